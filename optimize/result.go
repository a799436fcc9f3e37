package optimize

import (
	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// ResultVersion is the version of a Result's JSON.
const ResultVersion = 1

// Result is what a run found. Its JSON is the file result.json.
type Result struct {
	Version int    `json:"version"`
	Seed    uint64 `json:"seed"`
	// Evaluations counts the designs scored, and Screened the runs of
	// neighbours in the search by simulation.
	Evaluations int64    `json:"evaluations"`
	Screened    int64    `json:"screened"`
	Scorer      string   `json:"scorer"`
	Strategy    Strategy `json:"strategy,omitempty"`
	Budget      Budget   `json:"budget"`
	Seconds     float64  `json:"seconds"`
	Stopped     Reason   `json:"stopped"`
	// NoLevers says that nothing could change, so that Best is the baseline.
	NoLevers bool `json:"no_levers,omitempty"`
	// MaxChanges is the problem's limit, or 0. Best is the best only within it.
	MaxChanges int `json:"max_changes,omitempty"`
	// Settle is a budget that can be expected to settle the constraints that are not
	// shown for Best, or nil.
	Settle *Budget `json:"budget_to_settle,omitempty"`

	// Best is the recommended design, or the nearest if none is feasible. On a
	// Pareto front it is the point with the least first objective.
	Best     Design `json:"best"`
	Baseline Design `json:"baseline"`
	// Finalists starts with Best. The others' figures mostly come from the last race,
	// which gives no verdict on a simulated constraint.
	Finalists []Design `json:"finalists"`
	// Front is the Pareto front, if there are several objectives.
	Front   []Design `json:"front,omitempty"`
	Changes []Change `json:"changes"`
	// Steps are the same changes in order of worth. It is empty if Best is unverified.
	Steps []Step `json:"steps"`
	// Gain is how much lower the best design's first objective is than the
	// baseline's, or nil if either is unverified. Where they were simulated on the
	// same random numbers, its interval is narrower than theirs would suggest.
	Gain *objectives.Figure `json:"gain,omitempty"`
	// ObjectiveBound is a value of the first objective that no design within the
	// levers can beat, or nil if none was found. LowerBound is a blocking that none
	// can beat, or 0 if none was found; unless the objective is a cost, it bounds that too.
	ObjectiveBound *float64 `json:"objective_bound,omitempty"`
	LowerBound     float64  `json:"lower_bound"`
	// Gap is the most by which the best possible first objective can lie below that of
	// Best, as a share of the upper end of its interval. It is 0 if the run was exhausted,
	// and nil if there is no bound.
	Gap      *float64  `json:"gap,omitempty"`
	Headroom *Headroom `json:"headroom,omitempty"`
	// RateError is nil if the problem states its own uncertainty, or there was no time.
	RateError *RateError `json:"rate_error,omitempty"`
	// ImpliedCosts is nil if there was no time for them, or no method fit to give them.
	ImpliedCosts *ImpliedCosts `json:"implied_costs,omitempty"`

	Loads    []LoadPoint    `json:"loads,omitempty"`
	History  []HistoryPoint `json:"history,omitempty"`
	Map      []MapPoint     `json:"admission_map,omitempty"`
	Warnings []string       `json:"warnings"`
}

// Budget is what a run was given; zero means unbounded.
type Budget struct {
	Seconds     float64 `json:"seconds,omitempty"`
	Evaluations int64   `json:"evaluations,omitempty"`
}

// Reason is why a run stopped.
type Reason string

// The reasons.
const (
	// BudgetSpent is the usual end.
	BudgetSpent Reason = "budget"
	// Exhausted says that every design within the levers, and within any limit on the
	// changes, was solved exactly.
	Exhausted Reason = "exhausted"
	// Checked says that there were no levers, and the design has been verified.
	Checked Reason = "checked"
	// Interrupted says that the run was cancelled.
	Interrupted Reason = "interrupted"
)

// Design is a system with the evidence on it.
type Design struct {
	Model *models.System `json:"model"`
	// Estimate is the scorer's figure, and Verified that of simulation or of the
	// exact chain, both in the first scenario. Either is nil if the run ended
	// before it was found.
	Estimate *evaluate.Result `json:"estimate"`
	Verified *evaluate.Result `json:"verified"`
	// Replay is what the log of [Options].Replay did in this design, or nil.
	Replay *evaluate.Result `json:"replay,omitempty"`
	// Unverified says that Verified is nil.
	Unverified bool `json:"unverified,omitempty"`
	// Feasible says that exact figures or a final verification showed every
	// constraint to be met.
	Feasible bool `json:"feasible"`
	// Outside says why the baseline is not within the levers, or is empty.
	Outside string `json:"outside_levers,omitempty"`
	objectives.Assessment
	Scenarios []ScenarioReading `json:"scenarios,omitempty"`
	Stability *Stability        `json:"stability,omitempty"`
}

// Reading is an overall blocking with its 95 % interval.
type Reading struct {
	Blocking float64    `json:"blocking"`
	Interval [2]float64 `json:"interval"`
	// Doubt says why the interval cannot be relied on at both ends, or is empty.
	Doubt string `json:"doubt,omitempty"`
}

// ScenarioReading is a design's blocking in one scenario.
type ScenarioReading struct {
	Name string `json:"name"`
	Reading
}

// Stability is a design's blocking from a congested start. Where the start cannot
// matter, it is the verified figure.
type Stability struct {
	Congested float64    `json:"congested"`
	Interval  [2]float64 `json:"interval"`
	// Bistable says that this is clearly above its blocking from an empty start,
	// and Collapsed that from either start it is clearly above what it would be
	// with no overflow at all.
	Bistable  bool `json:"bistable"`
	Collapsed bool `json:"collapsed"`
}

// Headroom brackets the load at which the best design stops meeting its target,
// as factors on all arrival rates.
type Headroom struct {
	// Target is "constraints", or "baseline" if none depends on the load: an
	// objective no worse than the baseline's at today's load.
	Target string `json:"target"`
	// Holds is the highest factor up to which every load that was tried showed the
	// target met, and Breaks the lowest that showed it missed, or 0 if none did.
	Holds  float64 `json:"holds"`
	Breaks float64 `json:"breaks,omitempty"`
	// AtLeast says that Holds is the highest factor tried, and not the edge. Exact
	// says that every load was solved exactly.
	AtLeast bool `json:"at_least,omitempty"`
	Exact   bool `json:"exact,omitempty"`
}

// RateError is what the blockings and the gain can be expected to be if each rate is
// known only to a standard deviation of Share of it, as under [models.Uncertainty].Each.
type RateError struct {
	Share    float64           `json:"share"`
	Best     Reading           `json:"best"`
	Baseline Reading           `json:"baseline"`
	Gain     objectives.Figure `json:"gain"`
}

// LoadPoint is the blocking with all arrival rates multiplied by a factor.
type LoadPoint struct {
	Factor   float64  `json:"factor"`
	Best     *Reading `json:"best"`
	Baseline *Reading `json:"baseline,omitempty"`
}

// HistoryPoint is the first objective of the leading design, when the given
// share of the budget was spent.
type HistoryPoint struct {
	Done     float64 `json:"done"`
	Stage    string  `json:"stage"`
	Value    float64 `json:"value"`
	Verified bool    `json:"verified"`
}

// MapPoint is the blocking at one setting of admission control. Omega is 0 for
// off, and Verified is 0 if the setting was in no race.
type MapPoint struct {
	Reserve  int     `json:"reserve"`
	Omega    int     `json:"omega"`
	Estimate float64 `json:"estimate"`
	Verified float64 `json:"verified,omitempty"`
	Arrivals int64   `json:"arrivals,omitempty"`
}
