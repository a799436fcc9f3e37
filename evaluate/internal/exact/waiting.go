package exact

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
)

// mostWaitingStates is the limit on one chain with queues, whose states cost more than others.
const mostWaitingStates = 250_000

// run is so many requests of one class, next to each other in their line.
type run struct{ class, n int32 }

// label says what a transition does to the queues. The fields are none where they do not apply.
type label struct {
	// joins is the class of an arrival that waits. last is the queue whose latest request
	// leaves it, and exit is the group that serves that request, or givesUp.
	joins, last, exit int32
}

const none, givesUp = -1, -2

var plain = label{none, none, none}

// waitingChain is the chain of a part with queues. A state is the counts in service and the
// runs of each line in turn, oldest first.
type waitingChain struct {
	*walker
	index   map[string]int32
	serving []int32
	runs    [][]run
	// labels is by transition.
	transitions []markov.Transition
	labels      []label
	// uses is by the part's types and group: how a request that has waited is served there.
	uses []map[int]policy.Use

	current int32
	key     []byte
}

// solveWaiting lengthens the lines until what they cut off is negligible.
func (p *model) solveWaiting(ctx context.Context, outcome *ledger) error {
	const mostTries = 6
	short := p.lines[0]
	for range mostTries {
		w := newWaitingChain(p)
		if err := w.explore(ctx); errors.Is(err, markov.ErrTooLarge) {
			break
		} else if err != nil {
			return err
		}
		chain := markov.NewChain(len(w.runs), w.serving, w.transitions)
		pi := slices.Repeat([]float64{1}, chain.Len())
		if err := p.solverOf(chain).SolveLong(ctx, pi, 1e-10); err != nil {
			return err
		}
		joining, cut := w.joining(pi)
		if len(cut) == 0 {
			w.book(chain, pi, func(int) []float64 { return pi }, outcome)
			return w.bookWaits(ctx, pi, joining, outcome)
		}
		for _, short = range cut {
			if len(short.classes) > 1 { // each place multiplies the states
				short.room += 2
			} else {
				short.room *= 2
			}
		}
	}
	return p.tooLong(short)
}

func newWaitingChain(p *model) *waitingChain {
	w := &waitingChain{walker: newWalker(p, p.rules), index: map[string]int32{}, uses: make([]map[int]policy.Use, len(p.types))}
	for i, m := range p.types {
		w.uses[i] = map[int]policy.Use{}
		for _, use := range policy.Uses(&p.Traffic[m]) {
			w.uses[i][use.Group] = use
		}
	}
	return w
}

// number returns that of a state, which it adds if it is new.
func (w *waitingChain) number(serving []int32, runs []run) int32 {
	w.key = w.key[:0]
	for _, n := range serving {
		w.key = binary.AppendUvarint(w.key, uint64(n))
	}
	for _, r := range runs {
		w.key = binary.AppendUvarint(binary.AppendUvarint(w.key, uint64(r.class)), uint64(r.n))
	}
	i, known := w.index[string(w.key)]
	if !known {
		i = int32(len(w.runs))
		w.index[string(w.key)], w.serving, w.runs = i, append(w.serving, serving...), append(w.runs, runs)
	}
	return i
}

func (w *waitingChain) state(i int) []int32 { return w.serving[i*len(w.counts):][:len(w.counts)] }

func (w *waitingChain) move(serving []int32, runs []run, rate float64, l label) {
	if rate > 0 {
		w.transitions, w.labels = append(w.transitions, markov.Transition{From: w.current, To: w.number(serving, runs), Rate: rate}), append(w.labels, l)
	}
}

func (w *waitingChain) explore(ctx context.Context) error {
	serving, rates, refused := make([]int32, len(w.counts)), make([]float64, len(w.counts)), make([]float64, len(w.types))
	for w.current = w.number(serving, nil); int(w.current) < len(w.runs); w.current++ {
		if len(w.runs) > mostWaitingStates {
			return markov.ErrTooLarge
		}
		if w.current%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		copy(serving, w.state(int(w.current)))
		w.enter(serving)
		clear(rates)
		for i, m := range w.types {
			refused[i] = w.arrive(i, w.Traffic[m].Rate, rates)
		}
		runs := w.runs[w.current]
		for c, rate := range rates {
			serving[c]++
			w.move(serving, runs, rate, plain)
			if serving[c]--; serving[c] > 0 {
				w.depart(serving, runs, c)
			}
		}
		for k, c := range w.classes {
			if chance := refused[c.members[0]]; chance > 0 && !w.full(runs, c.line) {
				w.move(serving, w.with(runs, int32(k)), c.rate*chance, label{int32(k), none, none})
			}
		}
		w.giveUp(serving, runs)
	}
	return nil
}

// depart ends a service of count c, and gives the server to the oldest request that may use it.
func (w *waitingChain) depart(serving []int32, runs []run, c int) {
	g, rate := w.counts[c].groups[0], float64(serving[c])/w.counts[c].holding
	next := slices.IndexFunc(runs, func(r run) bool {
		return slices.ContainsFunc(w.classes[r.class].needs, func(at policy.Attempt) bool { return int(at.Group) == g && w.busy[g]-1 < at.Limit })
	})
	serving[c]--
	if next < 0 {
		w.move(serving, runs, rate, plain)
	} else {
		called, rest, l := w.classes[runs[next].class], without(runs, next), plain
		if runs[next].n == 1 && w.endsQueue(runs, next) {
			l = label{none, int32(called.queue), int32(g)}
		}
		for _, i := range called.members {
			t := &w.Traffic[w.types[i]]
			taken := w.model.index[w.model.key(t, w.rules.Places[g], w.uses[i][g].Overflows)]
			serving[taken]++
			w.move(serving, rest, rate*t.Rate/called.rate, l)
			serving[taken]--
		}
	}
	serving[c]++
}

func (w *waitingChain) giveUp(serving []int32, runs []run) {
	for j, r := range runs {
		c := w.classes[r.class]
		if c.impatience == 0 {
			continue
		}
		rest := without(runs, j)
		if w.endsQueue(runs, j) {
			w.move(serving, rest, c.impatience, label{none, int32(c.queue), givesUp})
			r.n--
		}
		w.move(serving, rest, float64(r.n)*c.impatience, plain)
	}
}

// endsQueue reports whether run j has the latest request of its queue.
func (w *waitingChain) endsQueue(runs []run, j int) bool {
	return !slices.ContainsFunc(runs[j+1:], func(r run) bool { return w.classes[r.class].queue == w.classes[runs[j].class].queue })
}

func (w *waitingChain) full(runs []run, line int) bool {
	room := w.lines[line].room
	for _, r := range runs {
		if w.classes[r.class].line == line {
			room -= int(r.n)
		}
	}
	return room <= 0
}

// with returns the runs after a request of a class has joined its line.
func (w *waitingChain) with(runs []run, class int32) []run {
	end := len(runs)
	for end > 0 && w.classes[runs[end-1].class].line > w.classes[class].line {
		end--
	}
	if end > 0 && runs[end-1].class == class {
		runs = slices.Clone(runs)
		runs[end-1].n++
		return runs
	}
	return slices.Concat(runs[:end], []run{{class, 1}}, runs[end:])
}

// without returns the runs after a request has left run j.
func without(runs []run, j int) []run {
	runs = slices.Clone(runs)
	if runs[j].n--; runs[j].n > 0 {
		return runs
	}
	if j > 0 && j+1 < len(runs) && runs[j-1].class == runs[j+1].class {
		runs[j-1].n += runs[j+1].n
		return slices.Delete(runs, j, j+2)
	}
	return slices.Delete(runs, j, j+1)
}
