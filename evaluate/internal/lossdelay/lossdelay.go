// Package lossdelay is a fixed point for traffic that waits, or takes the freest group.
//
// As in the loss-delay approximation (Avramidis, Chan and L'Ecuyer, 2009), each group is a
// birth–death chain, fed by what the others refuse. Here a waiting request may be served by any
// group on its route, and the groups of a route are not taken to fill independently: they form
// a [pool], whose number of free servers is a chain of its own. Traffic that takes the freest
// group has the mean field of Xie and others (2015), and no fewer losses than its [region].
package lossdelay

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/anderson"
	"example.com/spillway/evaluate/internal/flow"
)

// Options tunes a solution.
type Options struct {
	// Quick is for a search, and stops at fewer digits.
	Quick bool
	// Spell is the time for which the loads last, or 0 if they do for ever. A queue that is
	// offered more than it can serve grows for that long.
	Spell float64
}

type solver struct {
	Options
	net     *flow.Network
	groups  []group
	streams []stream
	cells   []cell
	pools   []*pool
	// picks says that some stream compares groups, and independent that the pools' chains cost too much.
	picks, independent bool
	// x is what is iterated: the groups' distributions, the chance that each pool is full, and
	// each cell's claim. The others hold their places in it, and write to the same in image.
	x, image []float64
	scratch  []float64
	rows     [][]float64
}

type stream struct {
	load     float64
	cells    []cell
	attempts []flow.Attempt
	// pool is nil if it is lost, and its groups are taken to be independent.
	pool *pool
	// impatience is the rate at which one that waits gives up.
	impatience, service float64
	// picks says that it compares groups, and loose that it may wait or be lost while some of
	// its groups have room.
	waits, picks, loose bool
	// full is the chance that it is not served at once, and stays that it is served by the
	// first group that it looks at.
	full, stays float64
}

type cell struct {
	group, limit int
	stretch      float64
	// claim is the place in x of the share of the stream's waiting requests that it serves.
	claim int
	// full and room are the chances that the group would refuse a request and admit it, and
	// refuses is the first given that the attempts before have failed.
	full, room, refuses float64
	// direct is the share served at once. It is offered so many erlangs while it has room, or
	// in a pick those in wins, by the number busy.
	direct, offered float64
	wins            []float64
}

// Solve evaluates a network without paths, Ω* or `exceed`.
func Solve(ctx context.Context, net *flow.Network, o Options) (*flow.Outcome, error) {
	s := newSolver(net, o)
	converged, err := s.iterate(ctx)
	if err != nil {
		return nil, err
	}
	outcome := s.outcome()
	outcome.Warnings = slices.Concat(outcome.Warnings, s.doubts(outcome, converged))
	return outcome, nil
}

func newSolver(net *flow.Network, o Options) *solver {
	s := &solver{Options: o, net: net, groups: make([]group, len(net.System.Groups)), streams: make([]stream, len(net.Streams)), cells: make([]cell, len(net.Class))}
	for c, id := range net.Class {
		class := net.Classes[id]
		s.cells[c] = cell{group: class.Group, limit: class.Limit, stretch: class.Penalty}
	}
	reachable := make([]float64, len(s.groups))
	for i, f := range net.Streams {
		t := &net.System.Traffic[f.Type]
		st := &s.streams[i]
		*st = stream{load: f.Load, cells: s.cells[f.Start:f.End], attempts: net.AttemptsOf(i), service: t.Service, waits: t.Waits}
		if t.Patience > 0 {
			st.impatience = 1 / t.Patience
		}
		for _, a := range st.attempts {
			st.picks, st.loose = st.picks || a.Looks > 0 && a.End-a.Start > 1, st.loose || a.Looks < a.End-a.Start
		}
		for _, c := range st.cells {
			reachable[c.group] += f.Load * c.stretch
		}
	}
	for g := range s.groups {
		s.groups[g] = newGroup(net.System.Groups[g].Servers, reachable[g], len(s.x))
		s.x = append(s.x, make([]float64, s.groups[g].top+1)...)
		s.x[s.groups[g].at] = 1
	}
	s.formPools()
	for i := range s.streams {
		st := &s.streams[i]
		for n := range st.cells {
			c := &st.cells[n]
			if c.limit = min(c.limit, s.groups[c.group].top); st.picks {
				c.wins = make([]float64, c.limit)
			}
			if st.waits {
				c.claim, s.x = len(s.x), append(s.x, 0)
			}
		}
	}
	if s.picks = slices.ContainsFunc(s.streams, func(st stream) bool { return st.picks }); s.picks {
		s.balance()
	}
	s.image = slices.Clone(s.x)
	return s
}

// An iteration stops at a tolerance, or after so many steps. It has then converged if it is
// within the quick one.
const (
	fullTolerance, fullSteps   = 1e-10, 1000
	quickTolerance, quickSteps = 1e-5, 300
)

// iterate takes a few plain steps, and then Anderson's. If those do not
// settle, it goes on with ever shorter plain ones.
func (s *solver) iterate(ctx context.Context) (converged bool, err error) {
	const plainSteps, mixedSteps, memory, shortening, damping = 3, 100, 6, 30, 0.7
	tol, most := fullTolerance, fullSteps
	if s.Quick {
		tol, most = quickTolerance, quickSteps
	}
	mixer, before := anderson.New(len(s.x), memory), make([]float64, len(s.streams))
	plain := make([]float64, len(s.x))
	for step := range most {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		s.update()
		if step == most-1 {
			tol = quickTolerance
		}
		if s.settled(before, tol) {
			return true, nil
		}
		length := damping
		if step >= mixedSteps {
			length = 0.5 / (1 + float64(step-mixedSteps)/shortening)
		}
		if step == 0 {
			length = 1
		}
		for i, x := range s.x {
			plain[i] = x + length*(s.image[i]-x)
		}
		if step < plainSteps || step >= mixedSteps {
			copy(s.x, plain)
			continue
		}
		mixer.Next(s.x, plain)
		for i, x := range s.x { // all are chances, and a small one keeps its own digits
			const small = 1e-6
			if y := s.image[i]; y < small && plain[i] < small {
				s.x[i] = y
			} else {
				s.x[i] = min(max(x, plain[i]/4), 1-(1-plain[i])/4)
			}
		}
	}
	return false, nil
}

// settled reports whether x is its own image, and no stream's chance of being refused still
// moves. It keeps those chances in before.
func (s *solver) settled(before []float64, tol float64) bool {
	const looser = 100
	settled, faintest := true, 1e-100
	if s.picks { // smaller chances give way to those of the regions
		faintest = tol * tol
	}
	for i := range s.streams {
		full := s.streams[i].full
		settled, before[i] = settled && math.Abs(full-before[i]) <= looser*tol*full+faintest, full
	}
	for i := 0; i < len(s.x) && settled; i++ {
		settled = math.Abs(s.x[i]-s.image[i]) <= tol
	}
	return settled
}

// update writes the image of x.
func (s *solver) update() {
	for g := range s.groups {
		s.groups[g].read(s.x)
	}
	for i := range s.streams {
		s.route(&s.streams[i])
	}
	for g := range s.groups {
		s.groups[g].solve(s.image)
	}
	for _, p := range s.pools {
		s.solvePool(p)
	}
}
