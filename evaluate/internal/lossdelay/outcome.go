package lossdelay

import "example.com/spillway/evaluate/internal/flow"

// delays is the [flow.Delays] of a solution.
type delays struct {
	*solver
	// waited is the erlangs that each cell serves after a wait.
	waited []float64
}

func (s *solver) outcome() *flow.Outcome {
	d := delays{s, make([]float64, len(s.cells))}
	for _, p := range s.pools {
		if p.waits && p.servers > 0 {
			p.queue.delay = p.queue.Solve()
		}
	}
	least := make([]float64, len(s.streams))
	if s.picks {
		least = s.regionalLosses()
	}
	served, lost := make([]float64, len(s.cells)), make([]float64, len(s.streams))
	for i := range s.streams {
		st, start := &s.streams[i], s.net.Streams[i].Start
		kept := 1.0
		if lost[i] = st.load * st.full; st.waits {
			lost[i] = d.serve(st, d.waited[start:][:len(st.cells)])
		} else if least[i] > st.full {
			lost[i], kept = st.load*least[i], (1-least[i])/(1-st.full)
		}
		for n, c := range st.cells {
			served[start+n] = st.load*c.direct*kept + d.waited[start+n]
		}
	}
	o := s.net.Loads(served, lost, nil)
	s.divert(o, d.waited)
	for g := range o.Carried {
		o.Carried[g] = min(o.Carried[g], float64(s.groups[g].servers))
	}
	if s.net.Travels || s.net.Waits {
		s.net.Respond(o, served, lost, d)
	}
	return o
}

// serve shares out the erlangs of a stream that wait, and returns those that give up.
func (d delays) serve(st *stream, waited []float64) (lost float64) {
	waiting := st.load * st.full
	if st.pool.servers == 0 {
		if st.impatience > 0 {
			return waiting
		}
		waited[0], st.pool.queue.overloaded = waiting, true
		return 0
	}
	lost, claims := waiting*st.pool.queue.givesUp(st), 0.0
	for _, c := range st.cells {
		claims += d.image[c.claim]
	}
	for n, c := range st.cells {
		waited[n] = (waiting - lost) * d.image[c.claim] / max(claims, tiny)
	}
	return lost
}

// divert corrects the overflow of the types that begin with a random pick, whose first cell is
// not their first choice.
func (s *solver) divert(o *flow.Outcome, waited []float64) {
	random := func(st *stream) bool { return st.attempts[0].Looks < st.attempts[0].End-st.attempts[0].Start }
	for i := range s.streams {
		if f := &s.net.Streams[i]; random(&s.streams[i]) {
			o.Types[f.Type].Overflow = 1 - o.Types[f.Type].Blocking
		}
	}
	for i := range s.streams {
		if st, f := &s.streams[i], &s.net.Streams[i]; random(st) {
			stays := st.load * st.stays
			for _, erlangs := range waited[f.Start:st.attempts[0].End] {
				stays += erlangs
			}
			o.Types[f.Type].Overflow = max(o.Types[f.Type].Overflow-stays/s.net.Whole(f), 0)
		}
	}
	for _, r := range s.net.Riders {
		o.Types[r.Type].Overflow = o.Types[s.net.Streams[r.Stream].Type].Overflow
	}
}

// Total is part of [flow.Delays]. With no server to wait for, the wait is the whole spell.
func (d delays) Total(stream, cell int) float64 {
	p := d.streams[stream].pool
	if p.servers == 0 {
		return d.waited[cell] * d.Spell
	}
	return d.waited[cell] * p.queue.wait()
}

// Beyond is part of [flow.Delays].
func (d delays) Beyond(stream, cell int, time float64) float64 {
	st := &d.streams[stream]
	if st.pool.servers == 0 || d.waited[cell] == 0 {
		return d.waited[cell]
	}
	q := &st.pool.queue
	return d.waited[cell] * max(1-q.within(st, time)/max(1-q.givesUp(st), tiny), 0)
}
