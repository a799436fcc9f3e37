package space

import (
	"fmt"
	"reflect"
	"strconv"

	"example.com/spillway/models"
)

// setting is one of the two settings of admission control.
type setting struct {
	key      string
	value    func(models.Admission) int
	override func(models.Group) *int
	// canBeOff says that 0 means off, which every range allows.
	canBeOff bool
}

var (
	reserve = setting{"reserve", func(a models.Admission) int { return a.Reserve }, func(g models.Group) *int { return g.Reserve }, false}
	omega   = setting{"omega", func(a models.Admission) int { return a.Omega }, func(g models.Group) *int { return g.Omega }, true}
)

func (k setting) show(value int) string {
	if k.canBeOff && value == 0 {
		return "off"
	}
	return strconv.Itoa(value)
}

func (k setting) legal(r *models.Range, own, s *models.System) error {
	outside := func(value int) bool { return (value < r.Min || value > r.Max) && (value != 0 || !k.canBeOff) }
	if value := k.value(s.Admission); r != nil && !r.PerGroup && outside(value) {
		return fmt.Errorf("its %s is %d, and `%[1]s` allows %[3]d to %d", k.key, value, r.Min, r.Max)
	}
	for g, group := range s.Groups {
		switch value, was := k.value(s.AdmissionAt(g)), k.value(own.AdmissionAt(g)); {
		case r == nil:
			if value != was {
				return fmt.Errorf("the %s at group %q is %s for %s, and `%[1]s` is not a lever", k.key, group.Name, k.show(value), k.show(was))
			}
		case r.PerGroup:
			if outside(value) {
				return fmt.Errorf("the %s at group %q is %d, and `%[1]s` allows %[4]d to %d", k.key, group.Name, value, r.Min, r.Max)
			}
		case !reflect.DeepEqual(k.override(group), k.override(own.Groups[g])):
			return fmt.Errorf("group %q changes its own %s, which takes `per: group`", group.Name, k.key)
		}
	}
	return nil
}

// reservesOf returns the reserve held against a type at any group.
func reservesOf(t *models.Traffic) func(g int) int {
	at := make(map[int]int, len(t.ReserveAt))
	for _, r := range t.ReserveAt {
		at[r.Group] = r.Reserve
	}
	return func(g int) int { return max(t.Reserve, at[g]) }
}

// legalTrafficReserves looks only at the groups on a type's route, since a
// reserve elsewhere does nothing.
func legalTrafficReserves(p *models.Problem, s *models.System) error {
	varies := make([]bool, len(s.Traffic))
	for _, v := range p.Vary.TrafficReserve {
		types := s.Match(v.Traffic)
		for _, m := range types {
			varies[m] = true
		}
		if err := sharedReserve(v, types, s); err != nil {
			return err
		}
	}
	for m := range s.Traffic {
		if varies[m] {
			continue
		}
		t := &s.Traffic[m]
		is, was := reservesOf(t), reservesOf(&p.System.Traffic[m])
		for _, g := range groupsOf(t.Route) {
			if is(g) != was(g) {
				return fmt.Errorf("the reserve against %q at group %q is %d for %d, and no entry of `traffic_reserve` matches it", t.Name, s.Groups[g].Name, is(g), was(g))
			}
		}
	}
	return nil
}

func sharedReserve(v models.VaryTrafficReserve, types []int, s *models.System) error {
	const everywhere = -1
	shared := map[int]int{}
	for _, m := range types {
		t := &s.Traffic[m]
		at := reservesOf(t)
		for _, g := range groupsOf(t.Route) {
			value, place := at(g), everywhere
			if v.PerGroup {
				place = g
			}
			if value < v.Min || value > v.Max {
				return fmt.Errorf("the reserve against %q at group %q is %d, and `traffic_reserve` allows %d to %d", t.Name, s.Groups[g].Name, value, v.Min, v.Max)
			}
			if other, seen := shared[place]; seen && other != value {
				return fmt.Errorf("the reserve against %q at group %q is %d, and `traffic_reserve` asks for one value, which is %d elsewhere", t.Name, s.Groups[g].Name, value, other)
			}
			shared[place] = value
		}
	}
	return nil
}
