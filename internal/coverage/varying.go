package coverage

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

// smallEnough returns one to three groups whose chain can be integrated many times.
func (d *dice) smallEnough() *models.System {
	return d.eitherEngine(oneOf(d, d.pool(1, d.count(5, 40)), d.network(d.sizes(2, 3, 8)...), d.network(d.sizes(3, 2, 4)...)))
}

// profiled gives the types waves of their own, or one for all, over a period of from half
// a holding time to a hundred.
func (d *dice) profiled(s *models.System) *models.System {
	s.Period = d.between(0.5, 100)
	slots, shared := oneOf(d, 2, 6, 24, 48), d.IntN(2) == 0
	for m := range s.Traffic {
		if m == 0 || !shared {
			p, height, phase := &models.Profile{Name: fmt.Sprint("p", m)}, d.between(0.1, 0.9), d.Float64()
			for i := range slots {
				p.Factors = append(p.Factors, 1+height*math.Sin(2*math.Pi*(phase+float64(i)/float64(slots))))
			}
			s.Profiles = append(s.Profiles, p)
		}
		s.Traffic[m].Profile = s.Profiles[len(s.Profiles)-1]
	}
	return s
}

// inShifts gives a system two or three shifts, in which groups lose up to a third of their servers.
func (d *dice) inShifts(s *models.System) *models.System {
	if s.Period == 0 {
		s.Period = d.between(2, 100)
	}
	for i, n := 0, d.count(2, 3); i < n; i++ {
		shift := models.Shift{Name: fmt.Sprint("s", i), Start: s.Period * (float64(i) + d.Float64()/2) / float64(n), Servers: map[int]int{}}
		for g := 0; g < len(s.Groups) && i > 0; g++ {
			shift.Servers[g] = s.Groups[g].Servers - d.count(1, max(s.Groups[g].Servers/3, 1))
		}
		s.Shifts = append(s.Shifts, shift)
	}
	return s
}

func (d *dice) varying() known {
	s := d.profiled(d.smallEnough())
	if d.IntN(2) == 0 {
		d.inShifts(s)
	}
	return d.tune(s, byChain, 3e-3, 0.1)
}

func profiles(d *dice) trial {
	return d.tune(d.profiled(d.smallEnough()), byChain, 3e-3, 0.1).blocking(d.arrivals(5e4, 2e5))
}

func shifts(d *dice) trial {
	s := d.smallEnough()
	if d.IntN(2) == 0 {
		d.profiled(s)
	}
	return d.tune(d.inShifts(s), byChain, 3e-3, 0.1).blocking(d.arrivals(5e4, 2e5))
}

func peakOfSlots(d *dice) trial {
	k := d.varying()
	return k.measure(models.PeakBlocking, oneOf(d, "", "", "t1"), d.arrivals(5e4, 2e5))
}

// oneSlot asks each run about another slot.
func oneSlot(d *dice) trial {
	k, o := d.varying(), d.arrivals(5e4, 2e5)
	truths, first := k.truth.bySlot(k.System, k.Match("")), d.Uint32()
	return func(ctx context.Context, seed uint64) (Outcome, error) {
		o := o
		o.Seed, o.Threads = seed, 1
		r, err := solve(ctx, "simulate", k.System, o)
		if err != nil {
			return Outcome{}, err
		}
		i := (uint64(first) + seed) % uint64(len(truths))
		e := r.BySlot(k.System, k.Match(""))[i]
		return Outcome{Problems: []*models.Problem{k.problem(models.Blocking, seed, o)}, Question: fmt.Sprint("blocking in slot ", i),
			Truth: truths[i], Scale: truths[i], Low: r.Slots[i].Interval[0], High: r.Slots[i].Interval[1], Doubted: e.UpperBoundOnly || e.Doubt != ""}, nil
	}
}

// bySlot returns the blocking of some types in each slot.
func (t truth) bySlot(s *models.System, types []int) []float64 {
	slots := s.Slots()
	blocking := make([]float64, len(slots))
	for i, slot := range slots {
		var rate, lost float64
		for _, m := range types {
			if t[m].Slots != nil {
				rate, lost = rate+s.RateIn(m, slot), lost+s.RateIn(m, slot)*(*t[m].Slots)[i].Blocking
			}
		}
		blocking[i] = lost / rate
	}
	return blocking
}

func (d *dice) uncertainGroup(servers int) trial {
	s := d.eitherEngine(d.pool(1, servers))
	s.Uncertainty = oneOf(d, models.Uncertainty{Each: d.between(0.03, 0.4)}, models.Uncertainty{Each: d.between(0.03, 0.2), All: d.between(0.03, 0.2)})
	return d.tune(s, byQuadrature, 2e-3, 0.1).blocking(d.arrivals(1e5, 4e5))
}

func uncertainAndSmall(d *dice) trial { return d.uncertainGroup(d.count(3, 30)) }

func uncertainAndLarge(d *dice) trial { return d.uncertainGroup(int(d.between(50, 500))) }

func uncertainPair(d *dice) trial {
	s := d.eitherEngine(d.pool(2, d.sizes(d.count(1, 2), 3, 30)...))
	s.Uncertainty.Each = d.between(0.05, 0.4)
	return d.tune(s, byQuadrature, 2e-3, 0.1).measure(models.Blocking, oneOf(d, "", "t1"), d.arrivals(1e5, 4e5))
}

func uncertainAndProfiled(d *dice) trial {
	s := d.eitherEngine(d.profiled(d.pool(1, d.count(4, 20))))
	s.Uncertainty.All = d.between(0.05, 0.25)
	return d.tune(s, byChain, 3e-3, 0.1).blocking(d.arrivals(1e5, 4e5))
}

// byQuadrature gives the blocking of a pool whose rates are uncertain, by Erlang's formula
// and a product of Gauss–Legendre rules, one for each type. Several types must have no
// common factor.
func byQuadrature(_ context.Context, s *models.System) (truth, error) {
	const reach = 7
	n := 40 + 4*int(math.Sqrt(float64(s.Servers())))
	if len(s.Traffic) == 1 {
		n *= 4
	}
	z, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(z, weights, -reach, reach)
	variance := math.Log1p(s.Uncertainty.Each*s.Uncertainty.Each) + math.Log1p(s.Uncertainty.All*s.Uncertainty.All)
	out := make(truth, len(s.Traffic))
	var draw func(factors []float64, load, weight float64)
	draw = func(factors []float64, load, weight float64) {
		if len(factors) == len(out) {
			lost := weight * erlangB(load, s.Servers())
			for m, f := range factors {
				out[m].Blocking += f * lost
			}
			return
		}
		for i := range z {
			f := math.Exp(math.Sqrt(variance)*z[i] - variance/2)
			draw(append(factors, f), load+f*s.Traffic[len(factors)].Load(), weight*weights[i]*distuv.UnitNormal.Prob(z[i]))
		}
	}
	draw(make([]float64, 0, len(out)), 0, 1)
	return out, nil
}
