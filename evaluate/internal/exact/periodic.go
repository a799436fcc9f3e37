package exact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// shifted reports whether a group that the type may use changes its size.
func (l *layout) shifted(t *models.Traffic) bool {
	return l.rules.Features&policy.Shifts != 0 && slices.ContainsFunc(t.Route, func(step models.Step) bool {
		return slices.ContainsFunc(step.Members(), func(g int) bool {
			return slices.ContainsFunc(l.Shifts, func(shift models.Shift) bool {
				n, own := shift.Servers[g]
				return own && n != l.Groups[g].Servers
			})
		})
	})
}

func (p *part) varies() bool {
	return p.rules.Features&(policy.Profiles|policy.Shifts) != 0 && (p.some(policy.Profiled) || p.some(p.shifted))
}

// policies returns the part's rules in each shift, or just once if they do not change.
func (p *part) policies() []*policy.Policy {
	if !p.some(p.shifted) {
		return []*policy.Policy{p.rules}
	}
	if p.byShift == nil {
		p.byShift = p.rules.ByShift()
	}
	return p.byShift
}

// peakFactor returns the most by which a type's rate exceeds its mean.
func peakFactor(t *models.Traffic) float64 {
	if t.Profile == nil {
		return 1
	}
	return slices.Max(t.Profile.Factors) / t.Profile.Mean()
}

// profiles returns a type for each of the part's profiles, and which each type has.
func (p *part) profiles() (samples, profileOf []int) {
	for _, m := range p.types {
		k := slices.IndexFunc(samples, func(other int) bool { return p.Traffic[other].Profile == p.Traffic[m].Profile })
		if k < 0 {
			k, samples = len(samples), append(samples, m)
		}
		profileOf = append(profileOf, k)
	}
	return samples, profileOf
}

// fastest returns about the greatest rate of arrivals and departures, with the former
// multiplied by a factor.
func (p *model) fastest(factor float64) (sum float64) {
	for _, m := range p.types {
		sum += factor * p.Traffic[m].MeanRate()
	}
	quickest := map[int]float64{}
	for _, c := range p.counts {
		g := c.groups[0]
		rate := max(float64(p.top[g])/c.holding, quickest[g])
		sum, quickest[g] = sum+rate-quickest[g], rate
	}
	return sum
}

// periodicSeconds returns the nominal time to integrate a chain of so many states, with
// the rates multiplied by a factor, given the time to solve it at steady rates.
func (p *model) periodicSeconds(states, steady, factor float64) float64 {
	const termSeconds, stepSeconds, forgetting, slowPeriods = 1e-9, 3e-8, 20, 14
	fastest, slowest := p.fastest(factor), 0.0
	for _, c := range p.counts {
		slowest = max(slowest, c.holding)
	}
	slots, periods := float64(len(p.Slots())), min(2+math.Floor(forgetting*slowest/p.Period), slowPeriods)
	step := stepSeconds + termSeconds*states*float64(2*len(p.counts)+3)
	return periods*slots*markov.Steps(fastest*p.Period/slots)*step + steady*(periods/2+float64(len(p.policies())))
}

// staffing is a chain under the rules of one shift.
type staffing struct {
	*walker
	// arrivals is by profile and transition: the rate at the profile's mean. lost is by
	// type and state.
	arrivals, lost [][]float64
	// The time in each state, and by profile the arrivals that find it, as shares of the period's.
	time  []float64
	found [][]float64
}

// separate returns the chain's rates of departure alone, and gives each shift its arrivals.
func (p *model) separate(chain *markov.Chain, shifts []*staffing, profileOf []int) (departures []float64) {
	dims, profiles := len(p.counts), slices.Max(profileOf)+1
	departures, raises := slices.Clone(chain.Rate), make([]int32, chain.Len()*dims)
	chain.Transitions(func(t, from, to int) {
		for c, n := range chain.State(to) {
			if n > chain.State(from)[c] {
				departures[t], raises[from*dims+c] = 0, int32(t)
			}
		}
	})
	rates := make([]float64, dims)
	for _, w := range shifts {
		w.arrivals, w.lost = rows(profiles, len(departures)), rows(len(p.types), chain.Len())
		for state := range chain.Len() {
			w.enter(chain.State(state))
			for i, m := range p.types {
				clear(rates)
				w.lost[i][state] = w.arrive(i, p.Traffic[m].MeanRate(), rates)
				for c, rate := range rates {
					if rate > 0 {
						w.arrivals[profileOf[i]][raises[state*dims+c]] += rate
					}
				}
			}
		}
	}
	return departures
}

func rows(n, length int) [][]float64 {
	all := make([][]float64, n)
	for i := range all {
		all[i] = make([]float64, length)
	}
	return all
}

// solvePeriodic books the figures of the periodic regime.
func (p *model) solvePeriodic(ctx context.Context, chain *markov.Chain, solver *markov.Solver, shifts []*staffing, outcome *ledger) error {
	samples, profileOf := p.profiles()
	slots, departures := p.Slots(), p.separate(chain, shifts, profileOf)
	in := func(slot int) *staffing { return shifts[min(max(slots[slot].Shift, 0), len(shifts)-1)] }
	lengths, factors := make([]float64, len(slots)), rows(len(samples), len(slots))
	for k, m := range samples {
		mean := p.Traffic[m].MeanRate()
		for i, slot := range slots {
			lengths[i], factors[k][i] = slot.End-slot.Start, p.RateIn(m, slot)/mean
		}
	}
	if outcome.Slots == nil {
		outcome.Slots = make([][]float64, len(p.Traffic))
	}
	for _, m := range p.types {
		outcome.Slots[m] = make([]float64, len(slots))
	}
	err := solver.SolvePeriodic(ctx, markov.Period{Lengths: lengths,
		Rates: func(slot int, rates []float64) {
			copy(rates, departures)
			for k, arrivals := range in(slot).arrivals {
				floats.AddScaled(rates, factors[k][slot], arrivals)
			}
		},
		Visit: func(slot int, mean []float64) {
			for i := 0; slot == 0 && i < len(shifts); i++ {
				shifts[i].time, shifts[i].found = make([]float64, len(mean)), rows(len(samples), len(mean))
			}
			w, share := in(slot), lengths[slot]/p.Period
			floats.AddScaled(w.time, share, mean)
			for k, found := range w.found {
				floats.AddScaled(found, share*factors[k][slot], mean)
			}
			for i, m := range p.types {
				outcome.Slots[m][slot] = min(floats.Dot(mean, w.lost[i]), 1)
			}
		}})
	for i := 0; i < len(shifts) && err == nil; i++ {
		shifts[i].book(chain, shifts[i].time, func(j int) []float64 { return shifts[i].found[profileOf[j]] }, outcome)
	}
	return err
}
