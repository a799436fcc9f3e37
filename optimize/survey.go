package optimize

import (
	"cmp"
	legality "example.com/spillway/optimize/internal/space"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A listed space is small enough to survey by simulation, and must be: its best
// design can lie on a narrow ridge beside a collapse, far from the scorer's
// favourite and from every neighbour of that. A Gaussian process over the
// logarithm of the objective says where to look next.

// sighting is what the races have found of one design: the logarithm of its
// objective, and the inverse of that figure's variance.
type sighting struct {
	Design           design
	Value, Precision float64
}

func (s sighting) atMost() float64 { return s.Value + 1/math.Sqrt(s.Precision) }

const (
	mostSightings, mostSurveyed = 200, 600
	// The process has this standard deviation, and forgets over this distance.
	surveySpread, surveyReach = 0.1, 0.6
)

func (s *search) surveys() bool {
	return s.Cursor > 0 && len(s.problem.SubjectTo) == 0 && !s.pareto() && s.Strategy == Staged
}

// glimpsing reports whether the running race only adds to the survey. It is kept
// short, and the round's last race decides among the best that were seen.
func (s *search) glimpsing() bool { return s.surveys() && s.stage() == probing && len(s.Sightings) > 0 }

// noteSightings pools a race's figures with those of earlier ones. The winner ran
// longest, so its variance is the one to scale.
func (s *search) noteSightings(standings []entrant) {
	lead, noise := s.assess(standings[0]).Objectives[0], 0.0
	if len(lead.Samples) > 1 && lead.Value > 0 {
		noise = stat.Variance(lead.Samples, nil) / float64(len(lead.Samples)) / (lead.Value * lead.Value) * float64(standings[0].Results[0].Arrivals)
	}
	for _, e := range standings {
		if e.Design.IsUsers() || e.Merit.Objectives[0] <= 0 {
			continue
		}
		seen := sighting{e.Design, math.Log(e.Merit.Objectives[0]), 1e6}
		if n := e.Results[0].Arrivals; n > 0 {
			seen.Precision = 1 / (noise/float64(n) + 1e-6)
		}
		if i := slices.IndexFunc(s.Sightings, func(x sighting) bool { return x.Design.Key() == e.Design.Key() }); i >= 0 {
			was := s.Sightings[i]
			seen.Precision += was.Precision
			seen.Value += (was.Value - seen.Value) * was.Precision / seen.Precision
			s.Sightings = slices.Delete(s.Sightings, i, i+1)
		}
		s.Sightings = append(s.Sightings, seen)
	}
	s.Sightings = s.Sightings[max(len(s.Sightings)-mostSightings, 0):]
}

// bestSighted returns the n designs that the races have best shown to be good.
func (s *search) bestSighted(n int) (designs []design) {
	for _, seen := range slices.SortedStableFunc(slices.Values(s.Sightings), func(a, b sighting) int { return cmp.Compare(a.atMost(), b.atMost()) }) {
		designs = append(designs, seen.Design)
	}
	return designs[:min(len(designs), n)]
}

// promising returns up to n unbeaten designs, by the lower end of what the process
// expects of them: in turn one near the good and one far from all. Each choice counts as seen, so that the next lies elsewhere.
func (s *search) promising(n int) []design {
	var designs []design
	best := math.Inf(1)
	for _, seen := range s.Sightings {
		designs, best = append(designs, seen.Design), min(best, seen.atMost())
	}
	for _, c := range s.Population[:min(len(s.Population), mostSurveyed)] {
		designs = append(designs, c.Design)
	}
	p := newProcess(designs, best+surveySpread)
	for i, seen := range s.Sightings {
		// A collapse says no more of its neighbours than a mild loss does.
		p.observe(i, min(seen.Value, best+2*surveySpread), 1/seen.Precision)
	}
	var picked []design
	taken := map[uint64]bool{s.leader().Key(): true}
	for turn := range n {
		choice, lowest, daring := -1, math.Inf(1), [...]float64{1.5, 5}[turn%2]
		for i, d := range designs {
			if hope := p.mean[i] - daring*math.Sqrt(max(p.variance[i], 0)); hope < lowest && !taken[d.Key()] && !s.Beaten[d.Key()] {
				choice, lowest = i, hope
			}
		}
		if choice < 0 {
			break
		}
		picked, taken[designs[choice].Key()] = append(picked, designs[choice]), true
		p.observe(choice, p.mean[choice], 1e-4)
	}
	return picked
}

// process is a Gaussian process over some designs. Each observation adds a row to
// the Cholesky factor of its covariance.
type process struct {
	designs        []design
	mean, variance []float64
	factor         [][]float64
}

func newProcess(designs []design, mean float64) *process {
	return &process{designs: designs, mean: slices.Repeat([]float64{mean}, len(designs)),
		variance: slices.Repeat([]float64{surveySpread * surveySpread}, len(designs))}
}

func (p *process) observe(at int, value, noise float64) {
	row := make([]float64, len(p.designs))
	for i, d := range p.designs {
		row[i] = surveySpread * surveySpread * math.Exp(-legality.Distance(d, p.designs[at])/surveyReach)
	}
	for _, earlier := range p.factor {
		floats.AddScaled(row, -earlier[at], earlier)
	}
	scale := 1 / math.Sqrt(max(p.variance[at], 0)+noise)
	floats.Scale(scale, row)
	floats.AddScaled(p.mean, (value-p.mean[at])*scale, row)
	for i, v := range row {
		p.variance[i] -= v * v
	}
	p.factor = append(p.factor, row)
}
