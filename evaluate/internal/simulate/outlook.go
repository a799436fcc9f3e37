package simulate

import (
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Outlook sorts the requests in service into bins by how long they will stay: by
// mean holding time where all are exponential, and otherwise by the time left.
type Outlook struct {
	// Horizons are the times ahead that matter, rising from 0.
	Horizons []float64
	bands    []band
}

// band is a range of mean holding times. Its rate is that of the shortest.
type band struct{ shortest, longest, rate float64 }

const (
	bandWidth = 2.5
	// The horizons run between these multiples of the shortest and the longest
	// mean holding time.
	nearestHorizon, farthestHorizon = 1.0 / 16, 4
)

// NewOutlook returns the outlook of a system with some load.
func NewOutlook(d *policy.Policy) Outlook {
	var holdings []float64
	s, ratio := d.System, 2.0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		for n := 0; n < min(d.Routes[m].Attempts, len(s.OverflowPenalty)+1) && t.Rate > 0; n++ {
			holdings = append(holdings, t.Service*d.Penalty(n))
		}
		if t.Rate > 0 && t.Holding.Distribution != models.Exponential {
			ratio = math.Sqrt2
		}
	}
	slices.Sort(holdings)
	o := Outlook{Horizons: []float64{0}}
	for t := holdings[0] * nearestHorizon; t <= holdings[len(holdings)-1]*farthestHorizon; t *= ratio {
		o.Horizons = append(o.Horizons, t)
	}
	for i := 0; i < len(holdings) && ratio == 2; i++ {
		if h := holdings[i]; i == 0 || h > bandWidth*o.bands[len(o.bands)-1].shortest {
			o.bands = append(o.bands, band{shortest: h, rate: 1 / h})
		}
		o.bands[len(o.bands)-1].longest = holdings[i]
	}
	return o
}

func (o *Outlook) band(holding float64) int {
	b := 0
	for o.bands[b].longest < holding {
		b++
	}
	return b
}

// Clocked says that each request's departure is set when it arrives.
func (o *Outlook) Clocked() bool { return o.bands == nil }

// Bins returns the number of bins.
func (o *Outlook) Bins() int {
	if o.Clocked() {
		return len(o.Horizons)
	}
	return len(o.bands)
}

// Stays returns about the chance that a request in a bin is still there at a horizon.
func (o *Outlook) Stays(bin, horizon int) float64 {
	switch {
	case !o.Clocked():
		return math.Exp(-o.Horizons[horizon] / math.Sqrt(o.bands[bin].shortest*o.bands[bin].longest))
	case bin >= horizon:
		return 1
	}
	return 0
}
