// Package moments describes overflow traffic by its mean and its variance, as in
// §5.7 of Chan, Guo, Wong and Zukerman (2016).
package moments

import (
	"math"

	"example.com/spillway/evaluate/internal/erlang"
)

// Traffic is the mean and the variance of the number that a stream would keep
// busy among unlimited servers.
type Traffic struct{ Mean, Variance float64 }

// Plus returns the sum of two independent streams.
func (t Traffic) Plus(u Traffic) Traffic { return Traffic{t.Mean + u.Mean, t.Variance + u.Variance} }

// Times returns a share of a stream.
func (t Traffic) Times(share float64) Traffic { return Traffic{t.Mean * share, t.Variance * share} }

// Bursty returns a load with a peakedness, of which 0 stands for 1.
func Bursty(load, peakedness float64) Traffic { return Traffic{load, load * max(peakedness, 1)} }

// Hayward returns the blocking of a group: Erlang's formula with the load and the
// servers both divided by the peakedness.
func (t Traffic) Hayward(servers int) float64 {
	if t.Mean <= 0 || t.Variance <= 0 {
		return erlang.B(t.Mean, servers)
	}
	z := t.Variance / t.Mean
	return erlang.Fractional(t.Mean/z, float64(servers)/z)
}

// Share is a blocking probability, prepared for [Matcher.Overflow].
type Share struct {
	b, row float64
}

// The table of a Matcher runs over log φ and log(−log b) in these steps.
const (
	gridStep         = 0.1
	lowLoad, columns = -14, 300
	lowRow, rows     = -12, 186
)

// NewShare prepares a probability.
func NewShare(b float64) Share {
	if b <= 0 || b >= 1 {
		return Share{b: b}
	}
	return Share{b, min(max((math.Log(-math.Log(b))-lowRow)/gridStep, 0), rows-1.001)}
}

// Matcher finds the variance of overflow traffic.
type Matcher struct {
	// table holds [burstiness] on a grid, or 0 where it is not yet known. It is
	// nil if every value is computed afresh.
	table []float64
}

// NewMatcher returns a matcher for about so many calls. Each needs an inverse of
// Erlang's formula; for many calls a table is far quicker, and changes a
// peakedness by under 0.3 % of its excess over 1.
func NewMatcher(calls int) *Matcher {
	if calls < 20_000 {
		return &Matcher{}
	}
	return &Matcher{make([]float64, rows*columns)}
}

// Overflow returns the part of a stream that a group refuses. The stream is
// given an imaginary group of its own with the same blocking, whose overflow
// follows Riordan's formula. As in the paper, the variance is then scaled by the
// peakedness once, which is what reproduces its figures.
func (m *Matcher) Overflow(t Traffic, s Share) Traffic {
	mean := t.Mean * s.b
	if mean <= 0 || t.Variance <= 0 {
		return Traffic{mean, 0}
	}
	phi := t.Mean * t.Mean / t.Variance
	if phi < 1e-6 || s.b >= 1 {
		return Traffic{mean, mean}
	}
	column := (math.Log(phi) - lowLoad) / gridStep
	if m.table == nil || column >= columns-1 || s.row == 0 {
		return Traffic{mean, mean * (1 + phi*burstiness(phi, s.b))}
	}
	i, j := int(s.row), int(column)
	u, v := s.row-float64(i), column-float64(j)
	h := (1-u)*((1-v)*m.at(i, j)+v*m.at(i, j+1)) + u*((1-v)*m.at(i+1, j)+v*m.at(i+1, j+1))
	return Traffic{mean, mean * (1 + phi*h)}
}

func (m *Matcher) at(row, column int) float64 {
	h := &m.table[row*columns+column]
	if *h == 0 {
		*h = burstiness(math.Exp(lowLoad+gridStep*float64(column)), math.Exp(-math.Exp(lowRow+gridStep*float64(row))))
	}
	return *h
}

// burstiness is (z − 1)/φ for the overflow of a Poisson load φ with blocking b.
func burstiness(phi, b float64) float64 {
	b = max(b, 1e-290)
	return max(1/(erlang.Servers(phi, b)+1-phi*(1-b))-b, 1e-300)
}
