package steps

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
)

// Rung is the first objective after some of a design's changes, on fresh numbers.
type Rung struct {
	// Edits counts the changes so far.
	Edits    int        `json:"edits"`
	Value    float64    `json:"value"`
	Interval [2]float64 `json:"interval"`
	Doubt    string     `json:"doubt"`
}

// cuts returns after how many of n changes to measure, but for all n: after each of the
// first few, and then at ever longer strides, in at most so many places.
func cuts(n, most int) (after []int) {
	const singles = 12
	for k := 1; k < n && len(after) < most; k++ {
		if left := most - len(after); k > min(singles, most/2) && n-k > left {
			last := float64(max(k-1, 1))
			k = max(k, int(math.Round(last*math.Pow(float64(n)/last, 1/float64(left+1)))))
		}
		after = append(after, k)
	}
	return after
}

const mostRungs, replications = 20, 4

// Work returns the least that it takes to measure one rung of a design, given in each scenario.
func Work(l *lab.Lab, design []*models.System) float64 {
	return min(replications*l.Cost(l.LeastRun), lab.ExactWork(design))
}

// Measure gives the rungs below the whole design, as many as the turn's work allows.
func Measure(ctx context.Context, l *lab.Lab, t lab.Turn, target space.Design, edits []space.Edit, work float64) (rungs []Rung, bill lab.Bill, err error) {
	each := Work(l, l.Systems(target))
	var designs [][]*models.System
	joined := max(l.Space.Revising(edits)-1, 0) // the changes that the levers force are one step
	for _, k := range cuts(len(edits)-joined, int(min(work/each, mostRungs))) {
		k += joined
		rungs, designs = append(rungs, Rung{Edits: k}), append(designs, l.Systems(l.Space.With(target, slices.Clone(edits[:k]))))
	}
	if rungs == nil {
		return nil, bill, nil
	}
	found, bill, err := l.Measure(ctx, t, designs, true, lab.Ration{Work: work, Allowance: work / float64(len(designs)), Replications: replications, Run: l.LeastRun})
	for i := 0; i < len(rungs) && err == nil; i++ {
		f := l.Goal.Assess(designs[i], found[i]).Objectives[0]
		rungs[i].Value, rungs[i].Interval, rungs[i].Doubt = f.Value, f.Interval, f.Doubt
	}
	return rungs, bill, err
}
