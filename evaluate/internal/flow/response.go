package flow

import (
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Respond gives an outcome its Wait, Travel and Late, as zeros, unless it has them.
func (o *Outcome) Respond(s *models.System) {
	if o.Wait != nil {
		return
	}
	n := len(s.Traffic)
	all := make([]float64, (2+len(s.Deadlines))*n)
	o.Wait, o.Travel, o.Late = all[:n:n], all[n:2*n:2*n], make([][]float64, len(s.Deadlines))
	for k := range o.Late {
		o.Late[k] = all[(2+k)*n:][:n:n]
	}
}

// AddTimes adds to Wait and Travel those of type m in another outcome, for a share of its
// arrivals, and returns the share that is served there. [Outcome.MeanTimes] ends the sum.
func (o *Outcome) AddTimes(other *Outcome, m int, arrivals float64) (served float64) {
	served = arrivals * (1 - other.Types[m].Blocking)
	o.Wait[m] += served * other.Wait[m]
	o.Travel[m] += served * other.Travel[m]
	return served
}

// MeanTimes turns sums of times into means, given the share of each type that is served.
func (o *Outcome) MeanTimes(served []float64) {
	for m := range o.Wait {
		if served[m] > 0 {
			o.Wait[m], o.Travel[m] = max(o.Wait[m]/served[m], 0), max(o.Travel[m]/served[m], 0)
		} else {
			o.Wait[m], o.Travel[m] = 0, 0
		}
	}
}

// Delays says how long the requests served at a cell have waited.
type Delays interface {
	// Total returns their erlangs times their mean wait.
	Total(stream, cell int) float64
	// Beyond returns the erlangs that waited longer than a time.
	Beyond(stream, cell int, time float64) float64
}

// Respond fills in Wait, Travel and Late, from the erlangs served at each cell and lost from
// each stream. The delays are nil if nothing waits.
func (net *Network) Respond(o *Outcome, served, lost []float64, delays Delays) {
	s := net.System
	o.Respond(s)
	// taken is the share of each type that is served, summed for precision in overload.
	taken := make([]float64, len(s.Traffic))
	book := func(m, i int) {
		t, stream := &s.Traffic[m], &net.Streams[i]
		per := 1 / net.Whole(stream)
		for cell := stream.Start; cell < stream.End; cell++ {
			load := served[cell]
			if t.Exceed && cell == stream.Start {
				load += lost[i]
			}
			travel := t.TravelTo(net.Classes[net.Class[cell]].Group)
			taken[m] += per * load
			o.Travel[m] += per * load * travel
			waits := delays != nil && t.Waits
			if waits {
				o.Wait[m] += per * delays.Total(i, cell)
			}
			for k, deadline := range s.Deadlines {
				if policy.TooLate(travel, deadline) {
					o.Late[k][m] += per * load
				} else if waits {
					o.Late[k][m] += per * delays.Beyond(i, cell, max(deadline-travel, 0))
				}
			}
		}
	}
	for i := range net.Streams {
		book(net.Streams[i].Type, i)
	}
	for _, r := range net.Riders {
		book(int(r.Type), int(r.Stream))
	}
	o.MeanTimes(taken)
	for _, late := range o.Late {
		for m := range late {
			late[m] = min(late[m]+o.Types[m].Blocking, 1)
		}
	}
}
