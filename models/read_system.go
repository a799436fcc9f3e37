package models

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"
)

// checkVersion runs first, so that a newer file is not blamed for its new keys.
func (r *reader) checkVersion(root *yaml.Node) {
	for i := 0; root.Kind == yaml.MappingNode && i+1 < len(root.Content); i += 2 {
		if n := resolve(root.Content[i+1]); root.Content[i].Value == "version" && r.count(n, "version") != FormatVersion {
			r.fail(n, "write `version: 1`, or upgrade Spillway if a newer one wrote the file", "format version %s is not supported", n.Value)
		}
	}
}

func (r *reader) system(f fields) *System {
	s := &System{Name: f.text("name")}
	if f.has("time_unit") {
		if r.units.unit, _ = ParseTimeUnit(f.text("time_unit")); r.units.unit == "" {
			r.fail(f.values["time_unit"], unitRemedy, "unknown time unit %q", f.text("time_unit"))
		}
		r.units.declared = true
	}
	r.calendar(f, s)
	for entry, n := range f.list("groups") {
		if r.err == nil {
			r.group(n, entry, s)
		}
	}
	if r.err == nil && len(s.Groups) == 0 {
		return s // validation names the cause, which is not the routes
	}
	for _, n := range f.list("traffic") {
		if r.err == nil {
			s.Traffic = append(s.Traffic, r.traffic(n, s))
		}
	}
	r.then(s)
	r.times(f, s)
	s.TimeUnit = r.units.unit
	for _, n := range f.list("overflow_penalty") {
		s.OverflowPenalty = append(s.OverflowPenalty, r.number(n, "an overflow penalty"))
	}
	admission := r.fields(f.values["admission"], "admission", "reserve", "omega")
	s.Admission = Admission{Reserve: admission.count("reserve", 0), Omega: admission.omega()}
	return s
}

func (f fields) omega() int {
	if n := f.values["omega"]; n != nil && strings.EqualFold(n.Value, "off") {
		return 0
	} else if n != nil && n.Value == "0" {
		f.r.fail(n, "write a threshold of 1 or more, or off", "omega must not be 0")
	}
	return f.positive("omega")
}

func (f fields) location() *Location {
	if !f.has("lat") && !f.has("lon") {
		return nil
	}
	f.require("lat", "lon")
	return &Location{Lat: f.number("lat", 0), Lon: f.number("lon", 0)}
}

func memberName(pool string, i int) string { return fmt.Sprintf("%s-%d", pool, i+1) }

func (r *reader) group(n *yaml.Node, entry int, s *System) {
	f := r.fields(n, "a group", "name", "servers", "count", "pool", "layer", "cost", "reserve", "omega", "lat", "lon", "by_shift", "min_servers", "max_servers", "open_cost", "shared")
	f.require("name")
	name := f.text("name")
	f.what = fmt.Sprintf("group %q", name)
	f.require("servers")
	g := Group{Name: name, Servers: f.count("servers", 0), Layer: f.count("layer", 1), Cost: f.number("cost", 1), Location: f.location()}
	g.Reserve, g.MinServers, g.MaxServers, g.OpenCost = f.optional("reserve"), f.optional("min_servers"), f.optional("max_servers"), f.number("open_cost", 0)
	if g.Shared = f.flag("shared"); f.has("omega") {
		g.Omega = new(f.omega())
	}
	count := max(f.positive("count"), 1)
	if len(s.Groups)+count > maxGroups {
		r.fail(n, "use fewer, larger groups", "%s brings the number of groups to %d, above the limit of %d", f.what, len(s.Groups)+count, maxGroups)
	}
	if len(name) > maxNameBytes {
		r.fail(n, "shorten it", "a group name is longer than %d bytes", maxNameBytes)
	}
	if f.has("pool") {
		g.Pool = r.joinPool(f, s)
	}
	if r.err != nil {
		return
	}
	members := make([]int, count)
	for i := range members {
		members[i] = len(s.Groups)
		if f.has("count") {
			g.Pool, g.Name = name, memberName(name, i)
			r.declare(n, g.Name, members[i:i+1:i+1])
		}
		s.Groups = append(s.Groups, g)
		r.groupEntry = append(r.groupEntry, entry)
	}
	r.declare(n, name, members)
	r.byShift(f.values["by_shift"], members, s)
}

// joinPool adds the next group to the pool that it names, which it begins unless the
// group before it is in that pool.
func (r *reader) joinPool(f fields, s *System) string {
	n, pool, next := f.values["pool"], f.text("pool"), len(s.Groups)
	switch {
	case f.has("count"):
		r.fail(n, "remove one of them", "%s has both count, which makes a pool, and pool", f.what)
	case next > 0 && pool != "" && s.Groups[next-1].Pool == pool:
		r.groupsNamed[pool] = append(r.groupsNamed[pool], next)
	case r.groupsNamed[pool] != nil:
		r.fail(n, "list a pool's groups one after another, under a name of its own", "the name %q is already in use", pool)
	default:
		r.declare(n, pool, []int{next})
	}
	return pool
}

func (r *reader) declare(n *yaml.Node, name string, members []int) {
	if r.groupsNamed[name] != nil {
		r.fail(n, "give each its own name", "the group name %q is repeated", name)
	}
	r.groupsNamed[name] = members
	r.groupNames = append(r.groupNames, name)
}

// named returns the group, or the groups of the pool, that a node names.
func (r *reader) named(n *yaml.Node) []int {
	name := r.text(n, "a group's name")
	groups := r.groupsNamed[name]
	// An accent may be a part of its letter in one place, and stand apart in another.
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if groups == nil {
			groups = r.groupsNamed[form.String(name)]
		}
	}
	if groups == nil && r.err == nil {
		r.fail(n, suggest(name, r.groupNames), "unknown group %q", name)
	}
	if r.mentions += len(groups); r.mentions > maxMentions {
		r.fail(n, "merge traffic types, or use smaller pools", "routes and lists name more than the limit of %d groups in all", maxMentions)
	}
	if r.err != nil {
		return nil
	}
	return groups
}

// groups reads one name or a list of names.
func (r *reader) groups(n *yaml.Node) []int {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return r.named(n)
	}
	groups := []int{}
	for _, item := range r.oneOrMore(n) {
		groups = append(groups, r.named(item)...)
	}
	return groups
}

func (r *reader) traffic(n *yaml.Node, s *System) Traffic {
	f := r.fields(n, "a traffic type", "name", "rate", "service", "route", "allowed", "reserve", "when_full", "holding", "peakedness", "lat", "lon", "profile",
		"service_at", "travel", "patience", "width", "sources", "then")
	f.require("name")
	t := Traffic{Name: f.text("name")}
	f.what = fmt.Sprintf("traffic %q", t.Name)
	f.require("rate", "route")
	t.Rate, t.Service = f.timed("rate", true), f.timed("service", false)
	t.Width, t.Sources = f.positive("width"), f.positive("sources")
	r.onward = append(r.onward, f.list("then"))
	t.Profile, t.Holding, t.Location = r.profile(f.values["profile"], s), r.holding(f.values["holding"]), f.location()
	if t.Peakedness = f.number("peakedness", 0); f.has("peakedness") && t.Peakedness == 0 {
		r.fail(f.values["peakedness"], "give 1 for Poisson arrivals, or more for bursts", "peakedness must not be 0")
	}
	for _, step := range f.list("route") {
		t.Route = append(t.Route, r.step(step))
	}
	t.Allowed = r.groups(f.values["allowed"])
	whenFull := f.choice("when_full", "lose", "exceed", "wait")
	t.Exceed, t.Waits = whenFull == "exceed", whenFull == "wait"
	t.ServiceAt, t.Travel = f.groupTimes("service_at"), f.groupTimes("travel")
	if t.Patience = f.duration("patience"); f.has("patience") && t.Patience == 0 {
		r.fail(f.values["patience"], "remove it for requests that never give up, or write `when_full: lose`", "patience must not be 0")
	}
	if reserve := f.values["reserve"]; reserve != nil && reserve.Kind == yaml.MappingNode {
		for i := 0; i+1 < len(reserve.Content); i += 2 {
			value := r.count(resolve(reserve.Content[i+1]), "reserve")
			for _, g := range r.named(resolve(reserve.Content[i])) {
				t.ReserveAt = append(t.ReserveAt, GroupReserve{Group: g, Reserve: value})
			}
		}
	} else {
		t.Reserve = f.count("reserve", 0)
	}
	return t
}

// then reads where each type's requests go on, once all the types are known.
func (r *reader) then(s *System) {
	names, index := make([]string, len(s.Traffic)), map[string]int{}
	for m := range s.Traffic {
		names[m], index[norm.NFC.String(s.Traffic[m].Name)] = s.Traffic[m].Name, m
	}
	for m, name := range names { // a name as it is written comes before one with other accents
		index[name] = m
	}
	for m, entries := range r.onward {
		for _, n := range entries {
			f := r.fields(n, "an entry of `then`", "traffic", "share")
			f.require("traffic", "share")
			name := f.text("traffic")
			next, known := index[name]
			if !known {
				next, known = index[norm.NFC.String(name)]
			}
			if r.err != nil {
				return
			} else if !known {
				r.fail(f.values["traffic"], suggest(name, names), "unknown traffic %q in `then`", name)
			}
			s.Traffic[m].Then = append(s.Traffic[m].Then, Onward{next, f.share("share", 0)})
		}
	}
}

// groupTimes reads a mapping from groups and pools to times.
func (f fields) groupTimes(key string) (times []GroupTime) {
	n := f.values[key]
	if n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		f.r.fail(n, "write a time for each group, such as {North: 6min, South: 11min}", "%s must be a mapping, but is %s", key, describe(n))
		return nil
	}
	for i := 0; i+1 < len(n.Content) && f.r.err == nil; i += 2 {
		value := resolve(n.Content[i+1])
		time := f.r.duration(value, value, key)
		for _, g := range f.r.named(resolve(n.Content[i])) {
			times = append(times, GroupTime{g, time})
		}
	}
	slices.SortStableFunc(times, func(a, b GroupTime) int { return a.Group - b.Group })
	return times
}

func (r *reader) holding(n *yaml.Node) Holding {
	if n == nil {
		return Holding{}
	}
	f := fields{r: r, node: n, what: "holding", values: map[string]*yaml.Node{"distribution": n}}
	if n.Kind == yaml.MappingNode {
		f = r.fields(n, "holding", "distribution", "cv")
		f.require("distribution")
	}
	h := Holding{Distribution: Distribution(f.choice("distribution", distributionNames...)), CV: f.share("cv", 0)}
	if (h.Distribution == Lognormal || h.Distribution == Gamma) && !f.has("cv") {
		r.fail(n, fmt.Sprintf("write {distribution: %s, cv: 0.5}, where cv is the standard deviation over the mean", h.Distribution), "cv is missing from holding")
	}
	if h.Distribution == "exponential" {
		h.Distribution = Exponential
	}
	return h
}

func (r *reader) step(n *yaml.Node) Step {
	if n.Kind != yaml.MappingNode {
		groups := r.named(n)
		if len(groups) == 1 {
			return Step{Group: groups[0]}
		}
		r.fail(n, fmt.Sprintf("name one of them, such as %q, or write {any: 2, of: %s}", memberName(n.Value, 0), n.Value),
			"%q is a pool of %d groups, but a step of a route is one group", n.Value, len(groups))
		return Step{}
	}
	f := r.fields(n, "a step of a route", "any", "of", "all", "pick")
	var step Step
	if f.has("all") {
		if f.has("any") || f.has("of") {
			r.fail(n, "write {any: 2, of: …} or {all: […]}", "a step has both any and all")
		}
		step.Groups = r.groups(f.values["all"])
	} else {
		f.require("any", "of")
		step = Step{Any: f.positive("any"), Groups: r.groups(f.values["of"])}
	}
	if step.MostFree = f.choice("pick", "random", "most_free") == "most_free"; len(step.Groups) == 0 {
		r.fail(n, "name at least one", "a step of a route has no groups")
	}
	return step
}
