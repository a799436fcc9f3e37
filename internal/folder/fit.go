package folder

import (
	"bytes"
	"errors"
	"slices"

	"example.com/spillway/models"
)

// ReadsBack returns an error if Spillway could not read a problem file that it is
// about to write.
func ReadsBack(text []byte) error {
	_, _, err := models.Read(bytes.NewReader(text), "")
	if fault, ok := errors.AsType[*models.Error](err); ok {
		return &models.Error{Cause: "the problem file to be written could not be read back: " + fault.Cause, Remedy: fault.Remedy}
	}
	return err
}

// safeBytes is a size of file that is within every limit of the reader.
const safeBytes = 1_000_000

// Fits returns an error if a design within the levers might be too large to read
// back, so that no time is spent on finding one.
func Fits(p *models.Problem) error {
	bulkiest := *p
	bulkiest.System = bulkiestDesign(p)
	text, err := bulkiest.MarshalJSON()
	if err != nil || len(text) < safeBytes {
		return err
	}
	// YAML is slow to write, so it is tried only if result.json's form passes.
	if err = ReadsBack(text); err == nil {
		var asYAML bytes.Buffer
		if err = bulkiest.WriteYAML(&asYAML); err == nil {
			err = ReadsBack(asYAML.Bytes())
		}
	}
	if fault, ok := errors.AsType[*models.Error](err); ok {
		return &models.Error{Cause: "with these levers, " + fault.Cause, Remedy: "merge traffic types, shorten the routes, or vary less"}
	}
	return err
}

// bulkiestDesign returns a system that takes about as much text as any design can.
func bulkiestDesign(p *models.Problem) *models.System {
	s, v := p.System.Clone(), p.Vary
	longest := make([]int, len(s.Groups))
	for g := range s.Groups {
		group := &s.Groups[g]
		if longest[g] = g; v.Servers != nil || v.Layers != nil {
			group.Layer = 2 + g%2 // no pool stays alike
		}
		if v.Reserve != nil && v.Reserve.PerGroup {
			group.Reserve = new(g % 2)
		}
		if v.Omega != nil && v.Omega.PerGroup {
			group.Omega = new(g % 2)
		}
	}
	for i := 0; v.Servers != nil && v.Servers.PerShift && i < len(s.Shifts); i++ {
		s.Shifts[i].Servers = map[int]int{}
		for g := range s.Groups {
			s.Shifts[i].Servers[g] = g % 2
		}
	}
	slices.SortStableFunc(longest, func(g, h int) int { return len(s.Groups[h].Name) - len(s.Groups[g].Name) })
	for m := range s.Traffic {
		t := &s.Traffic[m]
		switch compound := slices.ContainsFunc(t.Route, func(step models.Step) bool { return len(step.Groups) > 0 }); {
		case compound && v.Layers != nil: // a hunt in each layer names its groups one by one
			t.Route = slices.Clone(t.Route)
			for i, step := range t.Route {
				t.Route[i].Groups = slices.Clone(step.Groups)
				slices.Reverse(t.Route[i].Groups)
			}
		case !compound && v.Routes != nil:
			length := max(v.Routes.Length, len(t.Route))
			if t.Allowed != nil {
				length = min(length, len(t.Allowed)+1)
			}
			t.Route = models.Route(longest[:min(length, len(longest))]...)
		}
	}
	for _, lever := range v.TrafficReserve {
		for _, m := range s.Match(lever.Traffic) {
			if lever.PerGroup {
				reserveEverywhere(&s.Traffic[m])
			}
		}
	}
	return s
}

func reserveEverywhere(t *models.Traffic) {
	var groups []int
	for _, step := range t.Route {
		groups = append(groups, step.Members()...)
	}
	slices.Sort(groups)
	t.Reserve, t.ReserveAt = 0, nil
	for _, g := range slices.Compact(groups) {
		t.ReserveAt = append(t.ReserveAt, models.GroupReserve{Group: g, Reserve: 1})
	}
}
