package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/optimize"
)

// action is a change as something to do, and what it replaces.
type action struct{ Do, Was string }

// actions lists a result's changes in the order of its steps. Within one, routes come last,
// by the load that overflows along them, since a search also changes many that are hardly used.
func actions(r *optimize.Result) []action {
	overflow := map[string]float64{}
	for _, d := range []optimize.Design{r.Baseline, r.Best} {
		if d.Unverified {
			continue
		}
		for m, load := range overflowing(d) {
			overflow[d.Model.Traffic[m].Name] += load
		}
	}
	rank := func(c optimize.Change) float64 {
		if c.Lever != "route" {
			return 0
		}
		return 1 / (1 + overflow[c.Subject])
	}
	step := map[[2]string]int{}
	for i, s := range slices.Backward(r.Steps) {
		for _, c := range s.Changes {
			step[[2]string{c.Lever, c.Subject}] = i
		}
	}
	changes := slices.Clone(r.Changes)
	slices.SortStableFunc(changes, func(a, b optimize.Change) int {
		return cmp.Or(step[[2]string{a.Lever, a.Subject}]-step[[2]string{b.Lever, b.Subject}], cmp.Compare(rank(a), rank(b)))
	})
	list := make([]action, len(changes))
	for i, c := range changes {
		list[i] = newAction(c)
	}
	if !sited(r.Best.Model) || len(r.Best.Model.Shifts) > 0 {
		return list
	}
	for i, c := range changes {
		if n, _ := strconv.Atoi(c.To); c.Lever == "servers" && c.From == "0" {
			list[i] = action{"Open " + c.Subject + " with " + count(n, "server", "servers"), "was closed"}
		} else if c.Lever == "servers" && n == 0 {
			list[i].Do = "Close " + c.Subject
		}
	}
	return list
}

func newAction(c optimize.Change) action {
	where, was := "", "was "+c.From
	if c.Subject != "" {
		where = " at " + c.Subject
	}
	switch c.Lever {
	case "servers":
		from, _ := strconv.Atoi(c.From)
		to, _ := strconv.Atoi(c.To)
		verb := "Add "
		if to < from {
			verb = "Remove "
		}
		return action{verb + count(max(to-from, from-to), "server", "servers") + where, c.From + " to " + c.To}
	case "layer":
		return action{fmt.Sprintf("Move %s to layer %s", c.Subject, c.To), was}
	case "reserve":
		return action{fmt.Sprintf("Set the reserve r against overflow%s to %s", where, c.To), was}
	case "omega":
		return action{fmt.Sprintf("Set the threshold Ω*%s to %s", where, c.To), was}
	case "traffic_reserve":
		return action{fmt.Sprintf("Set the reserve against %s to %s", c.Subject, c.To), was}
	}
	return action{fmt.Sprintf("Route %s: %s", c.Subject, c.To), was}
}

// tally counts the changes by lever, as in "3 routes, 2 server counts".
func tally(changes []optimize.Change) string {
	var parts []string
	for _, kind := range [][3]string{{"reserve", "reserve", "reserves"}, {"omega", "threshold", "thresholds"}, {"servers", "server count", "server counts"},
		{"layer", "group's layer", "groups' layers"}, {"route", "route", "routes"}, {"traffic_reserve", "type's reserve", "types' reserves"}} {
		others := slices.DeleteFunc(slices.Clone(changes), func(c optimize.Change) bool { return c.Lever == kind[0] })
		if n := len(changes) - len(others); n > 0 {
			parts = append(parts, count(n, kind[1], kind[2]))
		}
	}
	return strings.Join(parts, ", ")
}
