package optimize

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/region"
	"example.com/spillway/optimize/internal/space"
)

// sweep is a decomposition under way: a design, and the regions still to be improved in it.
type sweep struct {
	Design  space.Design    `json:"design"`
	Regions []region.Region `json:"regions"`
}

// divisible reports whether the objective is a sum over regions, which routes alone can lower.
func (t *setting) divisible() bool {
	p := t.problem
	plain := len(p.Minimize) == 0 || !t.front && len(p.Minimize[0]) == 1 && p.Minimize[0][0].Metric == models.Blocking && p.Minimize[0][0].Traffic == ""
	return plain && space.Separable(p.System) && t.options.Strategy == Staged && !t.constrained && p.Scenarios == nil && p.MaxChanges == 0 && len(p.System.Traffic) >= tuning.leastDivided && t.lab.Space.Choices() != nil
}

// regions divides a design, with its borders away from where it loses most.
func (s *search) regions(ctx context.Context, d space.Design, rng *rand.Rand) (regions []region.Region, independent bool, err error) {
	system := s.lab.Space.System(d)
	losses, order := make([]float64, len(system.Traffic)), make([]float64, len(system.Traffic))
	r, err := s.scorers[reviewer].Score(ctx, system)
	for m := 0; m < len(losses) && err == nil; m++ {
		losses[m] = r.Traffic[m].Blocking * system.Traffic[m].MeanRate()
		order[m] = losses[m] * rng.Float64()
	}
	seeds := system.Match("")
	slices.SortStableFunc(seeds, func(a, b int) int { return cmp.Compare(order[b], order[a]) })
	regions, independent = region.NewMap(system, s.lab.Space.Choices()).Divide(losses, seeds)
	return regions, independent, err
}

// sweeps returns how many passes over regions the next round should make. Regions that
// touch get two, with other borders. Every second round takes the system whole, if it has
// other levers.
func (s *search) sweeps(ctx context.Context) (int, error) {
	others := s.problem.Vary
	if others.Routes = nil; s.partial || !s.divisible() || s.Round%2 == 1 && !others.IsZero() {
		return 0, nil
	}
	regions, independent, err := s.regions(ctx, s.start, rand.New(rand.NewPCG(0, 0)))
	switch {
	case regions == nil:
		return 0, err
	case independent:
		return 1, err
	}
	return 2, err
}

// beginDecomposition goes on from an earlier sweep or a rerouting, if the round has had one.
func beginDecomposition(s *search) {
	from, _ := s.origin()
	if earlier := slices.Concat(s.Candidates, s.Population); len(earlier) > 0 {
		from, s.Population = earlier[0], nil
	}
	s.Sweep = &sweep{Design: from}
}

// stepDecomposition improves a few regions side by side, each by a search of its own.
func stepDecomposition(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	b, regions := &s.Budget, s.Sweep.Regions
	left := b.Until - b.Spent
	abreast, seconds := s.options.Threads, left*float64(s.options.Threads)
	if b.counted() {
		abreast, seconds = tuning.regionsAbreast, left
	}
	if regions == nil {
		var err error
		if regions, _, err = s.regions(ctx, s.Sweep.Design, rand.New(rand.NewPCG(s.options.Seed, t.Seed))); err != nil || regions == nil {
			return outcome{over: true}, err
		}
	}
	regions, total := worthwhile(regions, seconds)
	now := regions[:min(abreast, len(regions))]
	share := weightOf(now) / total
	each := partBudget{seconds: min(share*left, tuning.longestRegion), threads: max(s.options.Threads/len(now), 1)}
	if b.counted() {
		each.seconds /= float64(len(now))
		each.evaluations = int64(b.room(int(each.seconds*float64(len(now))/tuning.secondsPerEvaluation)) / len(now))
		if each.evaluations == 0 {
			return outcome{over: true}, nil
		}
	}
	atlas, found := region.NewMap(s.lab.Space.System(s.Sweep.Design), s.lab.Space.Choices()), make([]*search, len(now))
	parts := make([]*region.Part, len(now))
	err := lab.ForEach(ctx, s.options.Threads, len(now), func(i int) (err error) {
		parts[i] = atlas.Carve(now[i].Types, s.problem.Vary.Routes.KeepFirst)
		found[i], err = s.searchPart(ctx, parts[i].Problem, space.Mix(t.Seed, uint64(i)), each)
		return err
	})
	if err != nil {
		return outcome{}, err
	}
	for i, sub := range found {
		s.Sweep.Design = s.lab.Space.Rerouted(s.Sweep.Design, parts[i].Changes(sub.lab.Space.System(sub.leader())))
		s.Scored, s.Screened, b.Proposals = s.Scored+sub.Scored, s.Screened+sub.Screened, b.Proposals+sub.Budget.Proposals
	}
	s.Sweep.Regions = regions[len(now):]
	done := outcome{over: len(s.Sweep.Regions) == 0}
	if b.counted() {
		done.Work = each.seconds * float64(len(now))
	}
	return done, nil
}

// worthwhile keeps the first regions, as far as each would get time enough to gain anything.
func worthwhile(regions []region.Region, seconds float64) (kept []region.Region, weight float64) {
	const tiny = 1e-300 // so that regions with no losses share alike
	for i, r := range regions {
		if i > 0 && seconds*(r.Weight+tiny) < tuning.shortestRegion*(weight+r.Weight+tiny) {
			break
		}
		kept, weight = append(kept, region.Region{Types: r.Types, Weight: r.Weight + tiny}), weight+r.Weight+tiny
	}
	return kept, weight
}

func weightOf(regions []region.Region) (sum float64) {
	for _, r := range regions {
		sum += r.Weight
	}
	return sum
}

// partBudget is what the search of one part gets. Its seconds are nominal if it has a count.
type partBudget struct {
	seconds     float64
	evaluations int64
	threads     int
}

// searchPart searches with no verification, which is left to the whole.
func (s *search) searchPart(ctx context.Context, p *models.Problem, seed uint64, given partBudget) (*search, error) {
	o := Options{Seed: seed, Threads: given.threads, Evaluations: given.evaluations, Scorer: s.options.Scorer}
	if given.evaluations == 0 {
		o.Time = max(time.Duration(given.seconds*float64(time.Second)), 1)
	}
	sub, err := newSearch(p, o)
	if err != nil {
		return nil, err
	}
	b := &sub.Budget
	sub.partial, b.heldShare, b.leastFinal = true, 0, 0
	b.Extra, b.Total = given.seconds-b.given(), given.seconds
	return sub, sub.run(ctx)
}

func endDecomposition(s *search) { s.Candidates, s.Sweep = []space.Design{s.Sweep.Design}, nil }
