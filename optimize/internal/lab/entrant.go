package lab

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/merit"
)

// Results holds a design's result in each scenario.
type Results []evaluate.Result

// Exact reports whether there are results, and none was simulated.
func (r Results) Exact() bool {
	return r != nil && !slices.ContainsFunc(r, func(x evaluate.Result) bool { return x.Method != "exact" })
}

// With returns the results, if there are any, extended by more.
func (r Results) With(ctx context.Context, systems []*models.System, more Results) Results {
	sum := slices.Clone(more)
	for i := range r {
		sum[i] = r[i].Extend(ctx, systems[i], more[i])
	}
	return sum
}

// MarshalJSON keeps the replications, which a result's own JSON leaves out.
func (r Results) MarshalJSON() ([]byte, error) {
	var saved [][]byte
	for _, x := range r {
		data, err := x.MarshalBinary()
		if err != nil {
			return nil, err
		}
		saved = append(saved, data)
	}
	return json.Marshal(saved)
}

// UnmarshalJSON restores what MarshalJSON saved.
func (r *Results) UnmarshalJSON(data []byte) error {
	var saved [][]byte
	err := json.Unmarshal(data, &saved)
	for i := 0; i < len(saved) && err == nil; i++ {
		*r = append(*r, evaluate.Result{})
		err = (*r)[i].UnmarshalBinary(saved[i])
	}
	return err
}

// Entrant is a design with the evidence on it, if there is any.
type Entrant struct {
	merit.Scored
	Results Results `json:"results"`
	// Replay holds the result of the lab's log, once that has been replayed.
	Replay Results `json:"replay,omitempty"`
}

// Blocking decides between designs with the same objectives: the model's and the log's alike.
func (e Entrant) Blocking() float64 {
	if e.Replay == nil {
		return e.Results[0].Blocking
	}
	return (e.Results[0].Blocking + e.Replay[0].Blocking) / 2
}

// Assess takes an entrant's results, and its replay, as they are.
func (l *Lab) Assess(e Entrant) objectives.Assessment {
	return l.Overrule(e, l.Goal.Assess(l.Systems(e.Design), e.Results))
}

// Margin says how far below its limit a figure must lie, for a later verification to
// be expected to show it.
type Margin struct {
	// Arrivals is what that verification will count, and HalfWidths how many of its
	// half-widths to allow.
	Arrivals, HalfWidths float64
}

// Allow returns a figure from a simulation of so many arrivals, with the margin.
func (m Margin) Allow(part evaluate.Estimate, arrivals int64) float64 {
	const mostGrowth = 4
	scale := min(float64(arrivals)/max(m.Arrivals, 1), mostGrowth)
	if !Unseen(part) {
		scale = math.Sqrt(scale)
	}
	return part.Value + m.HalfWidths*scale*(part.High-part.Value)
}

// Unseen reports whether a figure's upper end is mostly an allowance for what the run
// missed. That falls with the arrivals, and not with their root.
func Unseen(part evaluate.Estimate) bool {
	const mostly = 10
	return part.UpperBoundOnly && mostly*part.Value < part.High
}
