package models

import (
	"maps"
	"slices"
	"time"
)

// FormatVersion is the newest version of the problem file.
const FormatVersion = 1

// Problem is the content of a problem file: a system, what may change in it,
// and what to aim for.
type Problem struct {
	System *System
	Vary   Vary
	// MaxChanges is the most changes that a design may make, or 0 for any number. One is a
	// type's route, a group's servers or setting or, under a total, a move of servers.
	MaxChanges int
	// Minimize lists the objectives. None means overall blocking; several ask
	// for the Pareto front.
	Minimize  []Quantity
	SubjectTo []Constraint
	Scenarios []Scenario
	// MeanOfScenarios makes each objective the weighted mean over the
	// scenarios instead of the worst of them.
	MeanOfScenarios bool
	Run             Run
}

// Vary lists the levers. A nil lever stays as the system has it.
type Vary struct {
	Routes         *VaryRoutes
	Layers         *VaryLayers
	Servers        *VaryServers
	Reserve        *Range
	Omega          *Range
	TrafficReserve []VaryTrafficReserve
}

// IsZero reports whether nothing may change.
func (v *Vary) IsZero() bool {
	return v.Routes == nil && v.Layers == nil && v.Servers == nil &&
		v.Reserve == nil && v.Omega == nil && len(v.TrafficReserve) == 0
}

// VaryRoutes frees the choice and the order of the groups in each route.
type VaryRoutes struct {
	// Length is the number of steps; zero keeps each route's own.
	Length    int
	KeepFirst bool
	// MostFree lets a route become a step that picks the most free of its groups.
	MostFree bool
}

// VaryLayers frees each group's layer, and the attempts that a route makes in
// each layer.
type VaryLayers struct{ Max int }

// VaryServers frees the number of servers in each group.
type VaryServers struct {
	Min, Max int
	// Total fixes the sum over all groups unless it is nil.
	Total *int
	// PerShift gives each group its own size in each shift. The bounds and the total
	// then hold in every shift.
	PerShift bool
}

// Range is the inclusive range of an admission setting.
type Range struct {
	Min, Max int
	// PerGroup gives each group its own value.
	PerGroup bool
}

// VaryTrafficReserve frees the reserve held against the traffic types that
// match a pattern; they share one value.
type VaryTrafficReserve struct {
	Traffic string
	Range
}

// Metric is a measure of a design; less is better.
type Metric string

// The metrics.
const (
	// Blocking is the share of requests lost.
	Blocking Metric = "blocking"
	// WorstBlocking is the highest blocking of any one traffic type.
	WorstBlocking Metric = "worst_blocking"
	// Cost is the cost of the servers, as a mean over the period, and of the open groups.
	Cost Metric = "cost"
	// Overflow is the share of requests served away from their first choice.
	Overflow Metric = "overflow"
	// Excess is the mean number served above capacity.
	Excess Metric = "excess"
	// PeakBlocking is the highest blocking in any one slot of the period.
	PeakBlocking Metric = "peak_blocking"
	// Wait and Travel are the mean times of the requests that are served.
	Wait   Metric = "wait"
	Travel Metric = "travel"
	// Late is the share of requests that are lost, or whose wait and travel exceed a time.
	Late Metric = "late"
)

var metricNames = []string{string(Blocking), string(WorstBlocking), string(Cost), string(Overflow), string(Excess), string(PeakBlocking), string(Wait), string(Travel), string(Late)}

// Term is a weighted metric over the traffic types that match a pattern, or
// over all of them if Traffic is empty.
type Term struct {
	Metric  Metric
	Traffic string
	Weight  float64
	// Within is the time allowed, for [Late].
	Within float64
}

// Quantity is a sum of terms.
type Quantity []Term

// Constraint is an upper limit on a quantity.
type Constraint struct {
	Quantity Quantity
	Max      float64
}

// Scenario is a circumstance that a design must also withstand.
type Scenario struct {
	Name string
	// Load multiplies the arrival rates of the types that match Traffic, or of
	// all types if Traffic is empty.
	Load    float64
	Traffic string
	// Closed groups have no servers.
	Closed []int
	Weight float64
}

// Run holds the file's own defaults for the command line. Zero values and a
// nil Seed are unset.
type Run struct {
	Seed        *uint64
	Threads     int
	Time        time.Duration
	Evaluations int64
	Scorer      string
	Method      string
	Arrivals    int64
	Precision   float64
}

// Under returns the system as it is in the scenario.
func (s *System) Under(sc Scenario) *System {
	c := s.Clone()
	for _, m := range s.Match(sc.Traffic) {
		c.Traffic[m].Rate *= sc.Load
	}
	for _, g := range sc.Closed {
		c.Groups[g].Servers = 0
	}
	for i := 0; i < len(c.Shifts) && len(sc.Closed) > 0; i++ {
		c.Shifts[i].Servers = maps.Clone(c.Shifts[i].Servers)
		maps.DeleteFunc(c.Shifts[i].Servers, func(g, _ int) bool { return slices.Contains(sc.Closed, g) })
	}
	return c
}
