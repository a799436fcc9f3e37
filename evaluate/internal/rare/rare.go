// Package rare estimates blocking that is too small to count, by splitting
// (RESTART, with copies that outlive their level a little).
//
// A run that comes nearer to a loss is copied, and the copies share its weight.
// A copy ends when it has fallen back. Any rule of nearness gives the right mean;
// a good one gives it in a time that grows only as the square of the logarithm of
// the blocking. Nearness is judged route by route, so congestion may be local.
package rare

import (
	"context"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

const replications = 32

// Parallel calls do for 0 to tasks−1, in any order, and returns the first error.
type Parallel func(tasks int, do func(i int) error) error

// Splitter estimates the blocking of some types of one system. Its work is
// measured in nominal seconds of one core, so its results follow from its seed.
type Splitter struct {
	design  *policy.Policy
	system  *models.System
	outlook simulate.Outlook
	guides  *guides
	ladders []*ladder
	// typesOf divides the types among their own guides, and unguided have none.
	types, unguided []int
	typesOf         [][]int
	// spacing is the number of arrivals between checks, and checkSeconds the cost of
	// those and a check.
	spacing      int
	checkSeconds float64
	// memory is the number of arrivals in which the system forgets its state.
	memory float64
	// rate is that of all arrivals.
	rate float64
	// learnt says that every ladder is as high as it need be.
	learnt   bool
	seed     uint64
	parallel Parallel
	runs     []*run
	spent    float64
}

// Nominal seconds for an arrival, without and with a clock; for an operation of the
// scorer; for a request that is copied or sorted; and for the rest of a check.
const arrivalSeconds, clockedSeconds, operationSeconds, requestSeconds, checkSeconds = 45e-9, 90e-9, 1e-9, 3e-9, 40e-9

const (
	// forgotten is the share of the requests in service that may be left when a
	// state counts as forgotten.
	forgotten = 1e-4
	// Overflow that costs capacity makes a system remember so many times longer.
	sluggishness = 3
)

var declared = policy.Named("splitting")

// Applies reports whether splitting takes the system's features.
func Applies(d *policy.Policy) bool { return d.System.Load() > 0 && declared.Accepts(d.Features) }

// New prepares to estimate the blocking of types that can be lost, in rising order,
// in a system to which splitting applies.
func New(d *policy.Policy, types []int, seed uint64, parallel Parallel) *Splitter {
	s := d.System
	x := &Splitter{design: d, system: s, outlook: simulate.NewOutlook(d), types: types, seed: seed, parallel: parallel, memory: memory(d)}
	for m := range s.Traffic {
		x.rate += s.Traffic[m].Rate
	}
	x.guides = newGuides(s, x.outlook, types)
	x.typesOf = make([][]int, len(x.guides.scenes))
	for _, idle := range newScorer(x.guides).score(make([]int32, x.outlook.Bins()*len(s.Groups))) {
		x.ladders = append(x.ladders, newLadder(idle))
	}
	for _, m := range types {
		if guide := x.guides.own[m]; guide >= 0 {
			x.typesOf[guide] = append(x.typesOf[guide], m)
		} else {
			x.unguided = append(x.unguided, m)
		}
	}
	arrival, check := arrivalSeconds, checkSeconds+operationSeconds*float64(x.guides.operations+4*len(x.unguided))
	if x.outlook.Clocked() {
		arrival, check = clockedSeconds, check+requestSeconds*min(s.Load(), float64(s.Servers()))
	}
	x.spacing = int(min(max(x.guides.spacing, check/arrival/2, 1), x.memory/64+1))
	x.checkSeconds = check + arrival*float64(x.spacing)
	return x
}

func memory(d *policy.Policy) float64 {
	var rate, longest, span float64
	traffic := d.System.Traffic
	for m := range traffic {
		t := &traffic[m]
		if m == 0 || t.Holding != traffic[m-1].Holding {
			for span = 4; flow.Remaining(t.Holding, span) > forgotten; {
				span *= 1.25
			}
		}
		if rate += t.Rate; t.Rate > 0 {
			longest = max(longest, span*t.Service)
		}
	}
	_, stretch := d.Penalties()
	if simulate.Sluggish(d) {
		stretch *= sluggishness
	}
	return rate*longest*stretch + 100
}

// Least returns the fewest nominal seconds in which splitting can be of use.
func Least(d *policy.Policy) float64 {
	const warmUps, anySystem = 3 * replications, 0.02
	return max(warmUps*memory(d)*arrivalSeconds, anySystem)
}

// Usual returns the nominal seconds that give a blocking of 1e-8 to about ±20 % in
// most systems. Its work grows with the arrivals in a holding time.
func Usual(d *policy.Policy) float64 {
	const small, perLeast = 2, 40
	return max(small, perLeast*Least(d))
}

// Spent returns the nominal seconds used so far.
func (x *Splitter) Spent() float64 { return x.spent }

// ArrivalSeconds returns the nominal cost of an arrival, in a main run or a copy.
func (x *Splitter) ArrivalSeconds() float64 { return x.checkSeconds / float64(x.spacing) }

// start warms up the runs of so many streams from the given one.
func (x *Splitter) start(ctx context.Context, first, n int) ([]*run, error) {
	runs := make([]*run, n)
	x.spent += float64(n) * x.memory * arrivalSeconds
	return runs, x.parallel(n, func(i int) error {
		runs[i] = x.newRun(first + i)
		return runs[i].warmUp(ctx)
	})
}

func (x *Splitter) book(runs []*run) {
	for _, r := range runs {
		x.spent += float64(r.checks) * x.checkSeconds
		r.checks = 0
	}
}

// Run lengthens the replications by about so many nominal seconds in all, and
// returns what they have found so far. Call [Splitter.Learn] first.
func (x *Splitter) Run(ctx context.Context, seconds float64) (f Findings, err error) {
	if x.runs == nil {
		if x.runs, err = x.start(ctx, 0, replications); err != nil {
			return nil, err
		}
	}
	// The copies of one state may take half as long as all the rest.
	checks, slack := int64(seconds/x.checkSeconds/replications)+1, int64(max(seconds, x.spent)/x.checkSeconds/2)
	if err := x.parallel(replications, func(i int) error { return x.runs[i].work(ctx, checks, slack) }); err != nil {
		return nil, err
	}
	x.book(x.runs)
	for _, m := range x.types {
		guide := x.guides.own[m]
		found := Finding{Type: m, Reached: guide >= 0 && x.ladders[guide].top == 0 || guide < 0 && x.learnt}
		for i, r := range x.runs {
			if found.Lost[i], found.Near[i], found.Checks[i] = r.lost[m]*x.rate/x.system.Traffic[m].Rate, r.main, r.main; guide >= 0 {
				found.Near[i] = r.near[guide]
			}
		}
		f = append(f, found)
	}
	return f, nil
}
