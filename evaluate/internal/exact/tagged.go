package exact

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
)

// joining returns the share of each class that has to wait, and the lines that cut off too many.
func (w *waitingChain) joining(pi []float64) (shares []float64, cut []*line) {
	shares, dropped := make([]float64, len(w.classes)), make([]float64, len(w.classes))
	for i, p := range pi {
		w.enter(w.state(i))
		for k, c := range w.classes {
			share := p * w.odds[c.members[0]].Arrive(w.busy, func(int, float64, bool) {})
			if shares[k] += share; w.full(w.runs[i], c.line) {
				dropped[k] += share
			}
		}
	}
	for k, c := range w.classes {
		if l := w.lines[c.line]; dropped[k]*float64(l.room) > cutOff*shares[k]+Negligible && !slices.Contains(cut, l) {
			cut = append(cut, l)
		}
	}
	return shares, cut
}

// follow takes a request of class k from its arrival to the end of its wait. Its exits are its
// needs, and then giving up.
//
// Those behind it in its own queue can be served only after it, so they change nothing for it.
// Without them it is the latest of its queue throughout, and its chain is a part of the system's.
func (w *waitingChain) follow(ctx context.Context, k int, pi []float64, share float64) (*markov.Absorption, error) {
	c, place := w.classes[k], slices.Repeat([]int32{none}, len(pi))
	var start []float64
	for i, runs := range w.runs {
		if slices.ContainsFunc(runs, func(r run) bool { return r.class == int32(k) }) {
			place[i], start = int32(len(start)), append(start, 0)
		}
	}
	var moves []markov.Transition
	for j, t := range w.transitions {
		l, from := w.labels[j], place[t.From]
		if l.joins == int32(k) {
			start[place[t.To]] += pi[t.From] * t.Rate
		}
		switch {
		case from == none || l.joins != none && w.classes[l.joins].queue == c.queue:
		case l.last == int32(c.queue):
			exit := len(c.needs)
			if l.exit != givesUp {
				exit = slices.IndexFunc(c.needs, func(at policy.Attempt) bool { return int32(at.Group) == l.exit })
			}
			moves = append(moves, markov.Transition{From: from, To: ^int32(exit), Rate: t.Rate})
		case place[t.To] != none: // or else another class ends the queue, and the request is never here
			moves = append(moves, markov.Transition{From: from, To: place[t.To], Rate: t.Rate})
		}
	}
	floats.Scale(share/floats.Sum(start), start)
	const mostKept = 2e7
	jumps := min(longest/moveSeconds/float64(len(moves)+len(start)), mostKept/float64(len(c.needs)+1))
	a, err := markov.Absorb(ctx, start, moves, len(c.needs)+1, int(jumps))
	if errors.Is(err, markov.ErrNotConverged) {
		err = QueueError("cannot follow a wait (`when_full: wait`) that is so much longer than the time between events")
	}
	return a, err
}

// bookWaits adds what becomes of those who wait.
func (w *waitingChain) bookWaits(ctx context.Context, pi, joining []float64, outcome *ledger) error {
	for k, c := range w.classes {
		if joining[k] < Negligible {
			continue
		}
		a, err := w.follow(ctx, k, pi, joining[k])
		if err != nil {
			return err
		}
		for _, i := range c.members {
			m := w.types[i]
			outcome.Types[m].Blocking += a.Beyond(len(c.needs), 0)
			for exit, at := range c.needs {
				use := w.uses[i][int(at.Group)]
				outcome.serveLater(m, policy.Choice{Groups: w.rules.Places[use.Group], Overflows: use.Overflows, Diverted: use.Away},
					func(time float64) float64 { return a.Beyond(exit, time) }, a.Time(exit))
			}
		}
	}
	return nil
}
