package lab

import (
	"context"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// Log is the user's own requests, which judge a design beside the model.
type Log struct {
	Requests []evaluate.Request
	Seed     uint64
}

// ReplayWork returns the work of replaying the log, if there is one, through a design.
func (l *Lab) ReplayWork() float64 {
	const requestSeconds = 8e-8
	return float64(len(l.Log.Requests)) * requestSeconds
}

// ScoringReplay returns the work that replaying the log adds to a score, or 0 if there
// is no log, or it is too long to replay for every design that is scored.
func (l *Lab) ScoringReplay() float64 {
	const mostRequests = 25_000
	if len(l.Log.Requests) > mostRequests {
		return 0
	}
	return l.ReplayWork()
}

// Replay gives each entrant the replay that it lacks, if there is a log.
func (l *Lab) Replay(ctx context.Context, entrants []*Entrant) (Bill, error) {
	entrants = slices.DeleteFunc(slices.Clone(entrants), func(e *Entrant) bool { return e.Replay != nil || l.Log.Requests == nil })
	return Bill{Work: float64(len(entrants)) * l.ReplayWork()}, ForEach(ctx, l.Threads, len(entrants), func(i int) (err error) {
		entrants[i].Replay, err = l.Log.Through(ctx, l.Systems(entrants[i].Design)[0])
		return err
	})
}

// Through replays the log through a system.
func (log Log) Through(ctx context.Context, s *models.System) (Results, error) {
	r, err := evaluate.Replay(ctx, s, log.Requests, evaluate.Options{Seed: log.Seed})
	if err != nil {
		return nil, err
	}
	return Results{r}, nil
}

// Overrule lets an entrant's replay judge each constraint on which it clearly does worse
// than the model allows. The replay's figure must then keep to the limit too. Elsewhere
// the model stands, since a log of some weeks is far the noisier of the two.
func (l *Lab) Overrule(e Entrant, a objectives.Assessment) objectives.Assessment {
	if e.Replay == nil || a.Constraints == nil {
		return a
	}
	replayed := l.Goal.Assess(l.Systems(e.Design), slices.Concat(e.Replay, e.Results[1:]))
	for i, byLog := range replayed.Constraints[:min(len(replayed.Constraints), len(a.Constraints))] {
		c := &a.Constraints[i]
		if byLog.Name != c.Name || byLog.Scenario != "" && byLog.Scenario != l.Goal.Scenarios()[0] || byLog.Interval[0] <= min(c.Interval[1], c.Max) || byLog.Value <= c.Value {
			continue
		}
		for j, part := range byLog.Parts {
			if part.Value > c.Parts[j].Value {
				c.Parts[j] = evaluate.Estimate{Value: part.Value, Low: part.Value, High: part.Value}
			}
		}
		if byLog.Value > c.Max && c.Verdict != objectives.Missed {
			c.Figure, c.Verdict, c.Met = byLog.Figure, byLog.Verdict, false
			c.Doubt = doubts.Overruled
		}
	}
	return a
}
