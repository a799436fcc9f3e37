package moments

import (
	"math"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
)

// With a peakedness of 2, four erlangs on six servers are lost as two are on three.
func TestHayward(t *testing.T) {
	for _, got := range []float64{Bursty(2, 0).Hayward(3), Bursty(4, 2).Hayward(6), Bursty(1, 1).Plus(Bursty(6, 7.0/3).Times(0.5)).Hayward(6)} {
		if !(math.Abs(got-4.0/19) < 1e-9) {
			t.Errorf("got %v, want 4/19", got)
		}
	}
}

// The matcher is told only the blocking, and must find the peakedness that Riordan's
// formula gives for the group. Its table may miss by 0.3 % of the excess over 1.
func TestPoissonOverflowFollowsRiordan(t *testing.T) {
	for tol, m := range map[float64]*Matcher{1e-5: NewMatcher(1), 3e-3: NewMatcher(1e6)} {
		for _, c := range []struct {
			load    float64
			servers int
		}{{0.1, 1}, {2, 3}, {5, 10}, {5, 25}, {30, 10}, {950, 1000}} {
			b := erlang.B(c.load, c.servers)
			mean := c.load * b
			excess := c.load/(float64(c.servers)+1-c.load+mean) - mean
			if got := m.Overflow(Bursty(c.load, 1), NewShare(b)); got.Mean != mean || !(math.Abs(got.Variance/mean-1-excess) <= tol*excess) {
				t.Errorf("%+v: got %+v, want a mean of %v and a peakedness of %v", c, got, mean, 1+excess)
			}
		}
	}
}
