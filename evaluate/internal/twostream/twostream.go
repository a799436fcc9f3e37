// Package twostream is IESA-2S (Chan and Wong, 2018): IESA⁺ in which a group keeps its fresh
// traffic as it is, bursty or from finite sources, and takes only the overflow as Poisson.
//
// The paper keeps a refused source busy. Here one whose call is lost is idle again at once, so
// the sources' rates depend on the blocking, and IESA is repeated until they settle.
package twostream

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/iesa"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

const (
	// The sources have settled when no rate or share changes by more than this.
	fullTolerance, quickTolerance = 1e-6, 1e-3
	mostRounds                    = 500
	// mostStates limits the chain of one group with finite sources.
	mostStates = 2e6
	// A source that is busy for more than eager times as long as it is idle all but keeps its server.
	eager = 5
	// Overflow is far from Poisson where it comes from under fewestFeeders groups.
	fewestFeeders = 4

	unsettledWarning = "the sources' rates did not settle, so these figures may be far off; use simulate"
	eagerWarning     = "sources that overflow are hardly ever idle, and their blocking may then be several times too high; confirm with simulate"
	narrowWarning    = "overflow is taken as Poisson, but some group gets it from only a few others; the blocking may then be out by ten times or far more, mostly too low; confirm with exact or simulate"
	spreadWarning    = "a type that is bursty or has finite sources begins with a hunt, and its parts at the groups are taken to be independent; confirm with simulate"
)

// Objection says why the method does not apply to a system, or returns "".
func Objection(s *models.System) string {
	sources, load := 0.0, 0.0
	for m := range s.Traffic {
		if t := &s.Traffic[m]; t.Sources > 0 {
			sources, load = max(sources, float64(t.Sources)), max(load, float64(t.Sources)*t.Load())
		}
	}
	if sources == 0 {
		return ""
	}
	if varying := policy.FeaturesOf(s) & (policy.Profiles | policy.Shifts | policy.Uncertain); varying != 0 {
		return fmt.Sprintf("cannot represent %s together with %s", policy.Finite, varying)
	}
	for g := range s.Groups {
		if servers := min(float64(s.Groups[g].Servers), reach(load, neverFull)); servers*min(sources, reach(load, farAway)) > mostStates {
			return fmt.Sprintf("would need more than %d states for the finite `sources` at group %q", int(mostStates), s.Groups[g].Name)
		}
	}
	return ""
}

// Solver returns the method, in full or for a quick score.
func Solver(quick bool) flow.Solver {
	return func(ctx context.Context, s *models.System) (*flow.Outcome, error) {
		return newSolver(s, quick).solve(ctx)
	}
}

type solver struct {
	system *models.System
	quick  bool
	// net is that of a copy of the system, in which finite sources have their total rate.
	net    *flow.Network
	groups []group
	// class is by group and kind, or −1. callers lists the finite types by their first group.
	class   [][kinds]int
	callers [][]share
	ladder  ladder
}

func newSolver(s *models.System, quick bool) *solver {
	total := *s
	total.Traffic = slices.Clone(s.Traffic)
	for m, rate := range s.Rates() {
		total.Traffic[m].Rate, total.Traffic[m].Sources = rate, 0
	}
	net := flow.Lean(&total)
	v := &solver{system: s, quick: quick, net: net, groups: make([]group, len(s.Groups)), callers: make([][]share, len(s.Groups)),
		class: slices.Repeat([][kinds]int{{-1, -1, -1}}, len(s.Groups))}
	first, spread := [kinds][][]share{bursty: make([][]share, len(s.Groups)), finite: v.callers}, false
	for i := range net.Streams {
		stream := &net.Streams[i]
		kind := v.kindOf(stream, stream.Start)
		if kind == poisson {
			continue
		}
		shares, part := &first[kind][net.Class[stream.Start]], stream.Load/net.Whole(stream)
		if len(*shares) == 0 || (*shares)[len(*shares)-1].m != stream.Type {
			*shares = append(*shares, share{m: stream.Type})
		}
		if latest := &(*shares)[len(*shares)-1]; len(s.Traffic[stream.Type].Route[0].Groups) > 1 {
			latest.part, spread = latest.part+part, true
		} else {
			latest.part = 1
		}
	}
	if spread {
		net.Warnings = append(net.Warnings, spreadWarning)
	}
	if slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Sources > 0 && t.Load() > eager && t.Attempts() > 1 }) {
		net.Warnings = append(net.Warnings, eagerWarning)
	}
	if narrowlyFed(net) {
		net.Warnings = append(net.Warnings, narrowWarning)
	}
	for id, kind := range net.Split(v.kindOf) {
		v.class[net.Classes[id].Group][kind] = id
	}
	for g := range v.groups {
		if v.groups[g].servers = s.Groups[g].Servers; first[bursty][g] != nil {
			v.groups[g].bursts = poolBursts(s, first[bursty][g])
		}
		if v.callers[g] != nil {
			v.groups[g].callers = poolSources(s, v.callers[g])
			if slices.ContainsFunc(v.callers[g], func(sh share) bool { return s.Traffic[sh.m].Attempts() > 1 }) {
				v.groups[g].callers.elsewhere = 1
			}
		}
	}
	return v
}

// narrowlyFed reports whether some group gets overflow, but from under fewestFeeders others.
func narrowlyFed(net *flow.Network) bool {
	type feeders struct {
		groups [fewestFeeders]int
		n      int
	}
	byGroup := make([]feeders, len(net.System.Groups))
	for _, stream := range net.Streams {
		for cell := stream.Start + 1; cell < stream.End; cell++ {
			from, f := net.Classes[net.Class[cell-1]].Group, &byGroup[net.Classes[net.Class[cell]].Group]
			if f.n < fewestFeeders && !slices.Contains(f.groups[:f.n], from) {
				f.groups[f.n], f.n = from, f.n+1
			}
		}
	}
	return slices.ContainsFunc(byGroup, func(f feeders) bool { return 0 < f.n && f.n < fewestFeeders })
}

func (v *solver) kindOf(stream *flow.Stream, cell int) int {
	if cell == stream.Start {
		if t := &v.system.Traffic[stream.Type]; t.Sources > 0 {
			return finite
		} else if policy.Bursty(t) {
			return bursty
		}
	}
	return poisson
}

func (v *solver) solve(ctx context.Context) (*flow.Outcome, error) {
	tolerance := fullTolerance
	if v.quick {
		tolerance = quickTolerance
	}
	for round := 1; ; round++ {
		o, err := v.round(ctx, v.blocking)
		if err != nil || max(v.adjustRates(o), v.adjustElsewhere(o)) <= tolerance {
			return o, err
		}
		if round == mostRounds {
			o.Warn([]string{unsettledWarning})
			return o, nil
		}
	}
}

// round runs IESA once, with the sources as they stand.
func (v *solver) round(ctx context.Context, blockingAt func(g *group, load byKind) byKind) (*flow.Outcome, error) {
	return iesa.Solve(ctx, v.net, iesa.Options{Plus: true, Quick: v.quick, Groups: func(offered, blocking []float64) {
		var before, b byKind
		for g := range v.groups {
			var load byKind
			for kind, id := range v.class[g] {
				if id >= 0 {
					load[kind] = max(offered[id], 0)
				}
			}
			if g == 0 || !alike(&v.groups[g], &v.groups[g-1], load, before) {
				before, b = load, blockingAt(&v.groups[g], load)
			}
			for kind, id := range v.class[g] {
				if id >= 0 {
					blocking[id] = b[kind]
				}
			}
		}
	}})
}

func (v *solver) blocking(g *group, load byKind) byKind { return g.blocking(load, &v.ladder) }

// adjustRates gives finite sources the total rate that goes with their blocking, and returns
// the greatest relative change.
func (v *solver) adjustRates(o *flow.Outcome) (change float64) {
	total := v.net.System.Traffic
	factors := slices.Repeat([]float64{1}, len(total))
	for m := range total {
		if t := &v.system.Traffic[m]; t.Sources > 0 && t.Rate > 0 {
			rate := float64(t.Sources) * t.Rate / (1 + t.Load()*(1-o.Types[m].Blocking))
			factors[m], total[m].Rate = rate/total[m].Rate, rate
			change = max(change, math.Abs(factors[m]-1))
		}
	}
	for i := range v.net.Streams {
		stream := &v.net.Streams[i]
		stream.Load *= factors[stream.Type]
	}
	return change
}

// adjustElsewhere sets the share of each group's refused sources that another serves, and
// returns the greatest change.
func (v *solver) adjustElsewhere(o *flow.Outcome) (change float64) {
	for g, shares := range v.callers {
		served, refused := 0.0, 0.0
		for _, sh := range shares {
			load, t := sh.part*v.net.System.Traffic[sh.m].Load(), &o.Types[sh.m]
			served, refused = served+load*max(t.Overflow, 0), refused+load*(max(t.Overflow, 0)+t.Blocking)
		}
		if p := &v.groups[g].callers; refused > 0 {
			change, p.elsewhere = max(change, math.Abs(served/refused-p.elsewhere)), served/refused
		}
	}
	return change
}
