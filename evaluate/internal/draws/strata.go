package draws

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

// Stratified returns n draws of equal weight, each with a factor for every type. The
// common factor and each type's own take one value from each of n equally likely ranges,
// in orders that are as nearly uncorrelated as can be. Every type's mean factor is 1.
func (src *Source) Stratified(s *models.System, n int, seed uint64) [][]float64 {
	rng, values := rand.New(rand.NewPCG(seed, 1)), strata(n)
	mixer := &mixer{rng: rng, values: slices.Clone(values), gram: mat.NewSymDense(n, nil), sum: mat.NewVecDense(n, nil)}
	floats.AddConst(-stat.Mean(values, nil), mixer.values)
	factors := make([][]float64, n)
	for i := range factors {
		factors[i] = make([]float64, len(s.Traffic))
	}
	common, load := mixer.order(src.strides[0], src.all*s.Load()), make([]float64, len(s.Traffic))
	for m := range load {
		load[m] = s.Traffic[m].Load()
	}
	heaviest := s.Match("")
	slices.SortStableFunc(heaviest, func(a, b int) int { return cmp.Compare(load[b], load[a]) })
	for _, m := range heaviest {
		sum := 0.0
		for i, rank := range mixer.order(src.strides[m+1], src.each*load[m]) {
			factors[i][m] = Factor(src.all, values[common[i]]) * Factor(src.each, values[rank])
			sum += factors[i][m]
		}
		for i := range factors {
			factors[i][m] *= float64(n) / sum
		}
	}
	return factors
}

// strata returns a value for each of n equally likely ranges of a standard normal z. It
// is the one that is right for losses that grow as exp(growth·z), so that the highest
// stands for the whole of the upper tail.
func strata(n int) []float64 {
	const growth = 1.5
	values, normal := make([]float64, n), distuv.UnitNormal
	below := func(i int) float64 { return normal.CDF(normal.Quantile(float64(i)/float64(n)) - growth) }
	for i := range values {
		values[i] = growth/2 + math.Log(float64(n)*(below(i+1)-below(i)))/growth
	}
	return values
}

// mixer puts the same centred values in one order after another.
type mixer struct {
	rng    *rand.Rand
	values []float64
	// gram adds up the weighted orders so far, each times itself; sum adds them plainly.
	gram *mat.SymDense
	sum  *mat.VecDense
}

// order returns the rank of each draw. It starts from a Kronecker sequence, and swaps
// draws while that lessens the squared covariances with the earlier orders and their sum.
func (x *mixer) order(stride uint64, weight float64) []int {
	const mostTries, uncorrelated = 2048, 0.01
	n := len(x.values)
	byRank, ranks, start := make([]int, n), make([]int, n), x.rng.Uint64()
	for i := range byRank {
		byRank[i] = i
	}
	slices.SortFunc(byRank, func(a, b int) int { return cmp.Compare(start+uint64(a)*stride, start+uint64(b)*stride) })
	z := make([]float64, n)
	for rank, i := range byRank {
		ranks[i], z[i] = rank, x.values[rank]
	}
	column := mat.NewVecDense(n, z)
	at := func(i, j int) float64 { return x.gram.At(i, j) + x.sum.AtVec(i)*x.sum.AtVec(j) }
	var pull mat.VecDense
	pull.MulVec(x.gram, column)
	pull.AddScaledVec(&pull, mat.Dot(x.sum, column), x.sum)
	cost, enough := mat.Dot(&pull, column), uncorrelated*uncorrelated*x.gram.Trace()*floats.Dot(z, z)
	for try := 0; try < min(4*n*n, mostTries) && cost > enough; try++ {
		i, j := x.rng.IntN(n), x.rng.IntN(n)
		d := z[j] - z[i]
		if change := 2*d*(pull.AtVec(i)-pull.AtVec(j)) + d*d*(at(i, i)+at(j, j)-2*at(i, j)); change < 0 {
			z[i], z[j], ranks[i], ranks[j], cost = z[j], z[i], ranks[j], ranks[i], cost+change
			for k := range n {
				pull.SetVec(k, pull.AtVec(k)+d*(at(k, i)-at(k, j)))
			}
		}
	}
	x.gram.SymRankOne(x.gram, weight*weight, column)
	x.sum.AddScaledVec(x.sum, weight, column)
	return ranks
}
