package optimize

import (
	"context"
	"math"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/propose"
	"example.com/spillway/optimize/internal/space"
)

func beginMarginal(s *search) {
	from, _ := s.origin()
	s.Proposer.Marginal = &propose.Marginal{Start: from}
}

// sampleSize returns the arrivals for each design, if marginal analysis is to be done by
// simulation with so much work, or 0 if they would be too few to weigh a server by.
func (s *search) sampleSize(work float64) int64 {
	const passes, runsPerNudge, fewestEvents = 6, 1.6, 5000
	runs := runsPerNudge * float64(len(s.lab.Space.Nudges(s.start)))
	each := min(work/passes, tuning.longestStep*s.Budget.Pace) / runs
	arrivals := each/s.lab.Effort.Arrival/s.lab.Scenarios() - sampleReplications*float64(s.lab.Effort.Warmup)
	for _, c := range s.problem.SubjectTo {
		if arrivals*min(c.Max, 1) < fewestEvents {
			return 0
		}
	}
	if s.options.Replay != nil || arrivals < sampleReplications*float64(s.lab.LeastRun) {
		return 0
	}
	return int64(arrivals)
}

const sampleReplications = 2

// beginSampled anchors on the leader, unless the last anchor lies nearer the best.
func beginSampled(s *search) {
	if leader := s.Standings[0].Entrant; !leader.Design.IsUsers() && leader.Merit.Penalized() < s.Anchor.Merit.Penalized() {
		s.Anchor = &leader
	}
	s.Sample = max(s.sampleSize(s.Budget.turn().Work), sampleReplications*s.lab.LeastRun)
	beginMarginal(s)
}

// stepSampled gives marginal analysis the merits of one sample of requests, the same throughout
// a round. The sample's luck is taken out by its ratio to the anchor's longer simulation.
func stepSampled(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	p, step, l := s.Proposer.Marginal, s.proposing(t), s.lab
	designs, systems := p.Ask(step), [][]*models.System{l.Systems(s.Anchor.Design)}
	for _, d := range designs {
		systems = append(systems, l.Systems(d))
	}
	found, err := lab.Compare(ctx, systems, evaluate.Comparison{Seed: space.Mix(s.options.Seed, uint64(s.Round)), Threads: l.Threads,
		Replications: sampleReplications, Arrivals: s.Sample, Congested: l.Collapsible})
	if err != nil || designs == nil {
		return outcome{over: true}, err
	}
	meritOf := func(i int, factor func(part int) float64) merit.Merit {
		return merit.New(l.Goal.Assess(systems[i], found[i]), found[i][0].Blocking, func(k int, part evaluate.Estimate) float64 { return part.Value * factor(k) })
	}
	margin, lucky := s.margin(tuning.scorerHalfWidths), meritOf(0, func(int) float64 { return 1 }).Usage
	known := merit.New(l.Assess(*s.Anchor), 0, func(_ int, part evaluate.Estimate) float64 { return margin.Allow(part, s.Anchor.Results[0].Arrivals) }).Usage
	scored := make([]merit.Scored, len(designs))
	for i, d := range designs {
		scored[i] = merit.Scored{Design: d, Merit: meritOf(i+1, func(k int) float64 {
			if k >= min(len(lucky), len(known)) || lucky[k] == 0 || math.IsInf(lucky[k], 1) {
				return 1
			}
			return known[k] / lucky[k]
		})}
	}
	s.Screened += int64(len(designs))
	return outcome{Bill: lab.Bill{Work: float64(len(systems)) * sampleReplications * l.Cost(s.Sample/sampleReplications)}, over: p.Tell(step, scored)}, nil
}
