package simulate

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
)

// cycle is a replication of a system that varies. It runs whole periods only, so that
// every slot has its true weight, and may therefore run past the arrivals asked for.
type cycle struct {
	slotted
	plan   *Plan
	shifts []*policy.Policy
	shift  int
	// ahead is the arrivals that were counted in tally beyond those asked for.
	ahead float64
	tally *Tally
}

// slotted is an engine that can be run a slot at a time.
type slotted interface {
	Replication
	// staff gives the groups the sizes of a shift.
	staff(*policy.Policy)
	// begin starts a run of about so many arrivals, and end books it as that many.
	begin(arrivals float64, tally *Tally)
	runSlot(ctx context.Context, slot *slotPlan, row slotRow) error
	end(arrivals float64)
}

func newCycle(p *Plan, shifts []*policy.Policy, engine slotted) *cycle {
	c := &cycle{slotted: engine, plan: p, shifts: shifts, shift: -1}
	c.enter(p.period[0].Shift)
	return c
}

func (c *cycle) enter(shift int) {
	if shift != c.shift && len(c.shifts) > shift {
		c.staff(c.shifts[max(shift, 0)])
	}
	c.shift = shift
}

// periods returns how many periods hold so many arrivals, on average.
func (p *Plan) periods(arrivals float64) int64 {
	return int64(max(math.Ceil(arrivals/p.perPeriod), 0))
}

func (c *cycle) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	slots := c.plan.timetable
	bands := Bands(len(slots), len(tally.Offered))
	if tally != c.tally {
		c.tally, c.ahead = tally, 0
		tally.divide(len(slots))
	}
	periods := c.plan.periods(float64(arrivals) - c.ahead)
	expected := float64(periods) * c.plan.perPeriod
	if c.ahead += expected - float64(arrivals); periods == 0 {
		return nil
	}
	c.begin(expected, tally)
	for period := range periods {
		if period%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for i := range slots {
			c.enter(slots[i].Shift)
			if err := c.runSlot(ctx, &slots[i], tally.row(i, bands)); err != nil {
				return err
			}
		}
	}
	c.end(expected)
	return nil
}

// uniformized is an engine that steps through a uniformized chain.
type uniformized interface {
	Replication
	staff(*policy.Policy)
	// stepIn takes so many steps, drawn from the table. What it counts is in the
	// tally once flush has been called.
	stepIn(table aliasTable, steps int, row slotRow, tally *Tally)
	flush(*Tally)
}

// stepped runs a uniformized chain through time: a slot has a Poisson number of steps.
type stepped struct {
	uniformized
	rng   wyrand.Rand
	tally *Tally
	// The number busy is sampled before one step in every so many. Steps are a Poisson
	// stream, so a sample weighs the mean time between them.
	busy       []int32
	sums       []float64
	weight     float64
	every, due int64
}

func (u *stepped) begin(arrivals float64, tally *Tally) {
	u.tally, u.sums, u.weight = tally, make([]float64, len(u.busy)), 0
	u.every = int64(stepsBetweenSamples(int64(arrivals), len(u.busy)))
	u.due = int64(u.rng.Below(int(u.every)))
}

func (u *stepped) runSlot(ctx context.Context, slot *slotPlan, row slotRow) error {
	steps := slot.count.draw(&u.rng)
	for steps > u.due {
		u.stepIn(slot.table, int(u.due), row, u.tally)
		steps, u.due = steps-u.due, u.every
		u.sample((slot.End - slot.Start) / slot.count.mean)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	u.due -= steps
	u.stepIn(slot.table, int(steps), row, u.tally)
	return nil
}

func (u *stepped) sample(weight float64) {
	u.weight += weight
	for g, n := range u.busy {
		u.sums[g] += weight * float64(n)
	}
}

func (u *stepped) end(arrivals float64) {
	if u.weight == 0 {
		u.sample(1)
	}
	for g, sum := range u.sums {
		u.tally.Busy[g] += sum / u.weight * arrivals
	}
	u.tally.Arrivals += arrivals
	u.flush(u.tally)
}
