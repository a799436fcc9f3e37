package race

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
)

// Survey is Bayesian optimization over a small space, whose best design can lie on a
// narrow ridge beside a collapse, far from the scorer's favourite and from every
// neighbour of that. A Gaussian process over the logarithm of the objective says where
// to look next.
type Survey struct {
	Designs   []space.Design `json:"designs"`
	Sightings []Sighting     `json:"sightings"`
}

// Sighting is what has been found of one design: the logarithm of its objective, and
// the inverse of that figure's variance.
type Sighting struct {
	Design    space.Design `json:"design"`
	Value     float64      `json:"value"`
	Precision float64      `json:"precision"`
}

func (s Sighting) atMost() float64 { return s.Value + 1/math.Sqrt(s.Precision) }

const (
	mostSightings, mostSurveyed = 200, 600
	// The process has this standard deviation, and forgets over this distance.
	surveySpread, surveyReach = 0.1, 0.6
	// A survey takes about so many looks, at no more than so many designs each. The
	// second half of a look goes to those that a race would keep when this far on.
	surveyLooks, mostInLook, lookNarrowing = 5, 60, 0.25
	// No sighting has less variance than the first, and one to come has the second.
	leastVariance, comingVariance = 1e-6, 1e-4
)

// daring is how many standard deviations of hope a choice gets: in turn one near the
// good, and one far from all.
var daring = [...]float64{1.5, 5}

// NewSurvey returns a survey of the first of some designs.
func NewSurvey(designs []space.Design) *Survey {
	return &Survey{Designs: designs[:min(len(designs), mostSurveyed)]}
}

// Step takes one look, at the best design so far and at promising ones.
func (s *Survey) Step(ctx context.Context, l *lab.Lab, t lab.Turn) (bill lab.Bill, err error) {
	t.Work = t.Step(surveyLooks)
	r := New(append(s.Best(1), s.promising(l.Affordable(1.5*t.Work, mostInLook))...), math.MaxInt)
	for open := true; open && r.Steps < 2; _, open, _ = r.narrow(l, lookNarrowing) {
		more, err := r.run(ctx, l, t, t.Work/2, lab.Margin{})
		if err != nil {
			return bill, err
		}
		bill.Add(more)
		t.Seed = space.Mix(t.Seed, 1)
	}
	s.Observe(l, r.Entrants)
	return bill, nil
}

// Observe pools a race's figures with earlier ones. The winner ran longest, so its
// variance is the one to scale.
func (s *Survey) Observe(l *lab.Lab, standings []Entrant) {
	lead, noise := l.Assess(standings[0].Entrant).Objectives[0], 0.0
	if len(lead.Samples) > 1 && lead.Value > 0 {
		noise = stat.Variance(lead.Samples, nil) / float64(len(lead.Samples)) / (lead.Value * lead.Value) * float64(standings[0].Results[0].Arrivals)
	}
	for _, e := range standings {
		if e.Design.IsUsers() || e.Merit.Objectives[0] <= 0 {
			continue
		}
		seen := Sighting{e.Design, math.Log(e.Merit.Objectives[0]), 1 / leastVariance}
		if n := e.Results[0].Arrivals; n > 0 {
			seen.Precision = 1 / (noise/float64(n) + leastVariance)
		}
		if i := slices.IndexFunc(s.Sightings, func(x Sighting) bool { return x.Design.Key() == e.Design.Key() }); i >= 0 {
			was := s.Sightings[i]
			seen.Precision += was.Precision
			seen.Value += (was.Value - seen.Value) * was.Precision / seen.Precision
			s.Sightings = slices.Delete(s.Sightings, i, i+1)
		}
		s.Sightings = append(s.Sightings, seen)
	}
	s.Sightings = s.Sightings[max(len(s.Sightings)-mostSightings, 0):]
}

// Best returns the n designs that have best been shown to be good.
func (s *Survey) Best(n int) (designs []space.Design) {
	for _, seen := range slices.SortedStableFunc(slices.Values(s.Sightings), func(a, b Sighting) int { return cmp.Compare(a.atMost(), b.atMost()) }) {
		designs = append(designs, seen.Design)
	}
	return designs[:min(len(designs), n)]
}

// promising returns n designs, by the lower end of what the process expects of them.
// Each choice counts as seen, so that the next lies elsewhere.
func (s *Survey) promising(n int) (picked []space.Design) {
	var designs []space.Design
	best := 0.0
	for i, seen := range s.Sightings {
		if designs = append(designs, seen.Design); i == 0 || seen.atMost() < best {
			best = seen.atMost()
		}
	}
	designs = append(designs, s.Designs...)
	p := process{designs, slices.Repeat([]float64{best + surveySpread}, len(designs)), slices.Repeat([]float64{surveySpread * surveySpread}, len(designs)), nil}
	for i, seen := range s.Sightings {
		// A collapse says no more of its neighbours than a mild loss does.
		p.observe(i, min(seen.Value, best+2*surveySpread), 1/seen.Precision)
	}
	hopes, taken := make([]float64, len(designs)), map[uint64]bool{}
	for turn := range n {
		for i, d := range designs {
			if hopes[i] = p.mean[i] - daring[turn%2]*math.Sqrt(max(p.variance[i], 0)); taken[d.Key()] {
				hopes[i] = math.Inf(1)
			}
		}
		choice := floats.MinIdx(hopes)
		picked, taken[designs[choice].Key()] = append(picked, designs[choice]), true
		p.observe(choice, p.mean[choice], comingVariance)
	}
	return picked
}

// process is a Gaussian process over some designs. Each observation adds a row to
// the Cholesky factor of its covariance.
type process struct {
	designs        []space.Design
	mean, variance []float64
	factor         [][]float64
}

func (p *process) observe(at int, value, noise float64) {
	row := make([]float64, len(p.designs))
	for i, d := range p.designs {
		row[i] = surveySpread * surveySpread * math.Exp(-space.Distance(d, p.designs[at])/surveyReach)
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
