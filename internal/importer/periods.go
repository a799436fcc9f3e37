package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
)

var (
	periodWords = []string{"period", "quarter", "qtr", "month", "year", "week", "day", "weekday", "date", "fy", "season", "hour", "interval", "time", "timestamp", "shift"}
	// periodQualifiers may stand beside those, and leave no doubt.
	periodQualifiers = []string{"financial", "fiscal", "calendar", "report", "reporting", "collection", "census", "ending", "ended", "end", "start", "starting", "beginning", "commencing", "of", "name", "number", "no"}
	periodText       = regexp.MustCompile(`(?i)^(?:(?:fy ?)?(?:19|20)\d\d(?:[-/ ]?(?:[qhwm]\d\d?)|[-/]\d{2,4}(?:[-/]\d\d.*)?)?|[qh][1-4](?:[-/ ]*\d{2,4})?|\d\d?[./-]\d\d?[./-]\d{2,4}.*|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]+\d{2,4})$`)
)

// isPeriod reports whether a heading can only be that of a period.
func isPeriod(heading string) bool {
	return hasWord(heading, periodWords...) && !slices.ContainsFunc(words(heading), func(w string) bool {
		return !slices.Contains(periodWords, w) && !slices.Contains(periodQualifiers, w)
	})
}

// periodColumns returns the columns without a role that are headed as a period. If
// there are none, and byContent is set, it returns those that hold periods.
func (s *sheet) periodColumns(name int, byContent bool) []int {
	found := s.where(func(c int) bool { return c != name && !s.taken[c] && isPeriod(s.Header[c]) })
	if found == nil && byContent {
		found = s.where(func(c int) bool {
			return c != name && !s.taken[c] && s.mostly(c, func(_ tables.Row, text string) bool { return periodText.MatchString(text) })
		})
	}
	return found
}

// byPeriod returns the indices of the rows of each item. An item has several if
// the table has a row for each item and period; other rows of one name are items
// of their own.
func (s *sheet) byPeriod(rows []tables.Row, name int, item string) ([][]int, error) {
	var sets, singles [][]int
	index := map[string]int{}
	for i, row := range rows {
		key := fold(row.Cell(name))
		if _, seen := index[key]; !seen {
			index[key], sets = len(sets), append(sets, nil)
		}
		sets[index[key]], singles = append(sets[index[key]], i), append(singles, []int{i})
	}
	if len(sets) == len(rows) {
		return singles, nil
	}
	mostRepeat := 3*len(sets) <= 2*len(rows)
	columns := slices.DeleteFunc(s.periodColumns(name, mostRepeat), func(c int) bool {
		return !slices.ContainsFunc(sets, func(set []int) bool {
			return slices.ContainsFunc(set, func(i int) bool { return rows[i].Cell(c) != rows[set[0]].Cell(c) })
		})
	})
	if len(columns) == 0 {
		if mostRepeat {
			s.job.warn("most names in %q repeat, and each row was taken for a %s of its own; if the rows are periods, keep one with --where", s.Header[name], item)
		}
		return singles, nil
	}
	periods := map[string]bool{}
	for k, set := range sets {
		set = s.withoutTotals(rows, set, columns)
		sets[k] = set
		seen := map[string]int{}
		for _, i := range set {
			period := joined(rows[i], columns)
			if earlier, twice := seen[period]; twice {
				return nil, s.repeated(rows[earlier], rows[i], name, -1)
			}
			seen[period], periods[period] = i, true
		}
	}
	headings := pick(s.Header, columns)
	s.alsoHas(fmt.Sprintf("a row for each %s and period", item))
	s.job.note("each %s's figures are the mean of its rows, over %d periods in %s; for one period, give --where %q", item, len(periods),
		strings.Join(headings, " and "), headings[0]+"="+rows[len(rows)-1].Cell(columns[0]))
	var partial []string
	for _, set := range sets {
		if len(set) < len(periods) {
			partial = append(partial, rows[set[0]].Cell(name))
		}
	}
	if partial != nil {
		s.job.warn("some periods have no row for %s; check that none has closed or changed its name, since all are taken to exist at once", some(partial))
	}
	return sets, nil
}

func pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// meanSite averages a site over its periods.
func meanSite(periods []site) site {
	mean, n := periods[0], float64(len(periods))
	mean.servers, mean.Cost = 0, 0
	var demands []*demand
	var servers []float64
	for _, p := range periods {
		mean.servers, mean.Cost = mean.servers+p.servers, mean.Cost+p.Cost
		demands, servers = append(demands, p.demand), append(servers, p.servers)
		if mean.Location == nil {
			mean.Location = p.Location
		}
	}
	if mean.servers, mean.Cost = mean.servers/n, mean.Cost/n; n > 1 {
		mean.Cost = rounded(mean.Cost)
	}
	mean.demand = meanDemand(demands, servers)
	return mean
}

// meanDemand averages a type over its periods. Occupancy is weighted by the servers,
// if they are given, and the holding time by the arrivals, so that the mean load is kept.
func meanDemand(periods []*demand, servers []float64) *demand {
	if len(periods) == 1 {
		return periods[0]
	}
	mean := *periods[0]
	var rate, erlangs, occupancy, held weighted
	for i, p := range periods {
		size := 1.0
		if servers != nil {
			size = servers[i]
		}
		arrivals := p.rate.value * seconds(mean.rate.unit) / seconds(p.rate.unit)
		rate.add(arrivals, 1)
		erlangs.add(p.erlangs, 1)
		occupancy.add(p.occupancy, size)
		if p.service.value == 0 {
			continue
		}
		if mean.service.value == 0 {
			mean.service = p.service
		}
		length := p.service.seconds() / seconds(mean.service.unit)
		held.add(length, arrivals+(p.erlangs+p.occupancy*size)/length)
	}
	mean.rate.value, mean.erlangs, mean.occupancy = rate.mean(), erlangs.mean(), occupancy.mean()
	if held.weight > 0 {
		mean.service.value = held.mean()
	}
	return &mean
}

// weighted is a weighted mean, which is 0 if nothing has weight.
type weighted struct{ sum, weight float64 }

func (w *weighted) add(value, weight float64) { w.sum, w.weight = w.sum+value*weight, w.weight+weight }

func (w weighted) mean() float64 {
	if w.weight == 0 {
		return 0
	}
	return w.sum / w.weight
}
