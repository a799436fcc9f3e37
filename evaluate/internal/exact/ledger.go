package exact

import (
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
)

// ledger adds up an outcome. Until it is closed, Wait and Travel are sums over all requests,
// and Late leaves out the lost.
type ledger struct {
	*flow.Outcome
	rules *policy.Policy
	// served is the share of each type. It is nil unless some type waits or travels.
	served []float64
}

func newLedger(d *policy.Policy) *ledger {
	o := &ledger{Outcome: flow.NewOutcome(d.System), rules: d}
	if n := len(o.Types); d.Features&(policy.Travel|policy.Waits) != 0 {
		o.Respond(d.System)
		o.served = make([]float64, n)
	}
	return o
}

// serve books a share of type m that a choice serves at once.
func (o *ledger) serve(m int, c policy.Choice, share float64) {
	o.carry(m, c, share)
	o.admit(m, c, share)
}

// admit is [ledger.serve] without what is carried.
func (o *ledger) admit(m int, c policy.Choice, share float64) {
	travel := o.send(m, c, share)
	for k := range o.Late {
		if policy.TooLate(travel, o.rules.System.Deadlines[k]) {
			o.Late[k][m] += share
		}
	}
}

// serveLater books the share of type m that a choice serves after a wait. It is given the
// part of that share that waits longer than a time, and the share times its mean wait.
func (o *ledger) serveLater(m int, c policy.Choice, beyond func(time float64) float64, wait float64) {
	share := beyond(0)
	o.carry(m, c, share)
	travel := o.send(m, c, share)
	o.Wait[m] += wait
	for k, deadline := range o.rules.System.Deadlines {
		o.Late[k][m] += beyond(max(deadline-travel, 0))
	}
}

// carry books the load of a share of type m.
func (o *ledger) carry(m int, c policy.Choice, share float64) {
	o.hold(m, c.Groups, share*o.rules.System.Traffic[m].Load()*o.rules.Stretch(m, c.Groups[0], c.Overflows))
}

// hold books a mean number of servers that type m holds in each of some groups.
func (o *ledger) hold(m int, groups []int, carried float64) {
	o.Types[m].Carried += carried
	for _, g := range groups {
		o.Carried[g] += carried
	}
}

// send books where a share goes, and returns the time of travel.
func (o *ledger) send(m int, c policy.Choice, share float64) (travel float64) {
	t := &o.rules.System.Traffic[m]
	if c.Overflows > 0 || c.Diverted {
		o.Types[m].Overflow += share
	}
	if o.served != nil {
		travel = t.TravelTo(c.Groups[0])
		o.served[m] += share
		o.Travel[m] += share * travel
	}
	return travel
}

func (o *ledger) close() *flow.Outcome {
	for m, served := range o.served {
		if served > 0 {
			o.Wait[m] /= served
			o.Travel[m] /= served
		}
		for _, late := range o.Late {
			late[m] = min(late[m]+o.Types[m].Blocking, 1)
		}
	}
	return o.Outcome
}
