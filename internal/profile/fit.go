package profile

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Period is the time after which a shape repeats, in days.
type Period int

// The periods. As an option, None leaves the choice to the log.
const (
	None Period = 0
	Day  Period = 1
	Week Period = week
)

// Options says what is known of a log beside its counts.
type Options struct {
	// Period is fitted whether or not the log supports it.
	Period Period
	// Step is the seconds to which the times of the arrivals are known.
	Step float64
	// Closed says that nothing arrives at the times of the period that were never
	// observed. Otherwise the log is one unbroken stretch.
	Closed bool
}

// Shape is the profile of some types.
type Shape struct {
	// Factors has equal slots of the period, and a mean of 1 but for rounding.
	Factors []float64
	Types   []int
	// Own says that it is fitted to its types alone, and not to all of them together.
	Own bool
}

// Fit is what a log shows of its demand.
type Fit struct {
	// Period is None if the demand is best taken as steady. There are then no Shapes or Rates.
	Period Period
	Shapes []Shape
	// Rates has each type's arrivals a second, as a mean over the period.
	Rates []float64
	// Days is the number of days observed, and Tested says that it is enough to find a shape.
	Days   int
	Tested bool
	// DaySpread is the standard deviation of the days' totals around the fit, as a share
	// of them, beyond that of Poisson counts.
	DaySpread float64
	// Each and All are relative standard errors of the rates: of a type's own count, as a
	// root mean square over the requests, and of the level that all share.
	Each, All float64
}

const (
	leastDays = 3
	// A type is tried for a shape of its own if it has leastOwn arrivals, and is among
	// the mostOwn largest.
	leastOwn, mostOwn = 100, 50
	// Slots shorter than an hour are used up to fineSlots slots times types, and longer
	// ones beyond mostSlots.
	fineSlots, mostSlots = 4096, 500_000
	// An unbroken log must cover this share of a period that is asked for.
	leastShare = 0.9
)

// The reasons for which a period that was asked for cannot be fitted.
var (
	ErrShort  = errors.New("the log is shorter than that")
	ErrCoarse = errors.New("the log does not show times of day")
	ErrEmpty  = errors.New("the log has no requests")
)

// Fit finds the shapes of the types.
func (l *Log) Fit(o Options) (*Fit, error) {
	seen, spanned := l.dates()
	counts, seconds := tabulate(l.types...), tabulate(l.covered)
	all := totals(counts)
	empty := slices.Max(all[:]) == 0
	hasWeek := spanned >= week && (o.Closed || l.Covered() >= leastShare*week*day)
	switch {
	case o.Period != None && empty:
		return nil, ErrEmpty
	case o.Period == Day && o.Step >= day:
		return nil, ErrCoarse
	case o.Period == Week && !hasWeek, o.Period == Day && !o.Closed && l.Covered() < leastShare*day:
		return nil, ErrShort
	}
	f := &Fit{Days: seen, Tested: seen >= leastDays && l.Covered() > 0 && (o.Closed || l.Covered() > (leastDays-1)*day) && !empty}
	if !o.Closed {
		f.Days = int(math.Round(l.Covered() / day))
	}
	c := &chooser{seconds: seconds, step: o.Step, classes: []classes{allAlike}, margin: margin}
	if hasWeek && o.Period != Day {
		c.classes = []classes{allAlike, weekendApart, allApart}
	}
	if o.Step < day {
		c.curves = [][]curve{{flat}, hourly, finer}
	}
	pooled := steady(counts)
	if o.Period != None && o.Step < day {
		pooled.day = c.hourByHour(counts)
	}
	if o.Period == Week {
		pooled.levels.classes = allApart
	}
	if f.Tested {
		pooled = c.improve(pooled, counts)
	}
	if f.Tested || o.Period != None {
		l.describe(f, l.partition(*c, pooled, f.Tested), seconds, o)
	}
	if !empty {
		l.measureErrors(f, pooled, seconds)
	}
	return f, nil
}

// part is some types and their model.
type part struct {
	model
	types []int
	own   bool
}

// partition gives a model of its own to each type that is clearly unlike the pool, and
// then to the rest together, if they are.
func (l *Log) partition(c chooser, pooled model, tested bool) (parts []part) {
	sizes, order := make([]float64, len(l.types)), make([]int, len(l.types))
	for kind, list := range l.types {
		sizes[kind], order[kind] = total(list), kind
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	tried := 0
	for tested && len(order) > 1 && tried < min(len(order), mostOwn) && sizes[order[tried]] >= leastOwn {
		tried++
	}
	c.margin += 3 * math.Log(float64(1+tried)) // as many chances for noise to win
	rest, theirs := part{model: pooled}, [][]stretch{}
	for kind, list := range l.types {
		if slices.Contains(order[:tried], kind) {
			if own := c.improve(pooled, tabulate(list)); own != pooled {
				parts = append(parts, part{own, []int{kind}, true})
				continue
			}
		}
		rest.types, theirs = append(rest.types, kind), append(theirs, list)
	}
	if rest.types == nil {
		return parts
	}
	if parts != nil {
		rest.model = c.improve(pooled, tabulate(theirs...))
		rest.own = rest.model != pooled
	}
	return append(parts, rest)
}

// describe sets the period, the shapes and the rates, unless every part is steady.
func (l *Log) describe(f *Fit, parts []part, seconds *table, o Options) {
	if slices.ContainsFunc(parts, part.weekly) {
		f.Period = Week
	} else if slices.ContainsFunc(parts, part.varies) {
		f.Period = Day
	}
	if f.Period = max(f.Period, o.Period); f.Period == None {
		return
	}
	open := l.openShares(f.Period == Day)
	f.Rates = make([]float64, len(l.types))
	for _, p := range parts {
		rates := p.rates(seconds)
		w, weight, mean := weigh(seconds, &rates), 0.0, 0.0
		for _, v := range w {
			weight += v
		}
		for weekday := range f.Period {
			for cell := 0; cell < cells && o.Closed; cell++ {
				rates[weekday][cell] *= open[weekday][cell]
			}
			mean += rates[weekday].sum() / float64(cells*f.Period)
		}
		for _, kind := range p.types {
			f.Rates[kind] = total(l.types[kind]) * mean / weight
		}
		if factors := inFewSlots(rates[:f.Period], mean, l.mostSlotsADay(f.Period)); slices.Min(factors) < slices.Max(factors) || o.Period != None {
			f.Shapes = append(f.Shapes, Shape{factors, p.types, p.own})
		}
	}
}

var slotsADay = []int{1, 2, 3, 4, 6, 8, 12, 24, 48, 96}

func (l *Log) mostSlotsADay(period Period) (most int) {
	for _, n := range slotsADay {
		if size := n * int(period) * len(l.types); n == 1 || size <= fineSlots && (n < cells || period == Day) || n <= 24 && size <= mostSlots {
			most = n
		}
	}
	return most
}

// inFewSlots returns rounded factors, in the fewest slots a day that lose nothing, or else the most.
func inFewSlots(rates []daily, mean float64, most int) (factors []float64) {
	const precision = 1000
	for _, n := range slotsADay[:slices.Index(slotsADay, most)+1] {
		factors = nil
		lost := 0.0
		for _, d := range rates {
			slots, width := d.inSlots(n), float64(cells/n)
			for cell, v := range d {
				lost = max(lost, math.Abs(v-slots[cell*n/cells]/width)/mean)
			}
			for _, sum := range slots {
				factors = append(factors, math.Round(precision*sum/width/mean)/precision)
			}
		}
		if lost < 0.5/precision {
			break
		}
	}
	return factors
}
