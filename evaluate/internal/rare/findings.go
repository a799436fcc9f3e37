package rare

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/models"
)

// Finding is what the replications found of one type. Checkpoints store it.
type Finding struct {
	Type int
	// Lost over Checks is its blocking. Near over Checks is the share of the time
	// near a loss, which is more.
	Lost, Near, Checks [replications]float64
	// Reached says that the copies were guided all the way to its losses. If not,
	// Lost is as likely to be empty as a plain count.
	Reached bool
}

// Findings are in rising order of type.
type Findings []Finding

func (f Findings) of(m int) *Finding {
	if i, ok := slices.BinarySearchFunc(f, m, func(x Finding, m int) int { return cmp.Compare(x.Type, m) }); ok {
		return &f[i]
	}
	return nil
}

// Has reports whether there is a finding for a type.
func (f Findings) Has(m int) bool { return f.of(m) != nil }

// With returns the findings of two independent runs together. A run that did not
// reach a type's losses is not pooled: its many empty checks would drown the other's.
func (f Findings) With(more Findings) Findings {
	all := slices.Clone(f)
	nearness := func(x *Finding) float64 { return floats.Sum(x.Near[:]) / floats.Sum(x.Checks[:]) }
	for _, next := range more {
		switch known := all[:len(f)].of(next.Type); {
		case known == nil:
			all = append(all, next)
		case known.Reached && next.Reached:
			floats.Add(known.Lost[:], next.Lost[:])
			floats.Add(known.Near[:], next.Near[:])
			floats.Add(known.Checks[:], next.Checks[:])
		case next.Reached || !known.Reached && nearness(&next) < nearness(known):
			*known = next
		}
	}
	slices.SortFunc(all, func(a, b Finding) int { return cmp.Compare(a.Type, b.Type) })
	return all
}

const (
	// The copies' weights have a long tail, so a figure is relied on only if this
	// share of the replications saw it, and its interval ends within this factor.
	leastSeen, widest = 0.5, 2
)

// Blocking returns the blocking over some types that all have findings. It reports
// false if not even an upper bound can be relied on.
func (f Findings) Blocking(s *models.System, types []int) (interval.Estimate, bool) {
	e, ok := f.own(s, types)
	if ok || len(types) == len(f) {
		return e, ok
	}
	// Some types lose no more requests than all do.
	all, rate, allRate := make([]int, len(f)), 0.0, 0.0
	for i := range f {
		all[i], allRate = f[i].Type, allRate+s.Traffic[f[i].Type].Rate
	}
	for _, m := range types {
		rate += s.Traffic[m].Rate
	}
	total, ok := f.own(s, all)
	ceiling := interval.Sum(interval.Estimate{}, allRate/rate, total)
	return interval.Below(min(e.Value, ceiling.High), ceiling), ok
}

// own is Blocking from the findings of those types alone.
func (f Findings) own(s *models.System, types []int) (interval.Estimate, bool) {
	lost, ok := f.ratio(s, types, func(x *Finding) (events *[replications]float64, counts bool) { return &x.Lost, x.Reached })
	if !ok {
		near, ok := f.ratio(s, types, func(x *Finding) (*[replications]float64, bool) { return &x.Near, true })
		return interval.Below(min(lost.Value, near.High), near), ok
	}
	if !slices.ContainsFunc(types, func(m int) bool { return !f.of(m).Reached }) {
		return lost, true
	}
	rest, ok := f.ratio(s, types, func(x *Finding) (*[replications]float64, bool) { return &x.Near, !x.Reached })
	return interval.Sum(lost, 1, interval.Below(0, rest)), ok
}

// ratio weighs the types by their rates, and reports whether it can be relied on.
func (f Findings) ratio(s *models.System, types []int, pick func(*Finding) (events *[replications]float64, counts bool)) (interval.Estimate, bool) {
	totals := interval.Totals{Events: make([]float64, replications), Bases: make([]float64, replications)}
	for _, m := range types {
		x := f.of(m)
		weight := s.Traffic[m].Rate / floats.Sum(x.Checks[:])
		if events, counts := pick(x); counts {
			floats.AddScaled(totals.Events, weight, events[:])
		}
		floats.AddScaled(totals.Bases, weight, x.Checks[:])
	}
	e := interval.Ratio(totals)
	e.Samples = nil // no other design met the same requests
	seen := floats.Count(func(x float64) bool { return x > 0 }, totals.Events)
	return e, e.Doubt == "" && seen >= leastSeen*replications && e.High <= widest*e.Value
}
