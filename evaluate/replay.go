package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// Request is one entry of a log.
type Request struct {
	// Time is in seconds from the start of some period of the system, such as a Monday's
	// midnight. Holding is in seconds too. A negative one is unknown, and is drawn.
	Time, Holding float64
	// Type is an index into the system's traffic.
	Type int
}

// Replay puts a log's own requests through a system that starts empty. The log must be
// in order of time. The system's rates, profiles and uncertainty play no part, and the
// seed decides only hunts and unknown holding times.
//
// The figures are exactly those of the log. The intervals say what another log like it
// could give, from how its batches differ.
func Replay(ctx context.Context, s *models.System, log []Request, o Options) (Result, error) {
	began := time.Now()
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	d := policy.Compile(s)
	if err := replayEngine.Refusal(d.Features); err != nil {
		return Result{}, err
	}
	_, unit := models.ParseTimeUnit(s.TimeUnit)
	holding, err := checkLog(s, log, unit)
	if err != nil {
		return Result{}, err
	}
	first, span := log[0].Time, log[len(log)-1].Time-log[0].Time
	ends, covered := batchEnds(log, holding)
	tallies, from := make([]*simulate.Tally, len(ends)), 0.0
	replayer, rest := simulate.NewReplayer(s, unit, first, o.Seed), log
	for i, to := range ends {
		last := i == len(ends)-1
		tallies[i] = simulate.NewTally(s)
		for replayer.Count(tallies[i]); len(rest) > 0 && (last || rest[0].Time-first < to) && err == nil; rest = rest[1:] {
			err = replayer.Offer(ctx, rest[0].Time, rest[0].Holding, rest[0].Type)
		}
		if err == nil {
			err = replayer.Close(ctx, first+to, float64(len(log))*(to-from)/span)
		}
		if from = to; last && err == nil {
			err = replayer.Drain(ctx, span+batchHoldings*holding)
		}
		if err != nil || ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
	}
	spells := simulate.NewSpells(d, false)
	clear(spells.Sure) // that is true of the model, which the log need not follow
	r := summarizeAs(replayMethod, s, tallies, spells, splitting{})
	r.addDetail(s)
	floats.Scale(1/span, replayer.Served)
	for m, carried := range replayer.Served {
		if tallies[0].Carried == nil { // else it was measured, as sharing stretches the service
			r.Traffic[m].Carried = carried
		}
	}
	r.Seconds, r.Warnings = time.Since(began).Seconds(), r.logWarnings(covered, holding)
	return r, nil
}

var replayEngine = policy.Named(replayMethod)

const (
	replayMethod = "replay"
	// A log cannot be run on, so fewer losses than a simulation needs give it a lower end.
	fewLogged = 10
)

// checkLog returns the mean holding time of a log that can be replayed.
func checkLog(s *models.System, log []Request, unit float64) (holding float64, err error) {
	if unit == 0 {
		return 0, &models.Error{Cause: "a log cannot be replayed through a system that has no unit of time", Remedy: "declare one, such as `time_unit: h`"}
	}
	for i, x := range log {
		if x.Type < 0 || x.Type >= len(s.Traffic) || !(x.Time >= log[max(i-1, 0)].Time) || math.IsInf(x.Time+x.Holding, 0) || math.IsNaN(x.Holding) {
			return 0, &models.Error{Cause: fmt.Sprintf("request %d of the log has no type, is out of order, or has a time that is not a number", i+1), Remedy: "correct the log"}
		}
		if x.Holding < 0 {
			x.Holding = s.Traffic[x.Type].Service * unit
		}
		holding += x.Holding / float64(len(log))
	}
	if len(log) == 0 || log[0].Time == log[len(log)-1].Time {
		return 0, &models.Error{Cause: "the log covers no time", Remedy: "give one with requests at several times"}
	}
	return holding, nil
}

const (
	// A batch lasts at least so many holding times, so that it hardly depends on the last.
	batchHoldings = 10
	// A log shorter than daysToBatch has at most shortBatches, and every log the fewest.
	daysToBatch, shortBatches, fewestBatches = 6, 8, 5
	daySeconds                               = 86400
)

// batchEnds divides the time that a log covers, into whole days where it can, since days
// are alike and hours are not. It returns the ends in seconds from the first request.
func batchEnds(log []Request, holding float64) (ends []float64, covered float64) {
	span := log[len(log)-1].Time - log[0].Time
	gaps := gapsIn(log)
	covered = span
	for _, g := range gaps {
		covered -= g.length
	}
	length := daySeconds * math.Ceil(max(covered/maxReplications, batchHoldings*holding)/daySeconds)
	n := int(math.Round(covered / length))
	if n < daysToBatch {
		n = int(max(min(covered/(batchHoldings*holding), shortBatches), fewestBatches))
		length = covered / float64(n)
	}
	skipped := 0.0
	for i := 1; i < n; i++ {
		for ; len(gaps) > 0 && gaps[0].start < float64(i)*length+skipped; gaps = gaps[1:] {
			skipped += gaps[0].length
		}
		ends = append(ends, float64(i)*length+skipped)
	}
	return append(ends, span), covered
}

// gap is whole days that a log does not cover, in seconds from its first request.
type gap struct{ start, length float64 }

// gapsIn finds the pauses that chance does not explain, such as weekends, or the years
// after a mistyped date. Batches made of them would hold nothing, and the rest too much.
func gapsIn(log []Request) (gaps []gap) {
	const unlikely = 20 // times the mean pause
	first := log[0].Time
	least := max(daySeconds, unlikely*(log[len(log)-1].Time-first)/float64(len(log)))
	for i := 1; i < len(log); i++ {
		if pause := log[i].Time - log[i-1].Time; pause > least {
			gaps = append(gaps, gap{log[i-1].Time - first, daySeconds * (math.Ceil(pause/daySeconds) - 1)})
		}
	}
	return gaps
}

func (r *Result) logWarnings(span, holding float64) []string {
	warnings := []string{}
	if r.Unstable {
		warnings = append(warnings, r.Warnings[len(r.Warnings)-1])
	}
	if span < fewestBatches*batchHoldings*holding {
		warnings = append(warnings, fmt.Sprintf("the log lasts only %.2g holding times and the replay starts empty, so it loses too few, and its interval is too narrow; give a longer log", span/holding))
	}
	if r.Doubt != "" {
		warnings = append(warnings, fmt.Sprintf("the log has too few spells of loss to show more than that blocking is under %.2g; give a longer log", r.Interval[1]))
	}
	return warnings
}

// Describes reports whether a model's result could be that of a replay through the same
// design. It is false if it has a [Result.Departure].
func (r *Result) Describes(replay Result) bool {
	metric, _, _ := r.Departure(replay)
	return metric == ""
}

// Departure returns the first metric in which a model's result and a replay differ, or "",
// with the figure of each. They differ if their 95 % intervals lie apart, and the figures
// by over a quarter. The share late, where there is one, stands for the wait and the travel.
func (r *Result) Departure(replay Result) (metric models.Metric, predicted, replayed float64) {
	const material = 1.25
	ends := func(v float64, interval *[2]float64) [2]float64 { return *cmp.Or(interval, &[2]float64{v, v}) }
	for _, x := range []struct {
		metric            models.Metric
		model, log        *float64
		ofModel, ofTheLog *[2]float64
	}{
		{models.Blocking, &r.Blocking, &replay.Blocking, r.Interval, replay.Interval},
		{models.Late, r.Late, replay.Late, r.LateInterval, replay.LateInterval},
		{models.Wait, r.Wait, replay.Wait, r.WaitInterval, replay.WaitInterval},
		{models.Travel, r.Travel, replay.Travel, r.TravelInterval, replay.TravelInterval},
	} {
		if x.model == nil || x.log == nil {
			continue
		}
		a, b := ends(*x.model, x.ofModel), ends(*x.log, x.ofTheLog)
		if a[1] < b[0] && *x.log > material**x.model || b[1] < a[0] && *x.model > material**x.log {
			return x.metric, *x.model, *x.log
		}
		if x.metric == models.Late {
			break
		}
	}
	return "", 0, 0
}
