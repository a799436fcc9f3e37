package space

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"example.com/spillway/models"
)

// Legal returns nil if s is a design of the valid problem p, and otherwise the
// first reason why it lies outside the levers, as a clause for the user to read.
// The problem's own system need not be legal.
func Legal(p *models.Problem, s *models.System) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if err := sameOtherwise(p.System, s); err != nil {
		return err
	}
	return cmp.Or(
		legalServers(p, s),
		legalLayers(p, s),
		legalRoutes(p, s),
		reserve.legal(p.Vary.Reserve, p.System, s),
		omega.legal(p.Vary.Omega, p.System, s),
		legalTrafficReserves(p, s))
}

// sameOtherwise compares all that no lever can change.
func sameOtherwise(own, s *models.System) error {
	if len(s.Groups) != len(own.Groups) || len(s.Traffic) != len(own.Traffic) {
		return errors.New("it has other groups or traffic types than the problem")
	}
	for g, group := range s.Groups {
		was := own.Groups[g]
		group.Servers, group.Layer, group.Reserve, group.Omega = was.Servers, was.Layer, was.Reserve, was.Omega
		if !reflect.DeepEqual(group, was) {
			return fmt.Errorf("group %q differs in something that no lever changes", was.Name)
		}
	}
	for m, t := range s.Traffic {
		was := own.Traffic[m]
		t.Route, t.Reserve, t.ReserveAt = was.Route, was.Reserve, was.ReserveAt
		if !reflect.DeepEqual(t, was) {
			return fmt.Errorf("traffic %q differs in something that no lever changes", was.Name)
		}
	}
	rest := *s
	rest.Groups, rest.Traffic, rest.Admission, rest.Shifts = own.Groups, own.Traffic, own.Admission, own.Shifts
	if !reflect.DeepEqual(&rest, own) || !slices.EqualFunc(s.Shifts, own.Shifts, func(a, b models.Shift) bool { return a.Name == b.Name && a.Start == b.Start }) {
		return errors.New("its name, time unit, period, uncertainty or overflow penalty differs, which no lever changes")
	}
	return nil
}

func legalServers(p *models.Problem, s *models.System) error {
	v, free := p.Vary.Servers, staffed(p)
	for shift := ownSize; shift < len(s.Shifts); shift++ {
		when, total := "", 0
		if shift != ownSize {
			when = fmt.Sprintf(" in the shift %q", s.Shifts[shift].Name)
		}
		if !slices.Contains(free, shift) && shift != ownSize {
			if !maps.Equal(s.Shifts[shift].Servers, p.System.Shifts[shift].Servers) {
				return fmt.Errorf("it has other servers%s, and they do not vary `per: shift`", when)
			}
			continue
		}
		for g, group := range s.Groups {
			switch n, was := s.ServersIn(g, shift), p.System.Groups[g].Servers; {
			case !slices.Contains(free, shift) && n != was:
				return fmt.Errorf("group %q has %d servers for %d, and `servers` is not a lever", group.Name, n, was)
			case slices.Contains(free, shift):
				if least, most := v.ServerRange(&group); n < least || n > most {
					return fmt.Errorf("group %q has %d servers%s, and `servers` allows %d to %d", group.Name, n, when, least, most)
				}
				total += n
			}
		}
		if slices.Contains(free, shift) && v.Total != nil && total != *v.Total {
			return fmt.Errorf("it has %d servers in all%s, and `total` asks for %d", total, when, *v.Total)
		}
	}
	return nil
}

func legalLayers(p *models.Problem, s *models.System) error {
	v := p.Vary.Layers
	for g, group := range s.Groups {
		switch was := p.System.Groups[g].Layer; {
		case v == nil && group.Layer != was:
			return fmt.Errorf("group %q is in layer %d for %d, and `layers` is not a lever", group.Name, group.Layer, was)
		case v != nil && group.Layer > v.Max:
			return fmt.Errorf("group %q is in layer %d, and `layers` allows at most %d", group.Name, group.Layer, v.Max)
		}
	}
	return nil
}
