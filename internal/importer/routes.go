package importer

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// listed reads the groups in a row's columns of choices. A cell that is not a
// name may list several.
func (s *sheet) listed(row tables.Row, columns []int) ([]int, error) {
	var route []int
	for _, c := range columns {
		names := []string{row.Cell(c)}
		for _, separator := range []string{"→", "->", ">", ";", "|", ","} {
			if len(names) == 1 && s.job.groupsNamed[fold(names[0])] == nil {
				names = strings.Split(names[0], separator)
			}
		}
		for _, name := range names {
			groups := s.job.groupsNamed[fold(name)]
			if exact := slices.DeleteFunc(slices.Clone(groups), func(g int) bool { return s.job.system.Groups[g].Name != name }); len(groups) > 1 && len(exact) == 1 &&
				!slices.ContainsFunc(groups, func(g int) bool { return strings.HasPrefix(s.job.system.Groups[g].Name, name+" (") }) {
				groups = exact // the names differ only in case
			}
			switch {
			case fold(name) == "":
			case groups == nil:
				return nil, s.Fault(row, c, "check it against the table of groups", "names %q, which is not a group", strings.TrimSpace(name))
			case len(groups) > 1:
				return nil, &tables.AmbiguousError{Fault: s.Fault(row, c, "give the groups distinct names", "names %q, which several groups are called", name)}
			case !slices.Contains(route, groups[0]):
				route = append(route, groups[0])
			}
		}
	}
	return route, nil
}

// direction is the point of the unit sphere at a place. Nearer places have nearer
// points.
func direction(l *models.Location) [3]float64 {
	lat, lon := l.Lat*math.Pi/180, l.Lon*math.Pi/180
	return [3]float64{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)}
}

// usable reports whether a group has servers, or may get some.
func (j *job) usable(g int) bool {
	return j.system.Groups[g].Servers > 0 || slices.Contains(j.Vary, "servers")
}

// route gives each type that has no listed choices its nearest groups.
func (j *job) route(ctx context.Context, types []*demand) error {
	groups := j.system.Groups
	var candidates []int
	points, unplaced, empty := make([][3]float64, len(groups)), 0, 0
	for g, group := range groups {
		if group.Location == nil {
			unplaced++
		} else if points[g] = direction(group.Location); j.usable(g) {
			candidates = append(candidates, g)
		} else {
			empty++
		}
	}
	byDistance, byTravel, bySpeed, alone := 0, 0, 0, 0
	var untimed []string
	for _, d := range types {
		if err := ctx.Err(); err != nil {
			return err
		}
		from := d.location
		if from == nil && d.home >= 0 {
			from = groups[d.home].Location
		}
		var times []float64
		timed := j.speed > 0 || j.travel != nil && j.travel.timed
		if j.travel.has(d.name) {
			times, timed = j.travel.times[fold(d.name)], j.travel.timed
		} else if j.speed > 0 && from != nil && len(candidates) > 0 {
			times, bySpeed = j.journeys(from, points), bySpeed+1
		}
		switch {
		case d.route != nil:
		case times != nil:
			if j.routeByTravel(d, times); len(d.route) == 0 {
				return &models.Error{File: j.travel.file, Cause: fmt.Sprintf("%q has no travel time to any group with servers", d.name), Remedy: "give one, or leave the type out with --where"}
			}
			byTravel++
		case from != nil && len(candidates) > 0:
			d.allowed = nearest(direction(from), d.home, candidates, points, max(j.Allowed, j.Nearest))
			d.route = d.allowed[:min(j.Nearest, len(d.allowed))]
			byDistance++
		case d.home >= 0:
			d.route = []int{d.home}
			if len(groups) > 1 {
				alone++
			}
		default:
			return &models.Error{File: j.Groups, Cause: fmt.Sprintf("%q has coordinates, but no group with servers has", d.name), Remedy: "add columns lat and lon to the groups"}
		}
		if timed && (times == nil || !d.keepTravel(times)) {
			untimed = append(untimed, d.name)
		}
	}
	switch {
	case j.speed > 0 && bySpeed == 0 && !j.speedUsed:
		return &models.Error{Cause: "--speed is given, but no travel comes from coordinates or distances", Remedy: "give the tables columns lat and lon, or a matrix with --travel-unit km, or leave it out"}
	case j.TravelUnit != "" && j.travel == nil:
		return &models.Error{Cause: "--travel-unit is given, but there is no matrix of travel", Remedy: "name it with --travel TABLE"}
	case untimed != nil:
		j.warn("%s may go to groups with no travel time, which counts as 0; give the missing times or coordinates", some(untimed))
	}
	note := func(applies bool, format string, args ...any) {
		if applies {
			j.notes = append(j.notes, fmt.Sprintf(format, args...))
		}
	}
	note(byTravel > 0, "routes are the %d groups with the least travel, and the search may use the %d nearest", j.Nearest, max(j.Allowed, j.Nearest))
	note(bySpeed > 0, "travel is in a straight line at %s, and does not lengthen the holding time; roads are longer, so the speed should allow for that", j.Speed)
	note(bySpeed > 0 && empty > 0, "%d groups have no servers, and are kept as closed sites; --vary servers lets the search open them", empty)
	note(byDistance > 0, "routes are the %d nearest groups in a straight line, and the search may use the %d nearest", j.Nearest, max(j.Allowed, j.Nearest))
	note(byDistance > 0 && empty > 0, "%d groups have no servers and are on no route; --vary servers keeps them in play", empty)
	note(byDistance+bySpeed > 0 && unplaced > 0, "%d groups have no coordinates, and take no overflow", unplaced)
	note(alone > 0, "%d types have neither choices nor coordinates, and try only their own group", alone)
	if j.travel != nil {
		j.travel.reportUnused(j, types)
	}
	switch {
	case len(j.strangers) == 0:
	case len(j.strangers) < len(types):
		j.warn("the one group, %q, also takes the requests of %s; if it does not, leave them out with --where", groups[0].Name, some(j.strangers))
	default:
		j.note("the one group, %q, takes every request", groups[0].Name)
	}
	return nil
}

// nearest returns up to k groups by distance, after the home group if there is
// one. Of groups equally far, the earlier row comes first.
func nearest(from [3]float64, home int, candidates []int, points [][3]float64, k int) []int {
	var found []int
	var distances []float64
	if home >= 0 {
		found, distances = []int{home}, []float64{-1}
	}
	for _, g := range candidates {
		x, y, z := points[g][0]-from[0], points[g][1]-from[1], points[g][2]-from[2]
		distance, i := x*x+y*y+z*z, len(found)
		for i > 0 && distances[i-1] > distance {
			i--
		}
		if i < k && g != home {
			n := min(len(found), k-1)
			found, distances = slices.Insert(found[:n], i, g), slices.Insert(distances[:n], i, distance)
		}
	}
	return found
}
