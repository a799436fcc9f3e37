package tables

import (
	"math"
	"slices"
)

const (
	firstYear = 1900
	// A year after lastYear is a slip, unless most of its column is after
	// shiftedYear: records are moved into the future to hide whose they are.
	lastYear, shiftedYear = 2200, 2100
	// From placeholderYear on, a date stands for "not yet".
	placeholderYear = 9000
	// sampledDates is how many rows show the form of a column's dates.
	sampledDates = 2000
)

// dateColumn is how a column writes its dates.
type dateColumn struct {
	// orders lists the orders that fit; there is at least one.
	orders []string
	// compact and shifted say that most dates have six digits, or lie in the future.
	compact, shifted bool
}

func (t *Table) dateColumn(column int) *dateColumn {
	if d := t.dates[column]; d != nil {
		return d
	}
	var open []dateParts // those that do not show their order
	var cells, dates, compact, shifted int
	for i := 0; i < len(t.all); i += 1 + len(t.all)/sampledDates {
		if t.all[i].Cell(column) != "" {
			cells++
		}
		p, ok := cutDate(t.all[i].Cell(column))
		if !ok {
			continue
		}
		if dates++; p.compact {
			compact++
		}
		if year := slices.Max(p.date); year > shiftedYear && year < placeholderYear {
			shifted++
		}
		if p.month == 0 && !p.longYear {
			open = append(open, p)
		}
	}
	d := &dateColumn{orders: []string{t.options.Dates}, compact: 2*compact >= cells && compact > 0, shifted: 2*shifted > dates}
	if t.options.Dates == "" {
		d.orders = t.dateOrders(column, open, d.compact)
	}
	t.dates[column] = d
	return d
}

// dateOrders returns the orders in which the most of a sample are dates.
func (t *Table) dateOrders(column int, sample []dateParts, compact bool) []string {
	var orders []string
	most, shortestSpan := -1, math.Inf(1)
	for _, order := range []string{"dmy", "mdy", "ymd"} {
		fits, first, last := 0, math.Inf(1), math.Inf(-1)
		for _, p := range sample {
			if date, ok := p.in(order); ok {
				fits, first, last = fits+1, min(first, float64(date.Unix())), max(last, float64(date.Unix()))
			}
		}
		// Few write 24/03/04 with the year first, so that is in question only
		// where another order would scatter the dates more widely.
		if fits > most {
			orders, most, shortestSpan = []string{order}, fits, last-first
		} else if fits == most && (order != "ymd" || compact || last-first < shortestSpan) {
			orders, shortestSpan = append(orders, order), min(shortestSpan, last-first)
		}
	}
	// A row outside the sample may settle it.
	for i := 0; i < len(t.all) && len(orders) > 1 && len(sample) > 0 && len(t.all) >= sampledDates; i++ {
		if p, ok := cutDate(t.all[i].Cell(column)); ok {
			if left := slices.DeleteFunc(slices.Clone(orders), func(order string) bool { _, ok := p.in(order); return !ok }); len(left) > 0 {
				orders = left
			}
		}
	}
	return orders
}
