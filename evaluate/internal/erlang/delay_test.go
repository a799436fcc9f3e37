package erlang

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mathext"
	"pgregory.net/rapid"
)

func TestErlangCAndA(t *testing.T) {
	c, a := Queue{Servers: 50, Waiting: 48}.Solve(), Queue{Servers: 50, Waiting: 48, Impatience: 0.5}.Solve()
	// By Little's law, the mean wait of all arrivals is the share that gives up over its rate.
	for i, pair := range [][2]float64{{c.Full, 0.69446}, {c.Wait, 0.34723}, {c.Late(0.5), 0.69446 / math.E}, {a.Full, 0.46777}, {a.GivesUp, 0.030912}, {a.GivesUp / 0.5, 0.061824}} {
		if !scalar.EqualWithinRel(pair[0], pair[1], 2e-5) {
			t.Errorf("figure %d is %.6g, want %v", i, pair[0], pair[1])
		}
	}
}

// One who finds k waiting passes k + 1 stages. If it is served, e^(−θ·wait) is Beta(s/θ + 1, k + 1).
func TestDelayAgainstTheSumOverStates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.IntRange(1, 60).Draw(t, "servers")
		n, θ, limit := float64(s), math.Exp(rapid.Float64Range(-1.5, 6).Draw(t, "impatience")), rapid.Float64Range(0.001, 2).Draw(t, "limit")/6
		q := Queue{s, n * rapid.Float64Range(0, 1).Draw(t, "lost"), n * rapid.Float64Range(0.01, 2).Draw(t, "waiting"), θ}
		var free, full, givesUp, time, late, stages float64
		p := 1.0
		for k := 1.0; k <= n; k++ {
			free, p = free+p, p*(q.Lost+q.Waiting)/k
		}
		for k := 1.0; p > 1e-30*full; k++ {
			served := p * n / (n + k*θ)
			stages += 1 / (n + k*θ)
			full, givesUp, time = full+p, givesUp+p*k*θ/(n+k*θ), time+served*stages
			late += served * mathext.RegIncBeta(n/θ+1, k, math.Exp(-θ*limit))
			p *= q.Waiting / (n + k*θ)
		}
		d, total := q.Solve(), free+full
		for i, pair := range [][2]float64{{d.Full, full / total}, {d.Free, free / total}, {d.GivesUp, givesUp / total}, {d.Wait, time / (total - givesUp)}, {d.Late(limit), (givesUp + late) / total}} {
			if !scalar.EqualWithinRel(pair[0], pair[1], 1e-9) {
				t.Fatalf("figure %d of %+v is %v, want %v", i, q, pair[0], pair[1])
			}
		}
	})
}

func TestDelayAtTheExtremes(t *testing.T) {
	for _, s := range []int{1, 30, 100_000} {
		n := float64(s)
		for _, load := range []float64{0, 1e-12, 0.5, 0.999, 1, 1.001, 3, 1e12} {
			for _, θ := range []float64{1e-24, 1e-12, 1e-3, 1, 1e6, 1e24} {
				d := Queue{Servers: s, Waiting: load * n, Impatience: θ}.Solve()
				late := d.Late(d.Wait)
				if !(d.GivesUp <= late && late <= d.Full && d.Full <= 1 && d.Wait >= 0 && d.Served*load <= 1+1e-9) {
					t.Errorf("%d servers, load %v, impatience %v: %+v, late %v", s, load, θ, d, late)
				}
				got, want := d.GivesUp, d.GivesUp
				switch {
				case θ == 1e24 && load < 1e12:
					want = B(load*n, s)
				case θ == 1 && load > 0: // all leave at one rate, so the number present is Poisson
					want = Excess(load*n, s) / (load * n)
				case θ == 1e-24 && load < 1:
					got, want = d.Wait, Queue{Servers: s, Waiting: load * n}.Solve().Wait
				case θ == 1e-24 && load > 1:
					got, want = d.Wait, math.Log(load)/θ
				}
				if !scalar.EqualWithinAbsOrRel(got, want, 1e-290, 1e-7) {
					t.Errorf("%d servers, load %v, impatience %v: %v, want %v", s, load, θ, got, want)
				}
			}
		}
	}
	if d := (Queue{Servers: 2, Waiting: 2}).Solve(); !math.IsInf(d.Wait, 1) || d.Late(9) != 1 {
		t.Errorf("a queue without end: %+v", d)
	}
}

func BenchmarkErlangA(b *testing.B) {
	for b.Loop() {
		d := Queue{Servers: 50, Waiting: 48, Impatience: 0.5}.Solve()
		d.Late(0.1)
	}
}
