package importer

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/internal/units"
	"example.com/spillway/models"
)

// Lengths in kilometres.
const (
	earthRadius = 6371.0
	mile        = 1.609344
)

var speedSyntax = regexp.MustCompile(`^(\d*\.?\d+) ?(km/hr?|kmh|kph|kmph|mph|mi/h)$`)

// parseSpeed reads a flag such as "50km/h" as kilometres a second. No text is 0.
func parseSpeed(text string) (float64, error) {
	if text == "" {
		return 0, nil
	}
	if m := speedSyntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text))); m != nil {
		if v, err := strconv.ParseFloat(m[1], 64); err == nil && v > 0 {
			if m[2][0] == 'm' {
				v *= mile
			}
			return v / hour, nil
		}
	}
	return 0, &models.Error{Cause: fmt.Sprintf("--speed is %q", text), Remedy: "give a speed above 0 with its unit, such as 50km/h or 30mph"}
}

// distanceUnit returns the kilometres in the unit of distance that a text names, or 0.
func distanceUnit(text string) float64 {
	switch {
	case hasWord(text, "km", "kilometres", "kilometers"):
		return 1
	case hasWord(text, "mi", "miles"):
		return mile
	case hasWord(text, "metres", "meters"):
		return 1e-3
	}
	return 0
}

// bracketed returns what a heading such as "Elm (min)" has in its last brackets.
func bracketed(heading string) string {
	if i := strings.LastIndexAny(heading, "(["); i >= 0 {
		return strings.Trim(heading[i:], "()[] ")
	}
	return ""
}

var unitNames = map[float64]string{1e-3: "milliseconds", 1: "seconds", minute: "minutes", hour: "hours"}

var (
	// notUnits finds a plural's "(s)", and the hours that are a time of day.
	notUnits  = regexp.MustCompile(`(?i)\pL\(s\)|(peak|rush|office|working|business|opening|night|day|after|of)[ _-]*(hours?|hrs?)`)
	titleUnit = regexp.MustCompile(`(?i)(?:\bin |[(\[])(\pL+)`)
)

// timeUnit returns the seconds in the unit of travel that a heading or a file's name gives, or 0.
func timeUnit(text string) float64 {
	w := words(notUnits.ReplaceAllString(text, " "))
	for i, word := range slices.Backward(w) {
		_, length := units.Standard(word)
		spelt := slices.Contains([]string{"seconds", "secs", "minutes", "mins"}, word)
		if last := i == len(w)-1; length > 0 && length <= hour && (spelt || last && (i > 0 || word == "hours")) {
			return length
		}
	}
	return 0
}

// statedUnit returns the unit that a title such as "Drive times in seconds" gives, or "".
func statedUnit(titles []string) string {
	for _, m := range titleUnit.FindAllStringSubmatch(notUnits.ReplaceAllString(strings.Join(titles, " "), " "), -1) {
		if text := "in " + m[1]; timeUnit(text) > 0 || distanceUnit(text) > 0 {
			return text
		}
	}
	return ""
}

// travelUnits returns the seconds that a bare number stands for in each of some columns
// of a matrix. It returns nil if they are distances, and no speed makes times of them.
func (s *sheet) travelUnits(columns []int, corner string) (map[int]float64, error) {
	j, lengths, title := s.job, map[int]float64{}, statedUnit(s.Titles())
	file := strings.TrimSuffix(filepath.Base(s.File), filepath.Ext(s.File))
	if j.Travel == "" { // the name of a table of traffic says nothing of its travel
		file, title = "", ""
	}
	distance := 0.0
	var shown, unknown []int // of the columns of bare numbers
	for _, c := range columns {
		heading, hinted := bracketed(s.Header[c]), false
		for _, hint := range []struct{ seconds, km float64 }{
			{units.Parse(j.TravelUnit).Seconds(), distanceUnit(j.TravelUnit)}, {units.Parse(heading).Seconds(), distanceUnit(heading)},
			{timeUnit(s.measure), distanceUnit(s.measure)}, {timeUnit(corner), distanceUnit(corner)},
			{timeUnit(title), distanceUnit(title)}, {timeUnit(file), distanceUnit(file)},
		} {
			if lengths[c] = hint.seconds; hint.seconds == 0 && hint.km > 0 {
				if distance = hint.km; j.speed > 0 {
					lengths[c] = hint.km / j.speed
				}
			}
			if hinted = hint.seconds > 0 || hint.km > 0; hinted {
				break
			}
		}
		if lengths[c] = cmp.Or(lengths[c], minute); s.numeric(c) && hinted {
			shown = append(shown, c)
		} else if s.numeric(c) {
			unknown = append(unknown, c)
		}
	}
	switch {
	case shown != nil && unknown != nil:
		return nil, s.fault("give every column its unit, or all the same one with --travel-unit", "%q shows a unit, and %q does not", s.Header[shown[0]], s.Header[unknown[0]])
	case distance > 0 && j.speed == 0:
		j.note("%s holds distances, which give the routes; for times of travel too, give --speed", s.File)
		return nil, nil
	case distance > 0:
		j.note("%s holds distances, which were turned into times at %s", s.File, j.Speed)
		j.speedUsed = true
	case unknown != nil && hasWord(s.measure+" "+corner+" "+file, "distance", "distances"):
		j.note("%s seems to hold distances, which give the routes; for times of travel too, give --travel-unit, and --speed if that is km or mi", s.File)
		return nil, nil
	case unknown != nil:
		j.note("the travel times of %s show no unit, and were taken as minutes; if they are not, give --travel-unit", s.File)
	case shown != nil && j.TravelUnit == "":
		j.note("the travel times of %s were read in %s", s.File, cmp.Or(unitNames[lengths[shown[0]]], "units of "+spell(lengths[shown[0]])))
	}
	return lengths, nil
}

// journeys returns the seconds from a place to each group along the great circle at
// --speed. It is +Inf to a group with no coordinates.
func (j *job) journeys(from *models.Location, points [][3]float64) []float64 {
	times, p := make([]float64, len(points)), direction(from)
	for g, q := range points {
		if times[g] = math.Inf(1); j.system.Groups[g].Location != nil {
			chord := math.Sqrt((p[0]-q[0])*(p[0]-q[0]) + (p[1]-q[1])*(p[1]-q[1]) + (p[2]-q[2])*(p[2]-q[2]))
			times[g] = 2 * earthRadius * math.Asin(min(chord/2, 1)) / j.speed
		}
	}
	return times
}

// routeByTravel gives a type the nearest groups that have servers, after its own group
// if it has one. It may also use the closed sites among its nearest, should they open.
// Of groups equally far, the earlier row comes first.
func (j *job) routeByTravel(d *demand, times []float64) {
	var order []int
	for g, t := range times {
		if g != d.home && !math.IsInf(t, 1) {
			order = append(order, g)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	if d.home >= 0 {
		order = slices.Insert(order, 0, d.home)
	}
	usable := 0
	for _, g := range order {
		if len(d.route) == j.Nearest && usable >= j.Allowed {
			break
		}
		if d.allowed = append(d.allowed, g); g == d.home || j.usable(g) {
			usable++
		}
		if len(d.route) < j.Nearest && (g == d.home || j.system.Groups[g].Servers > 0) {
			d.route = append(d.route, g)
		}
	}
	// A route keeps its length when sites open, so a short one is filled with closed ones.
	for _, g := range d.allowed {
		if len(d.route) < j.Nearest && j.usable(g) && !slices.Contains(d.route, g) {
			d.route = append(d.route, g)
		}
	}
}

// keepTravel notes a type's seconds to the groups that it may use, and reports whether
// every other group on its route has a time.
func (d *demand) keepTravel(times []float64) (complete bool) {
	for g, t := range times {
		if !math.IsInf(t, 1) && (d.allowed == nil || slices.Contains(d.allowed, g)) {
			d.travel = append(d.travel, models.GroupTime{Group: g, Time: t})
		}
	}
	return !slices.ContainsFunc(d.route, func(g int) bool { return g != d.home && math.IsInf(times[g], 1) })
}

// travelIn returns a type's travel in a unit of so many seconds. Times of a minute or
// more are rounded to what a file spells in minutes, unless they are whole seconds.
func (d *demand) travelIn(unit float64) []models.GroupTime {
	const perMinute = 1e4
	times := slices.Clone(d.travel)
	for i, at := range times {
		switch minutes := math.Round(at.Time/minute*perMinute) / perMinute; {
		case at.Time == math.Round(at.Time):
			times[i].Time = at.Time / unit
		case minutes < 1:
			times[i].Time = rounded(at.Time / unit)
		case unit == minute:
			times[i].Time = minutes
		default:
			times[i].Time = minutes * minute / unit
		}
	}
	return times
}
