package models

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

func (s *System) validatePeriod() *Error {
	const givePeriod = "add the time after which they repeat, such as `period: 24h` or `period: 1week`"
	if err := first(
		within(at("uncertainty", "each"), "each of uncertainty", s.Uncertainty.Each, 0, maxUncertainty),
		within(at("uncertainty", "all"), "all of uncertainty", s.Uncertainty.All, 0, maxUncertainty),
	); err != nil {
		return err
	}
	switch {
	case s.Period == 0 && len(s.Profiles) > 0:
		return at("profiles").fault(givePeriod, "there are profiles but no period")
	case s.Period == 0 && len(s.Shifts) > 0:
		return at("shifts").fault(givePeriod, "there are shifts but no period")
	case s.Period != 0:
		if err := within(at("period"), "period", s.Period, minMagnitude, maxMagnitude); err != nil {
			return err
		}
	}
	if err := first(s.validateProfiles(), s.validateShifts()); err != nil {
		return err
	}
	const fewer = "use fewer factors, in numbers that divide each other, and start shifts where a factor does"
	switch slots := len(s.Slots()); {
	case slots > maxSlots:
		return at("period").fault(fewer, "the profiles and shifts divide the period into %d slots, above the limit of %d", slots, maxSlots)
	case slots*(len(s.Traffic)+len(s.Groups)) > maxSlotRates:
		return at("period").fault(fewer, "%d slots for %d types and groups are above the limit of %d in all", slots, len(s.Traffic)+len(s.Groups), maxSlotRates)
	}
	return nil
}

func (s *System) validateProfiles() *Error {
	names, peaks, lengths, cuts := nameSet{}, map[*Profile]float64{}, map[int]bool{}, 0
	for i, p := range s.Profiles {
		where := at("profiles").item(i)
		if p == nil {
			return where.fault("remove it", "a profile is nil")
		}
		owner, factors := fmt.Sprintf("profile %q", p.Name), where.key("factors")
		if !lengths[len(p.Factors)] {
			lengths[len(p.Factors)], cuts = true, cuts+len(p.Factors)
		}
		if err := first(names.add(where.key("name"), "profile", p.Name),
			within(factors, "the number of factors in "+owner, len(p.Factors), 1, maxSlots),
			within(factors, "the number of factors in profiles of different lengths", cuts, 1, maxSlotRates)); err != nil {
			return err
		}
		for j, f := range p.Factors {
			if f != 0 && !(f >= minMagnitude && f <= maxMagnitude) {
				return within(factors.item(j), "a factor of "+owner, f, minMagnitude, maxMagnitude)
			}
		}
		if peaks[p] = slices.Max(p.Factors); peaks[p] == 0 {
			return factors.fault("give at least one above 0, or set the rate to 0", "all the factors of %s are 0", owner)
		}
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Profile == nil {
			continue
		}
		where := at("traffic").item(m).key("profile")
		peak, listed := peaks[t.Profile]
		if !listed {
			return where.fault("add it to Profiles", "the profile of traffic %q is not one of the system's", t.Name)
		}
		if err := within(where, fmt.Sprintf("the peak load of traffic %q", t.Name), peak*t.Rate*t.Service, 0, maxLoad); err != nil {
			return err
		}
	}
	return nil
}

func (s *System) validateShifts() *Error {
	if len(s.Shifts) > maxShifts {
		return at("shifts").fault("write shifts that recur daily once", "there are more than %d shifts", maxShifts)
	}
	names := nameSet{}
	for i, shift := range s.Shifts {
		where := at("shifts").item(i)
		if err := names.add(where.key("name"), "shift", shift.Name); err != nil {
			return err
		}
		if !(shift.Start >= 0 && shift.Start < s.Period*(1-sameTime)) {
			return where.key("start").fault("give a start from 0 to just under the period; the last shift runs on into the next period",
				"shift %q starts at %s, outside the period of %s", shift.Name, s.DescribeTime(shift.Start), s.DescribeTime(s.Period))
		}
		for _, other := range s.Shifts[:i] {
			if math.Abs(other.Start-shift.Start) <= 2*sameTime*s.Period {
				return where.key("start").fault("give each its own start, or merge them", "shifts %q and %q start at the same time", other.Name, shift.Name)
			}
		}
		total := s.Servers()
		for _, g := range slices.Sorted(maps.Keys(shift.Servers)) {
			if g < 0 || g >= len(s.Groups) {
				return where.fault("use an index into Groups", "shift %q names group %d, which does not exist", shift.Name, g)
			}
			total += shift.Servers[g] - s.Groups[g].Servers
			here, what := at("groups").item(g).key("by_shift"), fmt.Sprintf("in shift %q, servers", shift.Name)
			if err := first(within(here, what, shift.Servers[g], 0, maxServers), within(here, what+" in all", total, 0, maxServers)); err != nil {
				return err
			}
		}
	}
	if days := s.Period / s.shiftCycle(); days*float64(len(s.Shifts)) > maxSlots {
		return at("shifts").fault("shorten the period", "the shifts recur on %.0f days, which makes more than the limit of %d slots", days, maxSlots)
	}
	return nil
}
