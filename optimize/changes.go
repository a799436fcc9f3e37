package optimize

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/models"
)

// Change is one difference between the user's design and the best.
type Change struct {
	// Lever is "servers", "layer", "reserve", "omega", "route" or
	// "traffic_reserve".
	Lever string `json:"lever"`
	// Subject names a group, a group and a shift, or a traffic type, or is empty for the whole system.
	Subject string `json:"subject,omitempty"`
	From    string `json:"from"`
	To      string `json:"to"`
}

// Step is one change, or a block of them, with the first objective after it and all before it.
type Step struct {
	// Change puts it in words. Count is the number of changes as max_changes counts them,
	// and Changes lists the differences, among them any routes that follow distance.
	Change  string   `json:"change"`
	Count   int      `json:"count"`
	Changes []Change `json:"changes"`
	// Value and its 95 % Interval are exact, or simulated on numbers that chose nothing.
	Value    float64    `json:"value"`
	Interval [2]float64 `json:"interval"`
	Doubt    string     `json:"doubt,omitempty"`
}

func newStep(list []Change, count int, value float64, interval [2]float64, doubt string) Step {
	const spelt = 3
	var words []string
	for _, c := range list[:min(len(list), spelt)] {
		words = append(words, strings.TrimSuffix(c.Lever+" of "+c.Subject, " of ")+": "+c.To+" (was "+c.From+")")
	}
	if len(list) > spelt {
		words = append(words, fmt.Sprintf("and %d more", len(list)-spelt))
	}
	return Step{strings.Join(words, "; "), count, list, value, interval, doubt}
}

func changes(before, after *models.System) []Change {
	list := []Change{}
	note := func(lever, subject, from, to string) {
		if from != to {
			list = append(list, Change{lever, subject, from, to})
		}
	}
	omega := func(v int) string {
		if v == 0 {
			return "off"
		}
		return strconv.Itoa(v)
	}
	note("reserve", "", strconv.Itoa(before.Admission.Reserve), strconv.Itoa(after.Admission.Reserve))
	note("omega", "", omega(before.Admission.Omega), omega(after.Admission.Omega))
	for g, was := range before.Groups {
		now := after.Groups[g]
		note("servers", was.Name, strconv.Itoa(was.Servers), strconv.Itoa(now.Servers))
		for i := 0; i < len(before.Shifts) && was.Servers == now.Servers; i++ {
			note("servers", was.Name+", "+before.Shifts[i].Name, strconv.Itoa(before.ServersIn(g, i)), strconv.Itoa(after.ServersIn(g, i)))
		}
		note("layer", was.Name, strconv.Itoa(was.Layer), strconv.Itoa(now.Layer))
		// A group is listed where the change for the whole system does not tell.
		a, b := before.AdmissionAt(g), after.AdmissionAt(g)
		own := func(lever, from, to string, overridden, differs bool) {
			if overridden && (from != to || differs) {
				list = append(list, Change{lever, was.Name, from, to})
			}
		}
		own("reserve", strconv.Itoa(a.Reserve), strconv.Itoa(b.Reserve), was.Reserve != nil || now.Reserve != nil, was.Reserve == nil && b.Reserve != after.Admission.Reserve)
		own("omega", omega(a.Omega), omega(b.Omega), was.Omega != nil || now.Omega != nil, was.Omega == nil && b.Omega != after.Admission.Omega)
	}
	for m := range before.Traffic {
		was, now := &before.Traffic[m], &after.Traffic[m]
		if !slices.EqualFunc(was.Route, now.Route, func(a, b models.Step) bool {
			return a.Group == b.Group && a.Any == b.Any && a.MostFree == b.MostFree && slices.Equal(a.Groups, b.Groups)
		}) {
			list = append(list, Change{"route", was.Name, before.DescribeRoute(m), after.DescribeRoute(m)})
		}
		note("traffic_reserve", was.Name, describeReserve(before, was), describeReserve(after, now))
	}
	return list
}

func describeReserve(s *models.System, t *models.Traffic) string {
	var parts []string
	for _, at := range t.ReserveAt {
		if at.Reserve > 0 {
			parts = append(parts, fmt.Sprintf("%d at %s", at.Reserve, s.Groups[at.Group].Name))
		}
	}
	if parts == nil {
		return strconv.Itoa(t.Reserve)
	}
	return strings.Join(parts, ", ")
}
