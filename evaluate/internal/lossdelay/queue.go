package lossdelay

import (
	"math"

	"example.com/spillway/evaluate/internal/erlang"
)

// queue is a pool while it is full: one Erlang queue, for its own streams and for the share of
// its visitors' that it serves.
type queue struct {
	erlang.Queue
	// delay is the Queue's solution, which only the outcome needs.
	delay erlang.Delay
	// gone is the share of those that wait which leaves unserved.
	gone float64
	// drain is the erlangs that leave the pool, and brief the share of them that finds nobody waiting.
	drain, brief float64
	// unit is the Queue's unit of time, and impatience the mean rate at which its requests give
	// up. Backlog is a further rate, at which they are put off beyond the spell.
	unit, impatience, backlog float64
	overloaded                bool
}

// solveQueue finds a pool's queue, and writes the image of its streams' claims.
func (s *solver) solveQueue(p *pool) {
	q := &p.queue
	*q = queue{brief: 1}
	for j := range p.members {
		q.drain, p.members[j].others = q.drain+p.members[j].drain, 0
	}
	if p.servers == 0 || !s.net.Waits {
		return
	}
	servers := float64(p.servers)
	holding := s.holding(p)
	q.unit = holding * servers / q.drain
	// The patient stay longer in the queue, so their impatience counts for more.
	waiting, weights, leaving := 0.0, 0.0, math.Sqrt(servers)/q.unit
	for i := range p.visitors {
		if v := &p.visitors[i]; v.waits {
			erlangs := s.join(p, v)
			weight := erlangs / (v.impatience + leaving)
			waiting, weights, q.impatience = waiting+erlangs, weights+weight, q.impatience+weight*v.impatience
		}
	}
	if weights > 0 {
		q.impatience /= weights
	}
	waiting *= servers / q.drain
	q.backlog = max(s.putOff(waiting/servers, holding)-q.impatience, 0)
	q.overloaded = waiting >= servers && q.backlog > 0
	// Any load that is lost would do, as only the time while it is full is of use.
	q.Queue = erlang.Queue{Servers: p.servers, Lost: max(servers-waiting, 0), Waiting: waiting, Impatience: (q.impatience + q.backlog) * q.unit}
	q.brief, q.gone = whileFull(q.Queue)
	for _, st := range p.own {
		if st.waits {
			s.claim(p, st)
		}
	}
}

// whileFull returns the chance that nobody waits at a full group, and the share of those that
// wait which gives up. It sums the queue's lengths unless they are too many.
func whileFull(q erlang.Queue) (brief, gone float64) {
	const longest, negligible, huge = 2000, 1e-13, 1e15
	servers := float64(q.Servers)
	if q.Impatience == 0 {
		return 1 - q.Waiting/servers, 0
	}
	// With a weight of 1 for an empty queue, leaving is the weighted length over the waiting load.
	weight, sum, leaving := 1.0, 1.0, 0.0
	for n := 1.0; n < longest; n++ {
		weight /= servers + n*q.Impatience
		leaving += n * weight
		weight *= q.Waiting
		if sum += weight; weight <= negligible*sum {
			return 1 / sum, q.Impatience * leaving / sum
		} else if sum > huge {
			return 0, 1 - servers/q.Waiting
		}
	}
	d := q.Solve()
	lost, served := erlang.Split(q.Lost+q.Waiting, q.Servers)
	return d.Free / d.Full * lost / served, d.GivesUp / d.Full
}

// putOff returns the rate at which waiting requests pass out of the spell, at a pool with so much
// load for each server. In overload it gives them the mean wait of a fluid backlog.
func (s *solver) putOff(load, holding float64) float64 {
	const brink, lifetimes = 0.99, 1e9
	if s.Spell > 0 {
		return 2 / s.Spell
	}
	return min(max(load-brink, 0)/(1-brink), 1) / (lifetimes * holding)
}

// holding returns the mean holding time of the requests in a pool, weighted by their erlangs.
func (s *solver) holding(p *pool) float64 {
	erlangs, time := 0.0, 0.0
	for _, v := range p.visitors {
		for n, j := range v.member {
			if c := &v.cells[n]; j >= 0 {
				share := c.direct + 1e-12
				if v.waits {
					share += v.full * s.x[c.claim]
				}
				erlangs, time = erlangs+v.load*share*c.stretch, time+v.load*share*c.stretch*c.stretch*v.service
			}
		}
	}
	return time / erlangs
}

// join returns the erlangs of a stream that queue for a full pool, and books those of other pools with its members.
func (s *solver) join(p *pool, v *visitor) (erlangs float64) {
	// That the route is full outside the pool is conditioned on the first member after that.
	full, outside, conditioned, claims := 1.0, false, false, 0.0
	for n := range v.cells {
		c, j := &v.cells[n], v.member[n]
		if claims += s.x[c.claim]; j < 0 {
			full, outside = full*c.refuses, outside || c.limit > 0
			continue
		}
		_, refuses := c.given(&p.members[j], 1)
		if full *= refuses; outside && !conditioned {
			_, more := c.lift()
			full, conditioned = full*more, true
		}
	}
	if full = min(full, 1); p.loose || v.loose {
		full = v.full
	}
	for n := 0; n < len(v.cells) && claims > 0; n++ {
		if c, j := &v.cells[n], v.member[n]; j >= 0 && c.limit == p.members[j].limit {
			own := v.load * full * s.x[c.claim] * c.stretch
			if erlangs += own / claims; v.pool != p {
				p.members[j].others += own
			}
		}
	}
	return erlangs
}

// claim shares a stream's waiting requests among its groups, by what the other queues leave of each.
func (s *solver) claim(p *pool, st *stream) {
	const sharpness = 32
	total := 0.0
	for n := range st.cells {
		c, left := &st.cells[n], 0.0
		for j := 0; j < len(p.members) && c.limit > 0; j++ {
			if m := &p.members[j]; m.group == c.group {
				// This is 1 − taken, bent so as never to reach 0.
				taken := min(m.others/m.drain, 2)
				if left = 1.0 / sharpness; math.Abs(taken-1) > 1e-9 {
					left = (1 - taken) / (1 - math.Pow(taken, sharpness))
				}
				left *= m.drain / c.stretch
			}
		}
		s.image[c.claim], total = left, total+left
	}
	kept := 1 - p.queue.leaves(st.impatience+p.queue.backlog)
	for _, c := range st.cells {
		s.image[c.claim] *= kept / total
	}
}

// leaves returns the share of those that wait which goes unserved, if they leave at some rate. Its odds
// are in proportion to that rate, as they are where the wait that is needed is exponential.
func (q *queue) leaves(rate float64) float64 {
	mean := q.impatience + q.backlog
	if mean == 0 {
		return 0
	}
	return q.gone * rate / max(q.gone*rate+(1-q.gone)*mean, tiny)
}

// wait returns the mean wait of those that wait and are served.
func (q *queue) wait() float64 {
	d := &q.delay
	return q.unit * d.Wait * d.Served / max(d.Full-d.GivesUp, tiny)
}

// within returns the share of a stream's waiting requests that is served within a time.
func (q *queue) within(st *stream, time float64) float64 {
	share, wait := 1-q.delay.Late(time/q.unit)/q.delay.Full, q.wait()
	share *= math.Exp(min((q.impatience-st.impatience)*min(time/2, wait), 10))
	if q.backlog > 0 { // the first of a growing backlog are served soon
		share = max(share, -math.Expm1(-time/(2*wait))*(1-q.givesUp(st)))
	}
	return share
}

// givesUp returns the share of a stream's waiting requests that is lost.
func (q *queue) givesUp(st *stream) float64 {
	if st.impatience == 0 {
		return 0
	}
	rate := st.impatience + q.backlog
	return q.leaves(rate) * st.impatience / rate
}
