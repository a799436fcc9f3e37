package models

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Slips describes what is legal in the system but probably not meant.
func (s *System) Slips() []string {
	var slips, unreached, stranded, overloaded, idle, barred, near []string
	reached, loads := make([]bool, len(s.Groups)), s.Loads()
	for m := range s.Traffic {
		t := &s.Traffic[m]
		reach := 0.0
		for _, step := range t.Route {
			for _, g := range step.Members() {
				reached[g] = true
				reach += s.capacityOf(g)
			}
		}
		untimed := func(g int) bool { return timeAt(t.Travel, g, -1) < 0 && g != t.Route[0].Members()[0] }
		if t.Travel != nil && (slices.ContainsFunc(t.Allowed, untimed) || slices.ContainsFunc(t.Route, func(step Step) bool { return slices.ContainsFunc(step.Members(), untimed) })) {
			near = append(near, t.Name)
		}
		switch {
		case loads[m] == 0:
			idle = append(idle, t.Name)
		case t.Exceed:
		case reach == 0:
			stranded = append(stranded, t.Name)
		case loads[m] > 3*reach:
			overloaded = append(overloaded, t.Name)
		}
	}
	servers := 0.0
	for g, group := range s.Groups {
		if servers += s.capacityOf(g); !reached[g] && group.Servers > 0 {
			unreached = append(unreached, group.Name)
		}
		if group.Servers > 0 && s.AdmissionAt(g).Reserve >= group.Servers {
			barred = append(barred, group.Name)
		}
	}
	const units = "check that rate is arrivals in a unit of time and service the mean holding time in the same unit"
	if load := s.Load(); servers > 0 && load > 2*servers {
		slips = append(slips, fmt.Sprintf("the load of %.4g erlangs is %.3g times the capacity of %.0f servers; %s", load, load/servers, servers, units))
		overloaded = nil
	} else if load > 0 && load < servers/100 {
		slips = append(slips, fmt.Sprintf("the load of %.4g erlangs is under 1 %% of the capacity of %.0f servers; %s", load, servers, units))
	}
	note := func(names []string, format string) {
		if len(names) > 0 {
			slips = append(slips, fmt.Sprintf(format, someNames(names)))
		}
	}
	note(overloaded, "the load of %s is over 3 times the servers on its route; "+units)
	note(unreached, "no route reaches %s, whose servers stay idle; add it to a route, or let the search vary routes")
	note(stranded, "there are no servers on the route of %s, so none of it is served")
	note(near, "the travel of %s leaves out a group that it may use, and counts as 0 there; give a time for every group on its route or in `allowed`")
	note(idle, "the rate of %s is 0")
	note(barred, "the reserve at %s covers all its servers, so it takes no overflow")
	unused, unscaled := s.doubtfulProfiles()
	note(unused, "no traffic has the profile %s; give it to some with `profile:`")
	note(unscaled, "the factors of the profile %s do not average 1, so `rate` is not the mean rate; scale them if it should be")
	if !slices.IsSorted(s.OverflowPenalty) {
		slips = append(slips, "overflow_penalty falls with more overflows; its first entry is for requests that have not overflowed")
	}
	return slips
}

// doubtfulProfiles names those that no type has, and those whose mean is far from 1.
func (s *System) doubtfulProfiles() (unused, unscaled []string) {
	const rounding = 0.05
	used := map[*Profile]bool{}
	for m := range s.Traffic {
		used[s.Traffic[m].Profile] = true
	}
	for _, p := range s.Profiles {
		if !used[p] {
			unused = append(unused, p.Name)
		} else if math.Abs(p.Mean()-1) > rounding {
			unscaled = append(unscaled, p.Name)
		}
	}
	return unused, unscaled
}

func someNames(names []string) string {
	const shown = 3
	quoted := make([]string, min(len(names), shown))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%q", names[i])
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}
