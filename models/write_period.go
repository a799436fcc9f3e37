package models

import (
	"math"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// DescribeTime gives a time that reads back the same: in the largest unit in which it is
// a whole number, or in minutes if that takes few digits, and otherwise in the system's own.
func (s *System) DescribeTime(t float64) string {
	if s.TimeUnit == "" {
		return strconv.FormatFloat(t, 'f', -1, 64)
	}
	for _, unit := range []string{"week", "h", "min", "s"} {
		count := math.Round(t * unitSeconds[s.TimeUnit] / unitSeconds[unit])
		if (count > 0 || unit == "h") && inUnit(count, unitSeconds[unit], unitSeconds[s.TimeUnit]) == t {
			return strconv.FormatFloat(count, 'f', -1, 64) + unit
		}
	}
	const perMinute = 1e4
	if count := math.Round(t*unitSeconds[s.TimeUnit]/unitSeconds["min"]*perMinute) / perMinute; inUnit(count, unitSeconds["min"], unitSeconds[s.TimeUnit]) == t {
		return strconv.FormatFloat(count, 'f', -1, 64) + "min"
	}
	return strconv.FormatFloat(t, 'f', -1, 64) + s.TimeUnit
}

func (w writer) time(t float64) *yaml.Node {
	if w.TimeUnit == "" {
		return floatNode(t)
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: w.DescribeTime(t)}
}

func (w writer) putPeriod(o object) object {
	u := w.Uncertainty
	return o.putIf(w.Period > 0, "period", w.time(w.Period)).
		putFilled("profiles", listOf(w.Profiles, 0, func(p *Profile) *yaml.Node {
			return inline().put("name", textNode(p.Name)).put("factors", listOf(p.Factors, yaml.FlowStyle, floatNode)).Node
		})).
		putFilled("shifts", listOf(w.Shifts, 0, func(shift Shift) *yaml.Node {
			return inline().put("name", textNode(shift.Name)).put("start", w.time(shift.Start)).Node
		})).
		putFilled("uncertainty", inline().putIf(u.Each > 0, "each", floatNode(u.Each)).putIf(u.All > 0, "all", floatNode(u.All)).Node)
}

func (w writer) byShift(g int) *yaml.Node {
	o := inline()
	for _, shift := range w.Shifts {
		if n, ok := shift.Servers[g]; ok {
			o.put(shift.Name, intNode(n))
		}
	}
	return o.Node
}

// sameShifts reports whether two groups have the same entries by shift.
func (s *System) sameShifts(g, h int) bool {
	for _, shift := range s.Shifts {
		a, hasA := shift.Servers[g]
		if b, hasB := shift.Servers[h]; a != b || hasA != hasB {
			return false
		}
	}
	return true
}
