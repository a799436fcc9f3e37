package importer

import (
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
)

var totalWords = []string{"total", "totals", "subtotal", "sub-total"}

// isTotal reports whether a text is a word for a total, or ends in one, as a
// spreadsheet's "North Total" does.
func isTotal(text string) bool {
	text = strings.TrimSuffix(text, ":")
	last := text[strings.LastIndexByte(text, ' ')+1:]
	return strings.EqualFold(text, "sum") || slices.ContainsFunc(totalWords, func(w string) bool { return len(w) == len(last) && strings.EqualFold(w, last) })
}

// isTotalTime reports whether a heading is that of the time of many requests together.
func isTotalTime(heading string) bool {
	return hasWord(heading, "total", "sum") && !hasWord(heading, "mean", "avg", "average")
}

// marksTotal reports whether a cell names a row of totals. In a table of nothing
// but subtotals, those are the items.
func (s *sheet) marksTotal(row tables.Row, column int) bool {
	text := row.Cell(column)
	if !isTotal(text) {
		return false
	}
	return !strings.Contains(strings.TrimPrefix(fold(text), "grand "), " ") ||
		slices.ContainsFunc(s.sample(), func(other tables.Row) bool { return other.Cell(column) != "" && !isTotal(other.Cell(column)) })
}

// leastParts is the fewest figures whose sum is unlikely to equal another by chance.
const leastParts = 3

// sumOfOthers returns the index of the figure that the others add up to, or −1.
func sumOfOthers(figures []float64) int {
	sum := 0.0
	for _, v := range figures {
		sum += v
	}
	return slices.IndexFunc(figures, func(v float64) bool { return v > 0 && math.Abs(2*v-sum) <= 1e-9*sum })
}

// dropTotal leaves out a type of a report, such as "All queues", that adds up the
// others. It returns the requests that were left out.
func (l *ledger) dropTotal() float64 {
	var counts []float64
	for _, t := range l.types {
		counts = append(counts, t.requests)
	}
	switch i := sumOfOthers(counts); {
	case i < 0 || l.listed:
	case len(counts) > 2 && l.job.groupsNamed[fold(l.types[i].name)] == nil && hasWord(l.types[i].name, "all", "overall", "total", "combined"):
		l.job.note("%q adds up the other types, and was left out", l.types[i].name)
		l.types = slices.Delete(l.types, i, i+1)
		return counts[i]
	case len(counts) > leastParts:
		l.job.warn("%q has as many requests as all others together; if it is their total, leave it out with --where", l.types[i].name)
	}
	return 0
}

// warnOfTotal points out a site, such as a whole country, that adds up the others.
func (s *sheet) warnOfTotal(sites []site, name int) {
	var servers []float64
	for _, g := range sites {
		servers = append(servers, g.servers)
	}
	if i := sumOfOthers(servers); i >= 0 && len(sites) > leastParts {
		s.job.warn("%q has as many servers as all others together; if it is their total, give --where %q", sites[i].Name, s.Header[name]+"!="+sites[i].Name)
	}
}

// withoutTotals drops those of an item's rows whose period is a total, unless it has no others.
func (s *sheet) withoutTotals(rows []tables.Row, set, periods []int) []int {
	marked := func(i int) int {
		return slices.IndexFunc(periods, func(c int) bool { return isTotal(rows[i].Cell(c)) })
	}
	kept := narrow(set, func(i int) bool { return marked(i) < 0 })
	for _, i := range set {
		if p := marked(i); p >= 0 && len(kept) < len(set) {
			s.job.skipped = append(s.job.skipped, s.Fault(rows[i], periods[p], "", "marks a row of totals"))
		}
	}
	return kept
}
