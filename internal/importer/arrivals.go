package importer

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/internal/tables"
)

// arrival is a request of a known type. Its holding time is in true seconds, if served.
type arrival struct {
	at      tables.Moment
	of      *logged
	holding float64
	served  bool
}

// requestLog is the requests of a log that lie within the hours asked for.
type requestLog struct {
	reader   *requestReader
	arrivals []arrival
	changes  clockChanges
	// outside counts the requests at other hours.
	outside int
}

func (l *ledger) readArrivals(ctx context.Context, start stamp, hours openHours) (*requestLog, error) {
	l.shape = "a row for each request"
	r := newRequestReader(l.sheet, l.kind, start)
	if r.service >= 0 || r.end.found() {
		l.warnOfPartialTime(r.service)
	}
	log := &requestLog{reader: r, arrivals: make([]arrival, 0, len(l.Rows))}
	err := r.each(ctx, func(q request) error {
		t, err := l.typeOf(q.row, q.kind)
		if err == nil {
			log.arrivals = append(log.arrivals, arrival{q.at, t, q.holding, q.served})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	log.settleClocks()
	all := len(log.arrivals)
	log.arrivals = slices.DeleteFunc(log.arrivals, func(a arrival) bool { return !hours.include(a.at.Wall) })
	log.outside = all - len(log.arrivals)
	return log, nil
}

// settleClocks finds the changes of clocks, and corrects the holding times that span one.
func (log *requestLog) settleClocks() {
	readings := make([]reading, len(log.arrivals))
	for i := range log.arrivals {
		a := &log.arrivals[i]
		readings[i] = reading{&a.at, 1, a.holding < 0}
	}
	log.changes = findClockChanges(log.reader.job, readings)
	byClock := log.reader.service < 0 && log.reader.grain() < day
	for i := range log.arrivals {
		if a := &log.arrivals[i]; a.holding < 0 {
			a.holding += hour
		} else if byClock && a.served && !a.at.Zoned {
			a.holding = log.changes.elapsed(a.at.Wall, a.holding)
		}
	}
}

// grain returns the seconds to which the times are rounded, or 0 if under a minute.
// If most are at midnight, they are dates.
func (log *requestLog) grain() float64 {
	grain, midnights := day, 0
	for _, a := range log.arrivals {
		rest := int(intoDay(a.at.Wall))
		if rest == 0 {
			midnights++
		}
		for rest > 0 {
			grain, rest = rest, grain%rest
		}
	}
	if 2*midnights > len(log.arrivals) {
		return day
	}
	return float64(grain) * one(grain >= minute)
}

// noteUnserved says which requests have no holding time, and what becomes of them.
func (log *requestLog) noteUnserved(fate string) {
	r, untimed := log.reader, 0
	var held weighted
	for _, a := range log.arrivals {
		if held.add(a.holding, one(a.served)); !a.served {
			untimed++
		}
	}
	if untimed > 0 && (r.service >= 0 || r.end.found()) {
		r.job.note("%d requests were not served or have no holding time, and %s", untimed, fate)
	}
	r.noteServedOutcomes()
	switch grain := r.grain(); {
	case r.zeros == 0 || r.job.Zero != "":
	case r.zeroIsShort:
		r.job.note("%d holding times of 0 count as stays of under a day; if those requests were never served, give --zero unserved", r.zeros)
	case grain >= minute && held.mean() < 10*grain:
		r.job.warn("%d holding times of 0 were taken for requests that were never served; if they are short ones rounded down, give --zero short", r.zeros)
	}
}

// The first Monday of 1970 began firstMonday seconds into it.
const week, firstMonday = 7 * day, 4 * day

func mondayBefore(at float64) float64 { return firstMonday + week*math.Floor((at-firstMonday)/week) }
