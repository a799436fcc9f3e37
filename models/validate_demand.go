package models

import (
	"fmt"
	"slices"
)

// validateRequests checks `width`, `sources`, `then` and `shared`, and what they cannot go with.
func (s *System) validateRequests() *Error {
	marks := groupMarks{stamp: make([]int, len(s.Traffic))}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Width == 0 && t.Sources == 0 && len(t.Then) == 0 {
			continue
		}
		p, owner := at("traffic").item(m), fmt.Sprintf("traffic %q", t.Name)
		if t.Sources > 0 && t.Peakedness != 0 {
			return p.key("peakedness").fault("keep one of them: finite sources make traffic smoother than Poisson, and peakedness burstier", "%s has both sources and peakedness", owner)
		}
		if err := first(
			within(p.key("width"), "width of "+owner, t.Width, 0, maxServers),
			within(p.key("sources"), "sources of "+owner, t.Sources, 0, maxSources),
			within(p.key("sources"), "load (sources × rate × service) of "+owner, float64(t.Sources)*t.Rate*t.Service, 0, maxLoad),
			t.validateSource(p, owner),
			s.validateThen(t, p.key("then"), owner, &marks),
		); err != nil {
			return err
		}
	}
	return first(s.validateChains(), s.validateMixture())
}

func (t *Traffic) validateSource(p place, owner string) *Error {
	if load := t.Load(); t.Sources > 0 && load > maxFactor {
		return p.key("rate").fault("with `sources`, give the rate of one idle source, and not that of all",
			"rate × service of %s is %.4g, above the limit of %v for one source", owner, load, maxFactor)
	}
	return nil
}

func (s *System) validateThen(t *Traffic, p place, owner string, marks *groupMarks) *Error {
	sum := 0.0
	marks.now++
	for i, next := range t.Then {
		switch here := p.item(i); {
		case next.Traffic < 0 || next.Traffic >= len(s.Traffic):
			return here.fault("use an index into Traffic", "`then` of %s names type %d, which does not exist", owner, next.Traffic)
		case marks.stamp[next.Traffic] == marks.now:
			return here.fault("name it once, with the sum of its shares", "traffic %q is repeated in `then` of %s", s.Traffic[next.Traffic].Name, owner)
		case s.Traffic[next.Traffic].Sources > 0:
			return here.fault("hand on to a type without `sources`", "%s goes on as %q, whose requests come only from its own `sources`", owner, s.Traffic[next.Traffic].Name)
		case next.Share > 1:
			return here.key("share").fault("give a share from 0 to 1, such as 0.6 or 60%", "a share in `then` of %s is %v, above 1", owner, next.Share)
		case !(next.Share >= minMagnitude):
			return within(here.key("share"), "a share in `then` of "+owner, next.Share, minMagnitude, 1)
		}
		marks.stamp[next.Traffic], sum = marks.now, sum+next.Share
	}
	if sum > 1+sameShare {
		return p.fault("lower them: what is left of 1 is the share that leaves", "the shares in `then` of %s add up to %.10g, above 1", owner, sum)
	}
	return nil
}

// validateChains checks that every request leaves, and soon enough to be followed.
func (s *System) validateChains() *Error {
	if !s.handsOn() {
		return nil
	}
	before, leaves := make([][]int, len(s.Traffic)), make([]bool, len(s.Traffic))
	var found []int
	for m := range s.Traffic {
		for _, next := range s.Traffic[m].Then {
			before[next.Traffic] = append(before[next.Traffic], m)
		}
		if leaves[m] = s.Traffic[m].Leaves() > 0; leaves[m] {
			found = append(found, m)
		}
	}
	for i := 0; i < len(found); i++ {
		for _, m := range before[found[i]] {
			if !leaves[m] {
				leaves[m], found = true, append(found, m)
			}
		}
	}
	const remedy = "lower a share, so that some requests leave"
	if m := slices.Index(leaves, false); m >= 0 {
		for range s.Traffic { // so many steps end within the cycle
			m = s.Traffic[m].Then[0].Traffic
		}
		return at("traffic").item(m).key("then").fault(remedy, "`then` of traffic %q is part of a cycle that no request leaves", s.Traffic[m].Name)
	}
	const settled = 1e-4
	stages := make([]float64, len(s.Traffic))
	for more := true; more; {
		more = false
		for _, m := range found {
			n := 1.0
			for _, next := range s.Traffic[m].Then {
				n += next.Share * stages[next.Traffic]
			}
			if n > maxFactor {
				return at("traffic").item(m).key("then").fault(remedy+" sooner", "a request of traffic %q is served more than the limit of %v times on average", s.Traffic[m].Name, maxFactor)
			}
			more, stages[m] = more || n > stages[m]+settled, n
		}
	}
	return nil
}

// validateMixture refuses keys whose meaning together is not defined. Most hold for the
// whole system, since a search may bring any type to any group.
func (s *System) validateMixture() *Error {
	type key struct {
		where place
		words string
	}
	ofType := func(name, words string, has func(*Traffic) bool) *key {
		for m := range s.Traffic {
			if has(&s.Traffic[m]) {
				return &key{at("traffic").item(m).key(name), fmt.Sprintf("%s of traffic %q", words, s.Traffic[m].Name)}
			}
		}
		return nil
	}
	width := ofType("width", "`width`", func(t *Traffic) bool { return t.Width > 1 })
	sources := ofType("sources", "`sources`", func(t *Traffic) bool { return t.Sources > 0 })
	then := ofType("then", "`then`", func(t *Traffic) bool { return len(t.Then) > 0 })
	wait := ofType("when_full", "`when_full: wait`", func(t *Traffic) bool { return t.Waits })
	var shared, exceed, path *key
	if g := slices.IndexFunc(s.Groups, func(g Group) bool { return g.Shared }); g >= 0 {
		shared = &key{at("groups").item(g).key("shared"), fmt.Sprintf("`shared` of group %q", s.Groups[g].Name)}
		exceed = ofType("when_full", "`when_full: exceed`", func(t *Traffic) bool { return t.Exceed })
		path = ofType("route", "a path (`all`) through a shared group on the route", func(t *Traffic) bool {
			return slices.ContainsFunc(t.Route, func(step Step) bool {
				return step.IsPath() && slices.ContainsFunc(step.Groups, func(g int) bool { return s.Groups[g].Shared })
			})
		})
	}
	for _, pair := range [][2]*key{{width, wait}, {sources, wait}, {then, wait}, {shared, wait}, {width, shared}, {shared, exceed}, {path, shared}} {
		if pair[0] != nil && pair[1] != nil {
			return pair[0].where.fault("take out the one or the other", "%s cannot go with %s", pair[0].words, pair[1].words)
		}
	}
	return nil
}

// validateFresh refuses a scenario whose load would change nothing, since others feed its types.
func (s *System) validateFresh(sc Scenario, p place, owner string) *Error {
	if sc.Load == 1 || sc.Traffic == "" || !s.handsOn() {
		return nil
	}
	types, rates := s.Match(sc.Traffic), s.Rates()
	fed := slices.IndexFunc(types, func(m int) bool { return rates[m] > 0 })
	if fed < 0 || slices.ContainsFunc(types, func(m int) bool { return s.Traffic[m].Rate > 0 }) {
		return nil
	}
	return p.fault("name the types that feed it", "the load of %s changes nothing: it multiplies only fresh arrivals, and traffic %q has none", owner, s.Traffic[types[fed]].Name)
}

// validateWidths checks that each wide type fits somewhere. That is a matter of the
// problem, since a scenario or a design on the way may well leave a type no room.
func (p *Problem) validateWidths() *Error {
	s := p.System
	most := func(g int) int {
		if v := p.Vary.Servers; v != nil {
			_, n := v.ServerRange(&s.Groups[g])
			if v.Total != nil {
				n = min(n, *v.Total)
			}
			return n
		}
		n := s.Groups[g].Servers
		for shift := range s.Shifts {
			n = max(n, s.ServersIn(g, shift))
		}
		return n
	}
	limit := ""
	if p.Vary.Servers != nil {
		limit = " within the lever `servers`"
	}
	for m := range s.Traffic {
		t, room := &s.Traffic[m], 0
		if t.Width <= 1 {
			continue
		}
		for _, step := range t.Route {
			sizes := make([]int, len(step.Members()))
			for i, g := range step.Members() {
				sizes[i] = most(g)
			}
			if step.IsPath() {
				room = max(room, slices.Min(sizes))
			} else {
				room = max(room, slices.Max(sizes))
			}
		}
		for g := 0; g < len(s.Groups) && room < t.Width && (p.Vary.Routes != nil || p.Vary.Layers != nil); g++ {
			if t.Allowed == nil || slices.Contains(t.Allowed, g) {
				room = max(room, most(g))
			}
		}
		if room < t.Width {
			return at("traffic").item(m).key("width").fault("lower the width, or give its route a larger group: a request is never split among groups",
				"traffic %q has width %d, but no group on its route can hold more than %d%s", t.Name, t.Width, room, limit)
		}
	}
	return nil
}
