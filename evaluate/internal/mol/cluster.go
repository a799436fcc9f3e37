package mol

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cloud is the points in a space where equal distances change blocking about equally:
// each axis is the root of a shape's load.
type cloud struct {
	at     [][]float64
	weight []float64
}

// cluster is some points of one shift, with their weighted mean.
type cluster struct {
	shift   int
	members []int
	centre  []float64
	// spread is the weighted sum of squared distances from the centre. The member that is
	// farthest from it lies at radius.
	spread, radius float64
	farthest       int
	// peak says that the centre was moved to the highest load of the shift.
	peak bool
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += (x - b[i]) * (x - b[i])
	}
	return sum
}

func (c *cloud) gather(shift int, members []int) cluster {
	k, total := cluster{shift: shift, members: members, centre: make([]float64, len(c.at[0])), farthest: members[0]}, 0.0
	for _, i := range members {
		floats.AddScaled(k.centre, c.weight[i], c.at[i])
		total += c.weight[i]
	}
	floats.Scale(1/total, k.centre)
	for _, i := range members {
		d := squaredDistance(c.at[i], k.centre)
		if k.spread += c.weight[i] * d; math.Sqrt(d) > k.radius {
			k.radius, k.farthest = math.Sqrt(d), i
		}
	}
	return k
}

// bisect runs 2-means from the centre and the farthest member.
func (c *cloud) bisect(k cluster) (near, far cluster) {
	const rounds = 8
	near, far = k, cluster{centre: c.at[k.farthest]}
	for range rounds {
		var first, second []int
		for _, i := range k.members {
			if squaredDistance(c.at[i], near.centre) <= squaredDistance(c.at[i], far.centre) {
				first = append(first, i)
			} else {
				second = append(second, i)
			}
		}
		if len(first) == 0 || len(second) == 0 || len(second) == len(far.members) {
			break
		}
		near, far = c.gather(k.shift, first), c.gather(k.shift, second)
	}
	return near, far
}

// sameLoad is the radius within which a cluster is not worth splitting.
const sameLoad = 0.01

// refine splits the clusters with most spread, until there are so many.
func (c *cloud) refine(clusters []cluster, most int) []cluster {
	for len(clusters) < most {
		widest := -1
		for i, k := range clusters {
			if k.radius > sameLoad && (widest < 0 || k.spread > clusters[widest].spread) {
				widest = i
			}
		}
		if widest < 0 {
			break
		}
		near, far := c.bisect(clusters[widest])
		if clusters[widest] = near; far.members == nil {
			clusters[widest].radius = 0
		} else {
			clusters = append(clusters, far)
		}
	}
	return clusters
}

// neighbours returns the few clusters of the same shift that lie nearest to cluster a.
func neighbours(clusters []cluster, a int) []int {
	const few = 8
	var near []int
	distance := make([]float64, len(clusters))
	for b, k := range clusters {
		if k.shift != clusters[a].shift {
			continue
		}
		if distance[b] = squaredDistance(k.centre, clusters[a].centre); distance[b] > 0 {
			near = append(near, b)
		}
	}
	slices.SortStableFunc(near, func(i, j int) int { return cmp.Compare(distance[i], distance[j]) })
	return near[:min(len(near), few)]
}

// locate finds the line from the centre of cluster a to a neighbour's along which a
// point is best interpolated, and how far along it lies.
func locate(x []float64, clusters []cluster, a int, near []int) blend {
	// An error of the curvature counts for less than one of the same size off the line.
	const curvature, farthestBack = 0.1, -2
	from := clusters[a].centre
	away := squaredDistance(x, from)
	best, least := blend{from: a, to: a}, away
	for _, b := range near {
		to := clusters[b].centre
		length := squaredDistance(from, to)
		along := (away + length - squaredDistance(x, to)) / (2 * length)
		u := min(max(along, farthestBack), 1)
		if miss := away + u*(u-2*along)*length + curvature*min(math.Abs(u*(1-u))*length, away); miss < least {
			best, least = blend{a, b, u}, miss
		}
	}
	return best
}
