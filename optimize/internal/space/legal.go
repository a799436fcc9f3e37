package space

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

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
	rest.Groups, rest.Traffic, rest.Admission = own.Groups, own.Traffic, own.Admission
	if !reflect.DeepEqual(&rest, own) {
		return errors.New("its name, time unit or overflow penalty differs, which no lever changes")
	}
	return nil
}

func legalServers(p *models.Problem, s *models.System) error {
	v := p.Vary.Servers
	for g, group := range s.Groups {
		switch was := p.System.Groups[g].Servers; {
		case v == nil && group.Servers != was:
			return fmt.Errorf("group %q has %d servers for %d, and `servers` is not a lever", group.Name, group.Servers, was)
		case v != nil && (group.Servers < v.Min || group.Servers > v.Max):
			return fmt.Errorf("group %q has %d servers, and `servers` allows %d to %d", group.Name, group.Servers, v.Min, v.Max)
		}
	}
	if v != nil && v.Total != nil && s.Servers() != *v.Total {
		return fmt.Errorf("it has %d servers in all, and `total` asks for %d", s.Servers(), *v.Total)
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
