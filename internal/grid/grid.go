// Package grid varies a system's settings across lists of values, for sweeps and
// batches.
package grid

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/models"
)

// Axis is a setting and the values that it takes.
type Axis struct {
	// Setting is "load" (a factor on every rate), "reserve", "omega" (0 for off),
	// "servers" (in every group) or "servers:NAME" (in a group or a pool).
	Setting string
	Values  []float64
}

// MaxPoints is the size of the largest grid.
const MaxPoints = 10_000

// Parse reads SETTING=VALUES.
func Parse(text string) (Axis, error) {
	i := strings.LastIndexByte(text, '=')
	a := Axis{Setting: text[:max(i, 0)]}
	if a.Setting == "r" {
		a.Setting = "reserve"
	}
	if !slices.Contains([]string{"load", "reserve", "omega", "servers"}, a.Setting) && !strings.HasPrefix(a.Setting, "servers:") {
		return a, &models.Error{Cause: fmt.Sprintf("%q does not name a setting", text), Remedy: "write load, reserve, omega, servers or servers:NAME, then = and its values, as in load=0.8:1.2:0.1"}
	}
	values := text[i+1:]
	if a.Setting == "omega" {
		values = strings.ReplaceAll(values, "off", "0")
	}
	var err error
	a.Values, err = Values(values, a.Setting != "load")
	return a, err
}

// Values reads a list whose items are numbers or ranges FROM:TO[:STEP]. A range
// of whole numbers steps by 1 by default, and any other in ten steps.
func Values(text string, whole bool) ([]float64, error) {
	bad := func(cause string) error {
		return &models.Error{Cause: fmt.Sprintf("the values %q %s", text, cause), Remedy: "write a list such as 1,2,5, or FROM:TO:STEP"}
	}
	var values []float64
	for item := range strings.SplitSeq(text, ",") {
		var parts []float64
		for field := range strings.SplitSeq(item, ":") {
			v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil || !(v >= 0 && v <= 1e15) {
				return nil, bad("are not all numbers of 0 or more")
			} else if whole && v != math.Trunc(v) {
				return nil, bad("are not all whole numbers")
			}
			parts = append(parts, v)
		}
		from, to, step := parts[0], parts[min(1, len(parts)-1)], 1.0
		if len(parts) == 3 {
			step = parts[2]
		} else if !whole && to > from {
			step = (to - from) / 10
		}
		if len(parts) > 3 || step == 0 || to < from {
			return nil, bad("hold a range that does not rise")
		} else if (to-from)/step+float64(len(values)) >= MaxPoints {
			return nil, bad(fmt.Sprintf("number more than the limit of %d", MaxPoints))
		}
		for n := 0.0; n <= (to-from)/step+1e-9; n++ {
			v, _ := strconv.ParseFloat(strconv.FormatFloat(from+n*step, 'g', 15, 64), 64) // 0.3, not 0.30000000000000004
			if !slices.Contains(values, v) {
				values = append(values, v)
			}
		}
	}
	return values, nil
}

// Label writes a value of the axis.
func (a Axis) Label(v float64) string {
	if a.Setting == "omega" && v == 0 {
		return "off"
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// Points returns every combination of the axes' values; the last axis changes
// fastest. With no axes there is one point.
func Points(axes []Axis) ([][]float64, error) {
	points := [][]float64{{}}
	for i, a := range axes {
		if len(points)*len(a.Values) > MaxPoints || slices.ContainsFunc(axes[:i], func(b Axis) bool { return b.Setting == a.Setting }) {
			return nil, &models.Error{Cause: fmt.Sprintf("the grid repeats a setting, or has more than the limit of %d points", MaxPoints), Remedy: "give fewer values"}
		}
		var next [][]float64
		for _, p := range points {
			for _, v := range a.Values {
				next = append(next, append(slices.Clone(p), v))
			}
		}
		points = next
	}
	return points, nil
}

// Apply returns the system at a point. A reserve or a threshold replaces the
// groups' own too, and a number of servers holds in every shift.
func Apply(s *models.System, axes []Axis, point []float64) (*models.System, error) {
	s = s.Clone()
	for i := range s.Shifts {
		s.Shifts[i].Servers = maps.Clone(s.Shifts[i].Servers)
	}
	for i, a := range axes {
		v := point[i]
		setting, name, named := strings.Cut(a.Setting, ":")
		if setting == "load" {
			s = s.Under(models.Scenario{Load: v})
			continue
		}
		found := false
		for g := range s.Groups {
			switch group := &s.Groups[g]; {
			case setting == "reserve":
				s.Admission.Reserve, group.Reserve = int(v), nil
			case setting == "omega":
				s.Admission.Omega, group.Omega = int(v), nil
			case !named || name != "" && (name == group.Name || name == group.Pool):
				group.Servers, found = int(v), true
				for _, shift := range s.Shifts {
					delete(shift.Servers, g)
				}
			}
		}
		if named && !found {
			return nil, &models.Error{Cause: fmt.Sprintf("there is no group or pool %q", name), Remedy: "check the name after servers:"}
		}
	}
	return s, s.Validate()
}
