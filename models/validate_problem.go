package models

import (
	"fmt"
	"slices"
)

// Validate returns an [*Error] for the first fault in the problem, or nil.
func (p *Problem) Validate() error {
	if err := p.validate(); err != nil {
		return err
	}
	return nil
}

func (p *Problem) validate() *Error {
	if err := p.System.validate(); err != nil {
		return err
	}
	err := first(p.validateRoutes(), p.validateServers(), p.validateWidths(), p.validateAdmission(), p.validateScenarios(), (&System{Deadlines: p.Deadlines()}).validateDeadlines())
	if l := p.Vary.Layers; l != nil {
		err = first(err, within(at("optimize", "vary", "layers", "max"), "max of layers", l.Max, 1, maxLayers))
	}
	if err = first(err, within(at("optimize", "max_changes"), "max_changes", p.MaxChanges, 0, maxValues)); p.MaxChanges > 0 && p.Vary.Layers != nil {
		err = first(err, at("optimize", "max_changes").fault("use the lever `routes` in its place", "max_changes cannot go with the lever `layers`, which redraws all routes at once"))
	}
	for i, q := range p.Minimize {
		where := at("optimize", "minimize")
		if len(p.Minimize) > 1 {
			where = where.item(i)
		}
		err = first(err, p.validateQuantity(q, where))
	}
	for i, c := range p.SubjectTo {
		where := at("optimize", "subject_to").item(i)
		err = first(err, p.validateQuantity(c.Quantity, where), within(where.key("max"), "max of a constraint", c.Max, 0, maxMagnitude))
		if err == nil && len(c.Quantity) == 1 && c.Quantity[0].Weight == 1 && c.Max > 1 && slices.Contains(shareMetrics, c.Quantity[0].Metric) {
			err = where.key("max").fault(fmt.Sprintf("for %v %% write %v", c.Max, c.Max/100), "%s is a share from 0 to 1, but max is %v", c.Quantity[0].Metric, c.Max)
		}
	}
	return err
}

func (p *Problem) validateRoutes() *Error {
	v, where := p.Vary.Routes, at("optimize", "vary", "routes", "length")
	if v == nil {
		return nil
	}
	if err := within(where, "length of routes", v.Length, 0, min(maxAttempts, maxSteps/len(p.System.Traffic))); err != nil {
		return err
	}
	longest := 0
	for m := range p.System.Traffic {
		t := &p.System.Traffic[m]
		reach := len(p.System.Groups)
		if t.Allowed != nil {
			reach = len(t.Allowed)
			if v.KeepFirst && !slices.Contains(t.Allowed, t.Route[0].Group) {
				reach++
			}
		}
		longest = max(longest, reach, len(t.Route)*min(len(t.Route[len(t.Route)-1].Groups), 1))
	}
	if v.Length > longest {
		return where.fault(fmt.Sprintf("give a length of at most %d, or allow more groups", longest),
			"routes of length %d are impossible: no traffic type is allowed that many groups", v.Length)
	}
	return nil
}

func (p *Problem) validateServers() *Error {
	v, where, n := p.Vary.Servers, at("optimize", "vary", "servers"), len(p.System.Groups)
	if v == nil {
		return nil
	}
	if err := (Range{Min: v.Min, Max: v.Max}).validate(where, "servers", 0, maxServers); err != nil {
		return err
	}
	if v.PerShift && len(p.System.Shifts) == 0 {
		return where.key("per").fault("list them under `shifts`, and give a `period`", "servers vary per shift, but there are no shifts")
	}
	if v.Total == nil {
		return first(within(where.key("max"), "max of servers", v.Max, 0, maxServers/n), p.validateSites(where))
	}
	if *v.Total < n*v.Min || *v.Total > n*v.Max {
		return where.key("total").fault(fmt.Sprintf("give a total from %d to %d, or widen min and max", n*v.Min, n*v.Max),
			"a total of %d servers is impossible with %d groups of %d to %d", *v.Total, n, v.Min, v.Max)
	}
	return first(within(where.key("total"), "total of servers", *v.Total, 0, maxServers), p.validateSites(where))
}

func (r Range) validate(p place, what string, lo, hi int) *Error {
	if err := first(within(p.key("min"), "min of "+what, r.Min, lo, hi), within(p.key("max"), "max of "+what, r.Max, lo, hi)); err != nil {
		return err
	}
	if r.Min > r.Max {
		return p.key("min").fault("lower min or raise max", "the bounds on %s are impossible: min %d is above max %d", what, r.Min, r.Max)
	}
	return nil
}

func (p *Problem) validateAdmission() *Error {
	var err *Error
	vary := at("optimize", "vary")
	if r := p.Vary.Reserve; r != nil {
		err = r.validate(vary.key("reserve"), "reserve", 0, maxServers)
	}
	if r := p.Vary.Omega; r != nil {
		err = first(err, r.validate(vary.key("omega"), "omega", 1, maxOmega))
	}
	claimed := make([]bool, len(p.System.Traffic))
	for i, v := range p.Vary.TrafficReserve {
		where := vary.key("traffic_reserve").item(i)
		err = first(err, v.validate(where, "traffic_reserve", 0, maxServers), p.validatePattern(v.Traffic, where))
		for _, m := range p.System.Match(v.Traffic) {
			if claimed[m] {
				return first(err, where.fault("make the patterns disjoint", "traffic %q matches two entries of traffic_reserve", p.System.Traffic[m].Name))
			}
			claimed[m] = true
		}
	}
	return err
}

func (p *Problem) validatePattern(pattern string, where place) *Error {
	if len(p.System.Match(pattern)) > 0 {
		return nil
	}
	names := make([]string, len(p.System.Traffic))
	for m := range names {
		names[m] = p.System.Traffic[m].Name
	}
	return where.key("traffic").fault(suggest(pattern, names), "the pattern %q matches no traffic", pattern)
}

func (p *Problem) validateQuantity(q Quantity, where place) *Error {
	if len(q) == 0 {
		return where.fault("list at least one metric", "a sum is empty")
	}
	for i, term := range q {
		here := where
		if len(q) > 1 {
			here = where.key("sum").item(i)
		}
		if !slices.Contains(metricNames, string(term.Metric)) {
			return here.key("metric").fault(suggest(string(term.Metric), metricNames), "unknown metric %q", term.Metric)
		}
		if err := first(p.validatePattern(term.Traffic, here), within(here.key("weight"), "weight", term.Weight, minMagnitude, maxMagnitude)); err != nil {
			return err
		}
		if term.Metric != Late && term.Within != 0 {
			return here.key("within").fault("remove it, or use the metric late", "%s takes no `within`", term.Metric)
		} else if err := within(here.key("within"), "within", term.Within, 0, maxMagnitude); err != nil {
			return err
		}
		if s := p.System; term.Metric == PeakBlocking && len(s.Match(term.Traffic)) < len(s.Traffic) && len(s.Slots())*len(s.Traffic) > MaxSlotFigures {
			return here.key("traffic").fault("take it over all traffic, or use fewer slots",
				"peak_blocking of some types needs at most %d slots times types, and there are %d", MaxSlotFigures, len(s.Slots())*len(s.Traffic))
		}
	}
	return nil
}

func (p *Problem) validateScenarios() *Error {
	names := nameSet{}
	marks := groupMarks{stamp: make([]int, len(p.System.Groups))}
	for i, sc := range p.Scenarios {
		where, owner := at("optimize", "scenarios").item(i), fmt.Sprintf("scenario %q", sc.Name)
		if err := first(
			names.add(where.key("name"), "scenario", sc.Name),
			within(where.key("load"), "load of "+owner, sc.Load, 0, maxFactor),
			within(where.key("weight"), "weight of "+owner, sc.Weight, minMagnitude, maxMagnitude),
			p.validatePattern(sc.Traffic, where),
			p.System.validateFresh(sc, where.key("traffic"), owner),
			p.System.distinct(sc.Closed, where.key("closed"), owner, &marks),
		); err != nil {
			return err
		}
	}
	return nil
}
