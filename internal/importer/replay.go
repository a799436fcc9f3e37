package importer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// ReadReplay reads r.Log as the requests of a system's types, in order of time. The
// outcome has no problem: it says how the log was read, even if that failed.
func ReadReplay(ctx context.Context, r Request, s *models.System) ([]evaluate.Request, *Outcome, error) {
	j, err := newJob(r)
	if err != nil {
		return nil, &Outcome{}, err
	}
	if s.TimeUnit == "" {
		return nil, &Outcome{}, &models.Error{Cause: "the problem has no unit of time, so a log's times cannot be set against it", Remedy: "declare that of its rates and holding times, such as `time_unit: h`"}
	}
	j.system = s
	for g, group := range s.Groups {
		j.groupsNamed[fold(group.Name)] = append(j.groupsNamed[fold(group.Name)], g)
	}
	requests, err := (&replayReader{job: j}).read(ctx)
	o, err := j.account(err)
	if err != nil {
		return nil, o, err
	}
	o.Warnings = j.warnings
	return requests, o, nil
}

// replayReader matches a log to the types of its job's system.
type replayReader struct {
	job    *job
	ledger *ledger
	// types gives the index in the system of each of the ledger's.
	types map[*logged]int
}

func (r *replayReader) read(ctx context.Context) ([]evaluate.Request, error) {
	hours, err := parseHours(r.job.Hours)
	if err != nil {
		return nil, err
	}
	s, err := r.job.open(r.job.Log, slices.Concat(logRoles, []role{"name"})...)
	if err != nil {
		return nil, err
	}
	start := s.start()
	if intervals, err := s.hasIntervals(start); err != nil || r.job.err != nil {
		return nil, cmp.Or(r.job.err, err)
	} else if intervals {
		return nil, s.fault("give a log with a row for each request; if this is one, give --shape requests", "the rows count the requests of intervals, and a replay needs the time of each")
	} else if start.date < 0 {
		return nil, s.fault("name the column of dates with --column date=HEADING", "%q has times of day, and no column has their dates", s.Header[start.clock])
	}
	if err := r.matchTypes(s, start); err != nil {
		return nil, err
	}
	log, err := r.ledger.readArrivals(ctx, start, hours)
	if err != nil {
		return nil, err
	} else if len(log.arrivals) == 0 {
		return nil, s.fault("check --hours", "no request lies in the hours %s", hours)
	}
	if log.outside > 0 {
		r.job.note("only %s of each day is replayed; %d requests at other times were left out", hours, log.outside)
	}
	slices.SortStableFunc(log.arrivals, func(a, b arrival) int { return cmp.Compare(a.at.Wall, b.at.Wall) })
	r.thinRepeatedHours(log)
	r.dropGaps(log)
	r.job.note("%d requests%s are replayed", len(log.arrivals), dated(start, log.arrivals[0].at.Wall, log.arrivals[len(log.arrivals)-1].at.Wall))
	r.warnOfPause(log)
	r.warnOfPhase(log)
	if log.reader.service < 0 && !log.reader.end.found() {
		r.job.warn("no column gives a holding time, so each is drawn from the problem's; if one does, name it with --column service=HEADING or --column end=HEADING")
	}
	log.noteUnserved("get one drawn from the problem's")
	if grain := log.grain(); grain >= hour && len(log.arrivals) >= leastRequests {
		r.job.warn("the times are rounded to %s, so requests arrive together and the replay may lose too many; give exact times if you have them", spell(grain))
	}
	requests := r.requests(log)
	r.warnOfUnforeseen(requests)
	return requests, nil
}

// matchTypes refuses a log that names a type which the system lacks: without those
// requests, the design would look better than it is.
func (r *replayReader) matchTypes(s *sheet, start stamp) error {
	var given []*demand
	for _, t := range r.job.system.Traffic {
		given = append(given, &demand{name: t.Name})
	}
	l := newLedger(s, given)
	r.ledger, r.types = l, map[*logged]int{}
	for m, t := range l.types {
		r.types[t], l.bySpelling[t.name] = m, t
	}
	var strangers []string
	line, seen := 0, map[string]bool{}
	for _, row := range s.Rows {
		name := row.Cell(l.kind)
		if seen[name] || name == "" || len(row.Cells) > len(s.Header) {
			continue
		}
		if _, err := start.read(s, row); err != nil {
			continue // such as a footer; it is listed with the rows left out
		}
		if seen[name] = true; l.byName[fold(name)] == nil && !s.marksTotal(row, l.kind) {
			strangers, line = append(strangers, name), cmp.Or(line, row.Line)
		}
	}
	if strangers == nil {
		return r.job.err
	}
	var known []string
	for _, d := range given {
		known = append(known, d.name)
	}
	return &models.Error{File: s.File, Line: line, Cause: fmt.Sprintf("%q names %s, which the problem does not have; its types are %s", s.Header[l.kind], some(strangers), some(known)),
		Remedy: "add them to the problem, leave them out with --where, or name another column with --column traffic=HEADING"}
}

// thinRepeatedHours keeps every other request of an hour that came twice. A replay goes
// by the wall clock, as shifts do, and would otherwise bring two hours' demand in one.
func (r *replayReader) thinRepeatedHours(log *requestLog) {
	seen := 0
	log.arrivals = slices.DeleteFunc(log.arrivals, func(a arrival) bool {
		if !log.changes.repeat(a.at.Wall) {
			return false
		}
		seen++
		return seen%2 == 0
	})
	if seen > 1 {
		r.job.note("an hour that came twice is replayed once, with every other request; %d were left out", seen/2)
	}
}

// warnOfPause points out a pause that takes up most of a log, as a mistyped date makes.
func (r *replayReader) warnOfPause(log *requestLog) {
	all := log.arrivals
	least := max(week, (all[len(all)-1].at.Wall-all[0].at.Wall)/2)
	for i := 1; i < len(all) && len(all) >= leastRequests; i++ {
		if from, to := all[i-1].at.Wall, all[i].at.Wall; to-from > least {
			r.job.warn("the log has no request between %s and %s, which lowers the replay's carried load and utilization; check the dates of the %d request(s) on the far side",
				dateOf(from).Format(time.DateOnly), dateOf(to).Format(time.DateOnly), min(i, len(all)-i))
		}
	}
}

// warnOfPhase says when the period starts, if the calendar does not settle that.
func (r *replayReader) warnOfPhase(log *requestLog) {
	const rounding = 1e-9
	s := r.job.system
	_, unit := models.ParseTimeUnit(s.TimeUnit)
	if s.Period == 0 {
		return
	}
	if inWeek := week / (s.Period * unit); math.Abs(inWeek-math.Round(inWeek)) > rounding*inWeek {
		r.job.warn("a week is not a whole number of periods, so one is taken to start on Monday %s at 00:00; check that the shifts and profiles count from then",
			dateOf(mondayBefore(log.arrivals[0].at.Wall)).Format(time.DateOnly))
	}
}

// warnOfUnforeseen points out requests at times when the problem has none. A search sees
// no need of servers then, and the overall blocking need not show it.
func (r *replayReader) warnOfUnforeseen(requests []evaluate.Request) {
	const stragglers = 0.01
	s, n := r.job.system, 0
	_, unit := models.ParseTimeUnit(s.TimeUnit)
	for _, x := range requests {
		if p := s.Traffic[x.Type].Profile; p != nil && p.Factors[int(x.Time*float64(len(p.Factors))/(s.Period*unit))%len(p.Factors)] == 0 {
			n++
		}
	}
	if float64(n) > stragglers*float64(len(requests)) {
		r.job.warn("%d of the log's %d requests come at times when their profile is 0; check that the profile and the log keep the same clock, or import the log again", n, len(requests))
	}
}

// dropGaps leaves out the requests with no holding time where they are too few to be how
// the log records refusals. The replay then owes nothing to chance.
func (r *replayReader) dropGaps(log *requestLog) {
	const mostGaps = 0.001
	timed := slices.DeleteFunc(slices.Clone(log.arrivals), func(a arrival) bool { return !a.served })
	if gaps := len(log.arrivals) - len(timed); gaps > 0 && float64(gaps) <= mostGaps*float64(len(log.arrivals)) {
		log.arrivals = timed
		r.job.note("%d request(s) have no holding time, and are left out as gaps in the record", gaps)
	}
}

func (r *replayReader) requests(log *requestLog) []evaluate.Request {
	const unknown = -1
	monday := mondayBefore(log.arrivals[0].at.Wall)
	requests, present := make([]evaluate.Request, len(log.arrivals)), make([]bool, len(r.types))
	for i, a := range log.arrivals {
		requests[i] = evaluate.Request{Time: a.at.Wall - monday, Holding: unknown, Type: r.types[a.of]}
		if present[requests[i].Type] = true; a.served {
			requests[i].Holding = a.holding
		}
	}
	var absent []string
	for m, t := range r.job.system.Traffic {
		if !present[m] && t.Rate > 0 {
			absent = append(absent, t.Name)
		}
	}
	if absent != nil {
		r.job.warn("the log has no request of %s, so the replay is without that traffic; check that the log covers it", some(absent))
	}
	return requests
}
