package models

import (
	"fmt"
	"slices"
)

// validateResponse checks what decides how soon a type is served.
func (s *System) validateResponse(t *Traffic, p place, owner string) *Error {
	switch {
	case !t.Waits && t.Patience == 0 && t.Travel == nil && t.ServiceAt == nil:
		return nil
	case t.Waits && t.Exceed:
		return p.key("when_full").fault("keep one of them", "%s has both Waits and Exceed", owner)
	case t.Patience != 0 && !t.Waits:
		return p.key("patience").fault("add `when_full: wait`, or remove it", "%s has patience, but does not wait", owner)
	case t.Waits && t.Patience == 0 && t.Rate > 0 && s.Uncertainty != Uncertainty{}:
		return p.key("when_full").fault("give it a `patience`, or take out `uncertainty` and add a scenario with more load",
			"%s waits for ever, and under `uncertainty` its rate may exceed any capacity, so its expected wait has no end", owner)
	case (t.Waits || t.Travel != nil || t.ServiceAt != nil) && slices.ContainsFunc(t.Route, Step.IsPath):
		return p.key("route").fault("take out the one or the other", "%s has a path (`all`), which cannot go with `travel`, `service_at` or `when_full: wait`", owner)
	}
	err := first(s.validateTimes(t.Travel, p.key("travel"), "travel of "+owner, 0), s.validateTimes(t.ServiceAt, p.key("service_at"), "service_at of "+owner, minMagnitude))
	for i := 0; i < len(t.ServiceAt) && err == nil; i++ {
		err = within(p.key("service_at"), "service_at over service of "+owner, t.ServiceAt[i].Time/t.Service, 1/maxFactor, maxFactor)
	}
	if t.Patience != 0 {
		err = first(err, within(p.key("patience"), "patience of "+owner, t.Patience, minMagnitude, maxMagnitude))
	}
	return err
}

func (s *System) validateTimes(times []GroupTime, p place, what string, least float64) *Error {
	for i, at := range times {
		switch {
		case at.Group < 0 || at.Group >= len(s.Groups):
			return p.fault("use an index into Groups", "%s names group %d, which does not exist", what, at.Group)
		case i > 0 && at.Group == times[i-1].Group:
			return p.fault("name it once", "group %q is repeated in %s", s.Groups[at.Group].Name, what)
		case i > 0 && at.Group < times[i-1].Group:
			return p.fault("sort it", "%s is not in the groups' order", what)
		case !(at.Time >= least && at.Time <= maxMagnitude):
			return within(p, what, at.Time, least, maxMagnitude)
		}
	}
	return nil
}

func (s *System) validateDeadlines() *Error {
	err := within(at("optimize"), "the number of different times `within`", len(s.Deadlines), 0, maxDeadlines)
	for _, t := range s.Deadlines {
		err = first(err, within(at("optimize"), "within", t, 0, maxMagnitude))
	}
	return err
}

func (g *Group) validateSite(p place, owner string) *Error {
	err := within(p.key("open_cost"), "open_cost of "+owner, g.OpenCost, 0, maxMagnitude)
	if g.MinServers == nil && g.MaxServers == nil {
		return err
	}
	least, most := (&VaryServers{Max: maxServers}).ServerRange(g)
	if g.MinServers != nil {
		err = first(err, within(p.key("min_servers"), "min_servers of "+owner, *g.MinServers, 0, maxServers))
	}
	if g.MaxServers != nil {
		err = first(err, within(p.key("max_servers"), "max_servers of "+owner, *g.MaxServers, 0, maxServers))
	}
	if err == nil && least > most {
		return p.key("min_servers").fault("lower min_servers or raise max_servers", "the bounds of %s are impossible: min_servers %d is above max_servers %d", owner, least, most)
	}
	return err
}

// validateSites checks the groups' own bounds against the lever's.
func (p *Problem) validateSites(where place) *Error {
	v, least, most := p.Vary.Servers, 0, 0
	for g := range p.System.Groups {
		group := &p.System.Groups[g]
		lo, hi := v.ServerRange(group)
		if least, most = least+lo, most+hi; lo > hi {
			return at("groups").item(g).fault("widen the group's bounds, or min and max under `vary: servers`",
				"min_servers and max_servers of group %q leave none of the sizes %d to %d that `servers` allows", group.Name, v.Min, v.Max)
		}
	}
	if v.Total != nil && (*v.Total < least || *v.Total > most) {
		return where.key("total").fault(fmt.Sprintf("give a total from %d to %d, or widen min_servers and max_servers", least, most),
			"a total of %d servers is impossible within the groups' min_servers and max_servers", *v.Total)
	}
	return nil
}
