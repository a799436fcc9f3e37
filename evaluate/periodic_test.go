package evaluate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/models"
)

func TestExactOnASinusoid(t *testing.T) {
	r := run(t, "exact", sinusoid(t, 500))
	near(t, "blocking", r.Blocking, 0.11267, 2e-4)
	near(t, "the peak", *r.PeakBlocking, 0.2408, 5e-4)
	near(t, "at t = 2.77", r.Slots[138].Blocking, 0.2408, 5e-4)
	near(t, "carried", r.Groups[0].Carried, 20*(1-0.11267), 1e-4)
}

// byExponentials returns the blocking in each slot of one group with one type, from
// the matrix of a whole period, squared until it has forgotten its start.
func byExponentials(s *models.System, states int) (blocking []float64) {
	var ends, means []mat.Matrix
	var period mat.Dense
	for i, slot := range s.Slots() {
		// The exponential of (Q I; 0 0) holds that of Q, and its mean over the slot.
		q, length := mat.NewDense(2*states, 2*states, nil), slot.End-slot.Start
		for n := range states {
			up, down := 0.0, float64(n)/s.Traffic[0].Service*length
			if n < s.ServersIn(0, slot.Shift) {
				up = s.RateIn(0, slot) * length
				q.Set(n, n+1, up)
			}
			q.Set(n, max(n-1, 0), down)
			q.Set(n, n, -up-down)
			q.Set(n, states+n, 1)
		}
		var e mat.Dense
		e.Exp(q)
		ends, means = append(ends, e.Slice(0, states, 0, states)), append(means, e.Slice(0, states, states, 2*states))
		if i == 0 {
			period.CloneFrom(ends[0])
		} else {
			period.Mul(&period, ends[i])
		}
	}
	for range 30 {
		period.Mul(&period, &period)
	}
	for i, slot := range s.Slots() {
		var mean mat.Dense
		mean.Mul(&period, means[i])
		blocking = append(blocking, mat.Sum(mean.Slice(0, 1, s.ServersIn(0, slot.Shift), states))/mat.Sum(mean.RowView(0)))
		period.Mul(&period, ends[i])
	}
	return blocking
}

// Holding times run from a hundredth of the period to a million periods.
func TestExactFindsThePeriodicRegime(t *testing.T) {
	for _, service := range []float64{0.03, 0.5, 3, 20, 3000, 3e6} {
		s := parse(t, fmt.Sprintf(`period: 3
profiles: [{name: p, factors: [2, 0.1, 1]}]
shifts: [{name: early, start: 0.5}, {name: late, start: 2.5}]
groups: [{name: a, servers: 12, by_shift: {late: 7}}]
traffic: [{name: x, rate: %g, service: %g, profile: p, route: [a]}]`, 7/service, service))
		r := run(t, "exact", s)
		for i, want := range byExponentials(s, 13) {
			near(t, fmt.Sprint("slot ", i, " at ", service), r.Slots[i].Blocking, want, 1e-6)
		}
	}
}

// This system stays calm, or congested, for thousands of periods at a time.
func TestExactCrossesBetweenTwoStates(t *testing.T) {
	const text = "overflow_penalty: [1, 30]\ngroups: [{name: a, servers: 9}, {name: b, servers: 9}]\ntraffic: [{name: y, rate: 2.6, route: [b, a]}, {name: x, rate: 2.6, route: [a, b]"
	steady, rippled := parse(t, text+"}]"), parse(t, text+", profile: p}]\nperiod: 0.01\nprofiles: [{name: p, factors: [1.5, 0.5]}]")
	near(t, "a ripple too quick to matter", run(t, "exact", rippled).Blocking, run(t, "exact", steady).Blocking, 2e-3)
}

func TestExactKeepsTheFormulasOfSteadyParts(t *testing.T) {
	const text = `period: 2
profiles: [{name: p, factors: [2, 0]}]
shifts: [{name: early, start: 0}, {name: late, start: 1}]
groups: [{name: a, servers: 3, by_shift: {late: 0}}, {name: b, servers: 2000000}]
traffic: [{name: y, rate: 2000000, holding: deterministic, route: [b]}, {name: x, rate: 1, profile: p, route: [a]`
	r := run(t, "exact", parse(t, text+"}]"))
	near(t, "the steady type", (*r.Traffic[0].Slots)[1].Blocking, erlang.B(2e6, 2e6), 1e-9)
	for more, want := range map[string]string{"holding: deterministic": "not exponential", "peakedness: 2": "bursty", "when_full: exceed": "servers by shift", "service: 1e-12": "its limit is"} {
		s := parse(t, text+", "+more+"}]")
		if err := method(t, "exact").Check(s); err == nil || !strings.Contains(err.Error(), want) || !math.IsInf(evaluate.EffortOf(s).Exact, 1) {
			t.Errorf("%s: %v", more, err)
		}
	}
}

func TestExactUnderOneUncertainFactor(t *testing.T) {
	s := parse(t, "uncertainty: {all: 0.3}\nperiod: 4\nprofiles: [{name: p, factors: [1.5, 0.5]}]\ngroups: [{name: a, servers: 5}]\ntraffic: [{name: x, rate: 3, profile: p, route: [a]}]")
	want := expected(0.3, func(f float64) float64 {
		certain := s.Clone()
		certain.Traffic[0].Rate *= f
		return f * byExponentials(certain, 6)[1]
	})
	near(t, "the quiet slot", run(t, "exact", s).Slots[1].Blocking, want, 1e-6)
	s.Traffic, s.Uncertainty.Each = append(s.Traffic, models.Traffic{Name: "y", Rate: 1, Service: 1, Route: models.Route(0)}), 0.1
	if err := method(t, "exact").Check(s); err == nil || !strings.Contains(err.Error(), "a factor of their own") {
		t.Errorf("with two factors: %v", err)
	}
}

// The nominal cost is reported beside the real one.
func BenchmarkExactPeriod(b *testing.B) {
	three := generate(b, models.Layered{Groups: []int{3}, Attempts: []int{2}, Servers: 8, Types: 6, Load: 15, Seed: 1})
	slow, unsure := weekly(three, 1), weekly(oneGroup(b, 24, "rate: 12"), 1)
	slow.Period, unsure.Uncertainty.All = 1, 0.1
	for name, s := range map[string]*models.System{"fleet": weekly(oneGroup(b, 24, "rate: 12"), 1), "shifts": inShifts(weekly(three, 2)), "slow": slow, "uncertain": unsure} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run(b, "exact", s)
			}
			b.ReportMetric(1e9*evaluate.EffortOf(s).Exact, "nominal-ns")
		})
	}
}
