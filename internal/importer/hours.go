package importer

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/spillway/models"
)

// window is a part of each day, in seconds. It may run past midnight.
type window struct{ from, length float64 }

// openHours is the parts of each day that a log covers; nil is all of it.
type openHours []window

func parseHours(text string) (hours openHours, err error) {
	if text == "" || text == "all" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		if a, b, _ := strings.Cut(part, "-"); !strings.ContainsAny(part, ":mM") {
			part = strings.TrimSpace(a) + ":00-" + strings.TrimSpace(b) + ":00"
		}
		from, length, ok := clockRange(part)
		if !ok || slices.ContainsFunc(hours, func(w window) bool { return intoDay(from-w.from) < w.length || intoDay(w.from-from) < length }) {
			return nil, &models.Error{Cause: "--hours is " + strconv.Quote(text), Remedy: "give all, or times that do not overlap, such as 09:00-12:00,14:00-17:00"}
		}
		hours = append(hours, window{from, length})
	}
	return hours, nil
}

func (h openHours) String() string {
	clock := func(at float64) string { m := int(intoDay(at) / minute); return fmt.Sprintf("%02d:%02d", m/60, m%60) }
	var parts []string
	for _, w := range h {
		parts = append(parts, clock(w.from)+"-"+clock(w.from+w.length))
	}
	return strings.Join(parts, ",")
}

func (h openHours) include(at float64) bool {
	return h == nil || slices.ContainsFunc(h, func(w window) bool { return intoDay(at-w.from) < w.length })
}

func (h openHours) length() (sum float64) {
	for _, w := range h {
		sum += w.length
	}
	return sum
}

// elapsed returns the open seconds before a moment, in a day that starts with the first window.
func (h openHours) elapsed(at float64) (open float64) {
	for _, w := range h {
		open += min(max(intoDay(at-h[0].from)-intoDay(w.from-h[0].from), 0), w.length)
	}
	return open
}

const (
	// A day without a request was not covered, if others have busyDay on average.
	busyDay = 5
	// A log reaches an edge of its hours if it falls short by no more than edgeGaps
	// mean gaps between requests, and both if by no more than twice that.
	edgeGaps = 6
)

// span returns the seconds in which the requests arrived.
func (h openHours) span(times []float64) float64 {
	first, last, n := slices.Min(times), slices.Max(times), float64(len(times))
	// n arrivals leave n − 1 gaps between the first and the last.
	if h == nil {
		return (last - first) * n / max(n-1, 1)
	}
	dates, whole := h.dates(times)
	open := float64(len(dates)) * h.length()
	if whole {
		return open
	}
	return (open - h.unseen(first, last)) * n / max(n-1, 1)
}

// unseen returns the open seconds before a first request on its day, and after a last on its.
func (h openHours) unseen(first, last float64) float64 {
	return h.elapsed(first) + h.length() - h.elapsed(last)
}

// dates returns the days that a log covers, and whether it covers its first and last whole.
func (h openHours) dates(times []float64) (dates []float64, whole bool) {
	active, n := map[float64]bool{}, float64(len(times))
	for _, at := range times {
		active[math.Floor((at-h[0].from)/day)] = true
	}
	if dates = slices.Sorted(maps.Keys(active)); n < busyDay*float64(len(dates)) {
		first, last := dates[0], dates[len(dates)-1]
		for dates = nil; first <= last; first++ {
			dates = append(dates, first)
		}
	}
	return dates, h.unseen(slices.Min(times), slices.Max(times)) <= 2*edgeGaps*float64(len(dates))*h.length()/n
}

const (
	// A log is closed for no less than leastClosed of each day.
	leastClosed = 3 * hour
	// Hours are closed if sureMissing requests would have come in them, at the rate
	// just outside the quieter of their edges. From doubtMissing on, they may be.
	sureMissing, doubtMissing = 20, 6
	// Traffic that dies away at night has edges below sharpEdge of its mean rate.
	sharpEdge = 0.25
	// leastRequests is the fewest that show a pattern.
	leastRequests = 10
)

// findHours returns the hours outside which a log has no request on any day,
// although at least so many were to be expected.
func findHours(times []float64, missing float64) openHours {
	const minutes = day / minute
	var counts [minutes]float64
	for _, at := range times {
		counts[int(intoDay(at)/minute)%minutes]++
	}
	var busy []int
	for m, n := range counts {
		if n > 0 {
			busy = append(busy, m)
		}
	}
	gapAfter := func(i int) int { return (busy[(i+1)%len(busy)]-busy[i]+minutes-1)%minutes + 1 }
	var ends []int // of the runs of busy minutes, as indices
	open := minutes
	for i := range busy {
		if gapAfter(i)*minute >= leastClosed {
			ends, open = append(ends, i), open-gapAfter(i)+1
		}
	}
	// edgeRate is the requests a minute inside one end of a run, but for the one that marks it.
	edgeRate := func(from, to, direction int) float64 {
		width, sum := min(60, ((to-from)*direction+minutes)%minutes/2), -1.0
		for m := range width + 1 {
			sum += counts[(from+direction*m+minutes)%minutes]
		}
		return one(width > 0) * sum / float64(width+1)
	}
	var closed []int
	for k, end := range ends {
		start, next := (ends[(k+len(ends)-1)%len(ends)]+1)%len(busy), (end+1)%len(busy)
		edge := min(edgeRate(busy[end], busy[start], -1), edgeRate(busy[next], busy[ends[(k+1)%len(ends)]], 1))
		if edge*float64(gapAfter(end)) >= missing && (missing < sureMissing || edge >= sharpEdge*float64(len(times))/float64(open)) {
			closed = append(closed, end)
		}
	}
	var hours openHours
	for k, end := range closed {
		start := (closed[(k+len(closed)-1)%len(closed)] + 1) % len(busy)
		length := (busy[end] - busy[start] + minutes) % minutes
		hours = append(hours, roundWindow(busy[start], busy[start]+length, float64(length)/float64(max((end-start+len(busy))%len(busy), 1))))
	}
	return hours
}

// roundWindow widens the first and the last minute with a request to the roundest
// times that lie within a few gaps of them.
func roundWindow(first, last int, gap float64) window {
	from, to := first, last+1
	for _, grid := range []int{5, 15, 30, 60} {
		if float64(first%grid) <= edgeGaps*gap {
			from = first - first%grid
		}
		if float64(grid-last%grid) <= edgeGaps*gap {
			to = last + grid - last%grid
		}
	}
	return window{float64(from) * minute, float64(to-from) * minute}
}

// coverage returns the hours over which to take a log's rates, and says why.
func (l *ledger) coverage(times []float64, given openHours, outside int) (openHours, error) {
	switch {
	case len(times) == 0:
		return nil, l.fault("check --hours", "no request lies in the hours %s", given)
	case given != nil:
		l.job.note("the rates are those of %s on each day; %d requests at other times were not counted", given, outside)
		return given, nil
	case l.job.Hours != "" || l.job.Period != "" || len(times) < leastRequests:
		return nil, nil
	}
	hours, sure := findHours(times, sureMissing), true
	if hours == nil {
		hours, sure = findHours(times, doubtMissing), false
	}
	holding := l.holding()
	switch {
	case hours == nil || slices.Max(times)-slices.Min(times) <= hours[0].length:
		l.unbroken = true
	case holding >= day/2:
		// Servers that are held overnight carry the load of the whole day.
	case !sure:
		l.job.warn("no request lies outside %s, but there are too few to tell, so the rates are over whole days; if the log covers only those hours, give --hours %[1]s", hours)
	case holding > hours.length():
		return nil, l.fault(fmt.Sprintf("say which with --hours %s or --hours all", hours),
			"no request lies outside %s, and they last longer than that: the log could be cut to those hours, or hold all the requests of each day", hours)
	default:
		l.job.note("the log covers only %s of each day, so the rates are those of these hours, on the days that it covers; for the mean over whole days, give --hours all", hours)
		return hours, nil
	}
	return nil, nil
}

// checkHoles warns of days without a request that thin out the rates, as weekends
// or one mistyped year do. A weekly profile allows for weekdays that never have any.
func (l *ledger) checkHoles(times []float64, weekly bool) {
	active, weekdays := map[float64]bool{}, map[time.Weekday]bool{}
	for _, at := range times {
		active[math.Floor(at/day)] = true
	}
	for date := range active {
		weekdays[dateOf(date*day).Weekday()] = true
	}
	days := 0.0
	for date, last := math.Floor(slices.Min(times)/day), slices.Max(times)/day; date <= last; date++ {
		days += one(!weekly || weekdays[dateOf(date*day).Weekday()])
	}
	if n := float64(len(active)); n < days && float64(len(times)) >= 2*busyDay*n {
		l.job.warn("%.0f of the log's %.0f days have no request, and lower the rates; if it does not cover them, give --period %.0fday", days-n, days, n)
	}
}
