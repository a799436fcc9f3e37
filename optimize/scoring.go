package optimize

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/spillway/evaluate"
)

// remembered is the size of each of the two generations of the memory.
const remembered = 30_000

// forEach calls do for 0 to n−1 on the search's threads. The tasks can be as
// short as a few microseconds, too short for a goroutine each.
func (s *search) forEach(ctx context.Context, n int, do func(i int) error) error {
	var next atomic.Int64
	errs := make([]error, n)
	work := func() {
		for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			errs[i] = contain(func() error { return do(i) })
		}
	}
	var wg sync.WaitGroup
	for range min(s.Threads, n) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return ctx.Err()
}

// contain turns a panic into an error, so that a defect met by one search does not
// end a whole night's batch.
func contain(do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v\n%s", p, debug.Stack())
		}
	}()
	return do()
}

// refused reports whether a method has turned a system down.
func refused(err error) bool {
	_, ok := errors.AsType[*evaluate.RefusalError](err)
	return ok
}

// batch scores the designs of one step. Nothing enters the state until commit.
type batch struct {
	*search
	scorer      evaluate.Scorer
	calibration calibration
	fresh       map[uint64]merit
	proposed    int
}

// newBatch corrects the scorer by what simulation has found of the champion,
// on the first step of a stage.
func (s *search) newBatch(ctx context.Context, scorer evaluate.Scorer) (*batch, error) {
	b := &batch{search: s, scorer: scorer, calibration: s.Calibration, fresh: map[uint64]merit{}}
	var err error
	if s.StageSteps == 0 {
		b.calibration, err = s.calibrate(ctx, scorer)
	}
	return b, err
}

// room caps a number of proposals at what the count still allows.
func (b *batch) room(n int) int { return max(b.affordable(n+b.proposed)-b.proposed, 0) }

func (b *batch) recall(key uint64) (merit, bool) {
	for _, memory := range []map[uint64]merit{b.fresh, b.Memory, b.OldMemory} {
		if m, ok := memory[key]; ok {
			return m, true
		}
	}
	return merit{}, false
}

// score returns the designs with their merits, or as many as the count allows.
func (b *batch) score(ctx context.Context, designs []design) ([]scored, error) {
	designs = designs[:b.room(len(designs))]
	b.proposed += len(designs)
	keys, out := make([]uint64, len(designs)), make([]scored, len(designs))
	var unknown []int
	for i, d := range designs {
		keys[i] = d.Key()
		if _, ok := b.recall(keys[i]); !ok && !slices.Contains(keys[:i], keys[i]) {
			unknown = append(unknown, i)
		}
	}
	err := b.forEach(ctx, len(unknown), func(j int) (err error) {
		out[unknown[j]].Merit, err = b.meritOf(ctx, designs[unknown[j]])
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, i := range unknown {
		b.fresh[keys[i]] = out[i].Merit
	}
	for i, d := range designs {
		out[i].Design = d
		out[i].Merit, _ = b.recall(keys[i])
	}
	return out, nil
}

func (b *batch) meritOf(ctx context.Context, d design) (merit, error) {
	systems := b.goal.Systems(b.space.System(d))
	results := make([]evaluate.Result, len(systems))
	for i, sys := range systems {
		var err error
		if results[i], err = b.scorer.Score(ctx, sys); err != nil {
			return merit{}, err
		}
		b.calibration.correct(i, &results[i])
	}
	m := newMerit(b.goal.Assess(systems, results), results[0].Blocking, b.calibration.cautious)
	sum, squares := 0.0, 0.0
	for i := range results[0].Traffic {
		lost := results[0].Traffic[i].Blocking * systems[0].Traffic[i].Rate
		sum, squares = sum+lost, squares+lost*lost
	}
	m.Spread = max(sum*sum/(squares+1e-300), 1)
	return m, nil
}

func (b *batch) commit() {
	if b.Memory == nil || len(b.Memory) >= remembered {
		b.Memory, b.OldMemory = map[uint64]merit{}, b.Memory
	}
	for key, m := range b.fresh {
		b.Memory[key] = m
	}
	b.Calibration = b.calibration
	b.Scored += int64(len(b.fresh))
	b.chargeProposals(b.proposed)
}

func byMerit(a, b scored) int { return a.Merit.compare(b.Merit) }

// fittest returns the best n distinct designs, best first.
func fittest(all []scored, n int) []scored {
	all = slices.Clone(all)
	slices.SortStableFunc(all, byMerit)
	var kept []scored
	seen := map[uint64]bool{}
	for _, c := range all {
		if len(kept) == n {
			break
		}
		if key := c.Design.Key(); !seen[key] {
			seen[key], kept = true, append(kept, c)
		}
	}
	return kept
}
