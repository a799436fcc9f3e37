package coverage

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"example.com/spillway/models"
)

// dice draws systems and finds their truths. It keeps the first error, so that
// a family need not handle any.
type dice struct {
	*rand.Rand
	ctx context.Context
	err error
}

// count is uniform from low to high, inclusive.
func (d *dice) count(low, high int) int { return low + d.IntN(high-low+1) }

// between is uniform on a logarithmic scale.
func (d *dice) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func oneOf[T any](d *dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *dice) ask(know oracle, s *models.System) truth {
	if d.err == nil {
		d.err = s.Validate()
	}
	if d.err == nil {
		var t truth
		if t, d.err = know(d.ctx, s); d.err == nil {
			return t
		}
	}
	return make(truth, len(s.Traffic))
}

// known is a system with the truth about it.
type known struct {
	*models.System
	truth truth
}

func (k known) overall(metric models.Metric) float64 {
	return k.truth.measure(k.System, metric, k.Match(""))
}

// A load is tuned until the logarithm of its blocking is so near the aim's.
const (
	tuningSlack = 0.25
	tuningSteps = 40
)

// tune scales all rates until the blocking is near a figure drawn between low
// and high. It takes secant steps on logarithmic scales, and bisects when they
// leave what is known to bracket the answer.
func (d *dice) tune(s *models.System, know oracle, low, high float64) known {
	aim := math.Log(d.between(low, high))
	under, over := math.Inf(-1), math.Inf(1)
	var at, step, lastGap float64
	slope := 2 * math.Sqrt(float64(s.Servers()))
	for range tuningSteps {
		k := known{s, d.ask(know, s)}
		gap := math.Log(max(k.overall(models.Blocking), 1e-300)) - aim
		if d.err != nil || math.Abs(gap) < tuningSlack {
			return k
		}
		if step != 0 {
			slope = max((gap-lastGap)/step, 0.5)
		}
		if gap < 0 {
			under = at
		} else {
			over = at
		}
		if step = min(max(-gap/slope, -1), 1); at+step <= under || at+step >= over {
			step = (under+over)/2 - at
		}
		at, lastGap = at+step, gap
		for m := range s.Traffic {
			s.Traffic[m].Rate *= math.Exp(step)
		}
	}
	d.err = fmt.Errorf("no load gives a blocking of %.2g", math.Exp(aim))
	return known{s, make(truth, len(s.Traffic))}
}
