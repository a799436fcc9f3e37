package optimize_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

const fleet = `groups: [{name: fleet, servers: 9}]
traffic: [{name: calls, rate: 3/h, service: 1h, route: [fleet]%s}]
optimize: {vary: {servers: {min: 2, max: 14%s}}, minimize: cost, subject_to: [{metric: %s, max: 0.03}]}
`

func fleetProblem(t *testing.T, profile, per, metric string) *models.Problem {
	text := fmt.Sprintf(fleet, profile, per, metric)
	if profile != "" {
		text += "period: 24h\nprofiles: [{name: day, factors: [0.2, 1.8]}]\nshifts: [{name: night, start: 0h}, {name: day, start: 12h}]"
	}
	return parse(t, text)
}

func TestTheCheapestRotaIsThatOfBruteForce(t *testing.T) {
	for _, metric := range []models.Metric{models.Blocking, models.PeakBlocking} {
		p := fleetProblem(t, ", profile: day", ", per: shift", string(metric))
		s, least := p.System.Clone(), 99.0
		for night := 2; night <= 8; night++ {
			for day := 7; day <= 14; day++ {
				s.Shifts[0].Servers, s.Shifts[1].Servers = map[int]int{0: night}, map[int]int{0: day}
				if r := by(t, "exact", s, evaluate.Options{}); r.Measure(s, metric, []int{0}).Value <= 0.03 {
					least = min(least, float64(night+day)/2)
				}
			}
		}
		r := run(t, p, optimize.Options{Seed: 1, Evaluations: 3000})
		if !r.Best.Feasible || r.Best.Objectives[0].Value != least || r.Changes[0].Subject != "fleet, night" {
			t.Errorf("%s: %+v with changes %v, want a cost of %v", metric, r.Best.Assessment, r.Changes, least)
		}
	}
}

// logOf draws a month of calls at 3 an hour, of which the given share come in the first half of each day.
func logOf(early float64) (log []evaluate.Request) {
	const hour = 3600
	rng := rand.New(rand.NewPCG(1, 2))
	for at := 0.0; at < 30*24; at += rng.ExpFloat64() / 6 {
		if share := []float64{early, 1 - early}[int(at/12)%2]; rng.Float64() < share {
			log = append(log, evaluate.Request{Time: at * hour, Holding: rng.ExpFloat64() * hour})
		}
	}
	return log
}

func TestALogOverrulesAModelThatDoesNotDescribeIt(t *testing.T) {
	p, o := fleetProblem(t, "", "", "blocking"), optimize.Options{Seed: 1, Evaluations: 3000}
	const byErlang = 7
	o.Replay = logOf(0.5)
	if r := run(t, p, o); r.Best.Model.Servers() != byErlang || r.Best.Replay == nil || warns(r, "does not describe") {
		t.Errorf("a steady log gives %d servers, and %q", r.Best.Model.Servers(), r.Warnings)
	}
	o.Replay = logOf(0)
	s := p.System.Clone()
	for s.Groups[0].Servers = byErlang; ; s.Groups[0].Servers++ {
		if r, err := evaluate.Replay(t.Context(), s, o.Replay, evaluate.Options{}); err != nil || r.Blocking <= 0.03 {
			break
		}
	}
	var saved []byte
	o.Save = func(checkpoint []byte) error { saved = checkpoint; return nil }
	if r := run(t, p, o); r.Best.Model.Servers() != s.Servers() || !r.Best.Feasible || !warns(r, "does not describe") {
		t.Errorf("a peaked log gives %d servers, not %d, and %q", r.Best.Model.Servers(), s.Servers(), r.Warnings)
	}
	if err := optimize.Check(p, optimize.Options{Seed: 1, Resume: saved}); err == nil || !strings.Contains(err.Error(), "another --replay") {
		t.Errorf("resuming without the log: %v", err)
	}
	p.Vary, p.System.Groups[0].Servers = models.Vary{}, byErlang
	if r := run(t, p, o); r.Best.Feasible || r.Best.Constraints[0].Verdict != objectives.Missed || !warns(r, "the log's replay gives") {
		t.Errorf("checked alone: %+v, %q", r.Best.Constraints, r.Warnings)
	}
}

func TestALogThatIsBusyInAnotherShiftAddsServersOnlyThere(t *testing.T) {
	p, log := fleetProblem(t, ", profile: day", ", per: shift", "blocking"), logOf(0.9)
	s, least := p.System.Clone(), 99.0
	for night := 8; night <= 11; night++ {
		for day := 8; day <= 11; day++ {
			s.Shifts[0].Servers, s.Shifts[1].Servers = map[int]int{0: night}, map[int]int{0: day}
			if r, err := evaluate.Replay(t.Context(), s, log, evaluate.Options{}); err == nil && max(r.Blocking, exact(t, s)) <= 0.03 {
				least = min(least, float64(night+day)/2)
			}
		}
	}
	r := run(t, p, optimize.Options{Seed: 1, Evaluations: 1500, Replay: log})
	if !r.Best.Feasible || r.Best.Objectives[0].Value != least {
		t.Errorf("%+v with changes %v, want a cost of %v", r.Best.Assessment, r.Changes, least)
	}
}

func TestAnErrorInTheRatesIsShown(t *testing.T) {
	p := parse(t, "groups: [{name: a, servers: 9}]\ntraffic: [{name: x, rate: 8, route: [a]}]\noptimize: {vary: {servers: {max: 12}}}")
	r := run(t, p, optimize.Options{Seed: 1, Evaluations: 50_000})
	expected := func(s *models.System) float64 {
		s = s.Clone()
		s.Uncertainty.Each = 0.1
		return exact(t, s)
	}
	if x, want := r.RateError, expected(r.Baseline.Model)-expected(r.Best.Model); x == nil || want < x.Gain.Interval[0] || want > x.Gain.Interval[1] ||
		x.Best.Interval[0] <= r.Best.Verified.Blocking {
		t.Errorf("got %+v, want a gain of %v", x, want)
	}
}
