package models

import (
	"regexp"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// calendar reads the names that groups and types refer to. The times come later, in
// [reader.times], so that a file's unit is that of its first rate.
func (r *reader) calendar(f fields, s *System) {
	r.profilesNamed = map[string]*Profile{}
	for _, n := range f.list("profiles") {
		entry := r.fields(n, "a profile", "name", "factors")
		entry.require("name", "factors")
		p := &Profile{Name: entry.text("name")}
		for _, factor := range entry.list("factors") {
			p.Factors = append(p.Factors, r.number(factor, "a profile's factor"))
		}
		s.Profiles, r.profilesNamed[p.Name] = append(s.Profiles, p), p
	}
	for _, n := range f.list("shifts") {
		entry := r.fields(n, "a shift", "name", "start")
		entry.require("name", "start")
		s.Shifts = append(s.Shifts, Shift{Name: entry.text("name")})
	}
	u := r.fields(f.values["uncertainty"], "uncertainty", "each", "all")
	s.Uncertainty = Uncertainty{Each: u.share("each", 0), All: u.share("all", 0)}
}

// clockTime is a time of day, such as 07:30.
var clockTime = regexp.MustCompile(`^(\d?\d):([0-5]\d)$`)

func (r *reader) times(f fields, s *System) {
	if f.has("period") {
		if s.Period = f.timed("period", false); s.Period == 0 {
			r.fail(f.values["period"], "give the time after which demand and shifts repeat, such as 24h", "period must not be 0")
		}
	}
	for i, n := range f.list("shifts") {
		entry := r.fields(n, "a shift", "name", "start")
		start := entry.values["start"]
		if r.err != nil {
			return
		}
		if m := clockTime.FindStringSubmatch(start.Value); m != nil {
			hours, _ := strconv.Atoi(m[1])
			minutes, _ := strconv.Atoi(m[2])
			entry.values["start"] = &yaml.Node{Kind: yaml.ScalarNode, Line: start.Line, Value: strconv.Itoa(60*hours+minutes) + "min"}
		}
		s.Shifts[i].Start = entry.duration("start")
	}
}

func (r *reader) profile(n *yaml.Node, s *System) *Profile {
	if n == nil {
		return nil
	}
	name := r.text(n, "profile")
	p := r.profilesNamed[name]
	if p == nil && r.err == nil {
		remedy := "list it under `profiles`, and give a `period`"
		if s.Profiles != nil {
			remedy = suggest(name, namesOf(s.Profiles, func(p *Profile) string { return p.Name }))
		}
		r.fail(n, remedy, "unknown profile %q", name)
	}
	return p
}

func namesOf[T any](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}

// byShift reads the sizes by shift of some groups.
func (r *reader) byShift(n *yaml.Node, groups []int, s *System) {
	if n == nil {
		return
	}
	if s.Shifts == nil {
		r.fail(n, "list them under `shifts`, and give a `period`", "by_shift is given, but there are no shifts")
		return
	}
	names := namesOf(s.Shifts, func(sh Shift) string { return sh.Name })
	f := r.fields(n, "by_shift", names...)
	if r.mentions += len(groups) * len(f.values); r.mentions > maxMentions {
		r.fail(n, "use fewer shifts, or smaller pools", "by_shift names more than the limit of %d groups in all", maxMentions)
	}
	for i, name := range names {
		if !f.has(name) || r.err != nil || slices.Index(names, name) < i {
			continue
		}
		if s.Shifts[i].Servers == nil {
			s.Shifts[i].Servers = map[int]int{}
		}
		servers := r.count(f.values[name], "by_shift")
		for _, g := range groups {
			s.Shifts[i].Servers[g] = servers
		}
	}
}
