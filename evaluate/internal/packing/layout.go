// Package packing holds the results of Jonckheere and Leskelä (2008) for two
// layers: servers dedicated to each type, then one group shared by all.
package packing

import (
	"fmt"
	"slices"

	"example.com/spillway/models"
)

// layout is a system in the paper's terms.
type layout struct {
	// own is each type's dedicated group, or −1, and shared the common one, or −1.
	own    []int
	shared int
	// dedicated and common are their sizes: m and n.
	dedicated []int
	common    int
}

// mostWork limits the types times the square of the shared servers.
const mostWork = 4e9

// Objection says why the system is not of the paper's kind, or returns "".
func Objection(s *models.System) string {
	_, objection := newLayout(s)
	return objection
}

func newLayout(s *models.System) (layout, string) {
	const needs = "needs each type to try a group of its own and then one that all share, but "
	l := layout{shared: -1}
	users := make([]int, len(s.Groups))
	for _, t := range s.Traffic {
		if len(t.Route) > 2 || slices.ContainsFunc(t.Route, func(step models.Step) bool { return len(step.Groups) > 0 }) {
			return l, fmt.Sprintf("%sthe route of %q is longer or has a hunt", needs, t.Name)
		}
		last := t.Route[len(t.Route)-1].Group
		if users[last]++; len(t.Route) == 2 || users[last] > 1 {
			l.shared = last
		}
	}
	clear(users)
	for _, t := range s.Traffic {
		own, size := t.Route[0].Group, s.Groups[t.Route[0].Group].Servers
		if l.shared >= 0 && t.Route[len(t.Route)-1].Group != l.shared {
			return l, fmt.Sprintf("%sthe route of %q does not end at %q", needs, t.Name, s.Groups[l.shared].Name)
		}
		if own == l.shared {
			own, size = -1, 0
		} else if users[own]++; users[own] > 1 {
			return l, fmt.Sprintf("%sseveral types start at %q", needs, s.Groups[own].Name)
		}
		l.own, l.dedicated = append(l.own, own), append(l.dedicated, size)
	}
	if l.shared >= 0 {
		l.common = s.Groups[l.shared].Servers
	}
	if float64(len(s.Traffic)-1)*float64(l.common)*float64(l.common) > mostWork {
		return l, fmt.Sprintf("would take too long with %d types and %d shared servers", len(s.Traffic), l.common)
	}
	return l, ""
}
