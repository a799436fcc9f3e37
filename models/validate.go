package models

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

// Validate returns an [*Error] for the first fault in the system, or nil.
func (s *System) Validate() error {
	if err := s.validate(); err != nil {
		return err
	}
	return nil
}

func (s *System) validate() *Error {
	switch {
	case s == nil || len(s.Groups) == 0:
		return at("groups").fault("list at least one, such as {name: North, servers: 10}", "there are no groups")
	case len(s.Traffic) == 0:
		return at("traffic").fault("list at least one type, such as {name: calls, rate: 5, route: [North]}", "there is no traffic")
	case len(s.Groups) > maxGroups:
		return at("groups").fault("split the system", "there are more than %d groups", maxGroups)
	case len(s.Traffic) > maxTypes:
		return at("traffic").fault("merge types with the same route", "there are more than %d traffic types", maxTypes)
	case s.TimeUnit != "" && unitSeconds[s.TimeUnit] == 0:
		return at("time_unit").fault(unitRemedy, "unknown time unit %q", s.TimeUnit)
	}
	for i, f := range s.OverflowPenalty {
		if err := within(at("overflow_penalty").item(i), "an overflow penalty", f, 1/maxFactor, maxFactor); err != nil {
			return err
		}
	}
	if err := first(s.validateGroups(), s.Admission.validate(at("admission"), "admission"), s.validateTraffic(), s.validatePeriod(), s.validateDeadlines()); err != nil {
		return err
	}
	return s.validateRequests()
}

func first(errs ...*Error) *Error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func within[T int | float64](p place, what string, v, lo, hi T) *Error {
	if v >= lo && v <= hi {
		return nil
	}
	remedy := fmt.Sprintf("give a value from %v to %v", lo, hi)
	switch {
	case math.IsNaN(float64(v)):
		return p.fault(remedy, "%s is not a number (NaN)", what)
	case v < 0 && lo >= 0:
		return p.fault(remedy, "%s is negative (%v)", what, v)
	case v < lo:
		return p.fault(remedy, "%s is too small (%v)", what, v)
	}
	return p.fault(remedy, "%s is %v, above the limit of %v", what, v, hi)
}

func (a Admission) validate(p place, owner string) *Error {
	return first(
		within(p.key("reserve"), "reserve of "+owner, a.Reserve, 0, maxServers),
		within(p.key("omega"), "omega of "+owner, a.Omega, 0, maxOmega))
}

func (l *Location) validate(p place, owner string) *Error {
	if l == nil {
		return nil
	}
	return first(within(p.key("lat"), "lat of "+owner, l.Lat, -90, 90), within(p.key("lon"), "lon of "+owner, l.Lon, -180, 180))
}

// nameSet checks that names are present, short and distinct.
type nameSet map[string]bool

func (seen nameSet) add(p place, kind, name string) *Error {
	switch {
	case strings.TrimSpace(name) == "":
		return p.fault("give it one", "a %s has an empty name", kind)
	case len(name) > maxNameBytes:
		return p.fault("shorten it", "a %s name is longer than %d bytes", kind, maxNameBytes)
	case !utf8.ValidString(name):
		return p.fault("write it in UTF-8", "the %s name %q is not valid text", kind, name)
	case seen[name]:
		return p.fault("give each its own name", "the %s name %q is repeated", kind, name)
	}
	seen[name] = true
	return nil
}

func (s *System) validateGroups() *Error {
	names, total := nameSet{}, 0
	for i := range s.Groups {
		g, p := &s.Groups[i], at("groups").item(i)
		owner := fmt.Sprintf("group %q", g.Name)
		if g.Pool != "" && (i == 0 || s.Groups[i-1].Pool != g.Pool) {
			if err := names.add(p.key("name"), "group", g.Pool); err != nil {
				return err
			}
		}
		if err := first(
			names.add(p.key("name"), "group", g.Name),
			within(p.key("servers"), "servers of "+owner, g.Servers, 0, maxServers),
			within(p.key("layer"), "layer of "+owner, g.Layer, 1, maxLayers),
			within(p.key("cost"), "cost of "+owner, g.Cost, 0, maxMagnitude),
			s.Admission.validate(at("admission"), "admission"),
			s.AdmissionAt(i).validate(p, owner),
			g.Location.validate(p, owner),
			g.validateSite(p, owner),
		); err != nil {
			return err
		}
		if total += g.Servers; total > maxServers {
			return p.key("servers").fault("scale the system down", "the groups hold more than the limit of %d servers", maxServers)
		}
	}
	return nil
}

func (s *System) validateTraffic() *Error {
	names, steps := nameSet{}, 0
	marks := groupMarks{stamp: make([]int, len(s.Groups))}
	for m := range s.Traffic {
		t, p := &s.Traffic[m], at("traffic").item(m)
		owner := fmt.Sprintf("traffic %q", t.Name)
		if err := first(
			names.add(p.key("name"), "traffic", t.Name),
			t.validateDemand(p, owner),
			s.validateRoute(t, p, owner, &marks),
			s.validateReserves(t, p, owner, &marks),
			t.Location.validate(p, owner),
			s.validateResponse(t, p, owner),
		); err != nil {
			return err
		}
		if steps += t.Attempts(); steps > maxSteps {
			return p.key("route").fault("shorten the routes", "the routes hold more than the limit of %d steps", maxSteps)
		}
	}
	return nil
}

func (t *Traffic) validateDemand(p place, owner string) *Error {
	err := first(
		within(p.key("rate"), "rate of "+owner, t.Rate, 0, maxMagnitude),
		within(p.key("service"), "service of "+owner, t.Service, minMagnitude, maxMagnitude),
		within(p.key("rate"), "load (rate × service) of "+owner, t.Rate*t.Service, 0, maxLoad))
	if t.Rate > 0 {
		err = first(err, within(p.key("rate"), "rate of "+owner, t.Rate, minMagnitude, maxMagnitude))
	}
	if t.Peakedness != 0 {
		err = first(err, within(p.key("peakedness"), "peakedness of "+owner, t.Peakedness, 1, maxFactor))
	}
	switch t.Holding.Distribution {
	case Lognormal, Gamma:
		return first(err, within(p.key("holding", "cv"), "cv of "+owner, t.Holding.CV, 0.001, 10))
	case Exponential, Deterministic:
		if t.Holding.CV != 0 {
			return p.key("holding", "cv").fault("remove it, or choose lognormal or gamma", "the holding time of %s has a fixed cv", owner)
		}
		return err
	}
	return p.key("holding").fault(suggest(string(t.Holding.Distribution), distributionNames), "unknown distribution %q", t.Holding.Distribution)
}

var distributionNames = []string{"exponential", string(Deterministic), string(Lognormal), string(Gamma)}

// groupMarks finds repeats in many lists of groups without a set for each.
type groupMarks struct {
	stamp []int
	now   int
}

func (s *System) distinct(groups []int, p place, where string, marks *groupMarks) *Error {
	marks.now++
	for _, g := range groups {
		if g < 0 || g >= len(s.Groups) {
			return p.fault("use an index into Groups", "%s names group %d, which does not exist", where, g)
		}
		if marks.stamp[g] == marks.now {
			return p.fault("name it once", "group %q is repeated in %s", s.Groups[g].Name, where)
		}
		marks.stamp[g] = marks.now
	}
	return nil
}

func (s *System) validateRoute(t *Traffic, p place, owner string, marks *groupMarks) *Error {
	route, where := p.key("route"), "the route of "+owner
	if len(t.Route) == 0 {
		return route.fault("list the groups to try, in order", "%s is empty", where)
	}
	var singles []int
	for i, step := range t.Route {
		switch {
		case step.Any < 0 || step.Any > len(step.Groups):
			return route.item(i).fault(fmt.Sprintf("give any a value from 1 to %d", len(step.Groups)),
				"%s asks for any %d of %d groups", where, step.Any, len(step.Groups))
		case step.MostFree && !step.IsHunt():
			return route.item(i).fault("write {any: 2, of: […], pick: most_free}", "%s picks the most free, but not among any of a list", where)
		case len(step.Groups) == 0:
			singles = append(singles, step.Group)
		default:
			if err := s.distinct(step.Groups, route.item(i), "a step of "+where, marks); err != nil {
				return err
			}
		}
	}
	if t.Exceed && t.Route[0].IsPath() {
		return p.key("when_full").fault("start the route with a group", "%s may exceed capacity, but its first choice is a path", owner)
	}
	if t.Allowed != nil && len(t.Allowed) == 0 {
		return p.key("allowed").fault("list groups, or remove the key to allow all", "%s is allowed nowhere", owner)
	}
	return first(
		within(route, "the number of attempts in "+where, t.Attempts(), 1, maxAttempts),
		s.distinct(singles, route, where, marks),
		s.distinct(t.Allowed, p.key("allowed"), "the allowed list of "+owner, marks))
}

func (s *System) validateReserves(t *Traffic, p place, owner string, marks *groupMarks) *Error {
	p = p.key("reserve")
	if t.Reserve != 0 && len(t.ReserveAt) > 0 {
		return p.fault("keep one of them", "%s has both Reserve and ReserveAt", owner)
	}
	groups := make([]int, len(t.ReserveAt))
	for i, r := range t.ReserveAt {
		if err := within(p, "reserve of "+owner, r.Reserve, 0, maxServers); err != nil {
			return err
		}
		groups[i] = r.Group
	}
	return first(within(p, "reserve of "+owner, t.Reserve, 0, maxServers), s.distinct(groups, p, "the reserves of "+owner, marks))
}
