package optimize

import (
	"context"

	"example.com/spillway/optimize/internal/lab"
)

// The stages. Their names are shown to users, and stored in checkpoints.
const (
	enumeration   = "enumeration"
	sampling      = "sampling"
	evolution     = "evolution"
	archiving     = "archive"
	annealing     = "annealing"
	marginal      = "marginal"
	sampled       = "staffing"
	rerouting     = "rerouting"
	decomposition = "decomposition"
	racing        = "racing"
	screening     = "screening"
	survey        = "survey"
	pruning       = "pruning"
	stepping      = "steps"
	verification  = "verification"
	repair        = "repair"
	headroom      = "headroom"
	sensitivity   = "sensitivity"
	pricing       = "prices"
)

// stage joins a part to the run. It begins by making the part from what is known, steps
// it until it is over or its time is up, and ends by taking what it has found, even if no
// step was completed.
type stage struct {
	begin func(*search)
	step  func(*search, context.Context, lab.Turn) (outcome, error)
	end   func(*search)
	// whole says that only the clock can cut it short, and simulates that its time is not
	// part of the scorers'.
	whole, simulates bool
}

var stages map[string]stage

func init() {
	stages = map[string]stage{
		enumeration:   {begin: beginEnumeration, step: stepProposer, end: endEnumeration, whole: true},
		sampling:      {begin: beginSampling, step: stepProposer, end: nominate},
		evolution:     {begin: beginEvolution, step: stepProposer, end: nominate},
		archiving:     {begin: beginArchive, step: stepProposer, end: nominate},
		annealing:     {begin: beginAnnealing, step: stepProposer, end: endAnnealing},
		marginal:      {begin: beginMarginal, step: stepProposer, end: endAnnealing},
		sampled:       {begin: beginSampled, step: stepSampled, end: endAnnealing, simulates: true},
		rerouting:     {begin: func(*search) {}, step: stepRerouting, end: func(*search) {}},
		decomposition: {begin: beginDecomposition, step: stepDecomposition, end: endDecomposition, simulates: true},
		racing:        {begin: beginRace, step: stepRace, end: endRace, simulates: true},
		screening:     {begin: beginScreening, step: stepScreening, end: endScreening, simulates: true},
		survey:        {begin: func(*search) {}, step: stepSurvey, end: endSurvey, simulates: true},
		pruning:       {begin: func(*search) {}, step: stepPruning, end: func(*search) {}},
		stepping:      {begin: func(*search) {}, step: stepSteps, end: func(*search) {}, whole: true},
		verification:  {begin: beginVerification, step: stepVerification, end: endVerification},
		repair:        {begin: beginCorrection, step: stepProposer, end: endRepair},
		headroom:      {begin: beginHeadroom, step: stepHeadroom, end: func(*search) {}, whole: true},
		sensitivity:   {begin: func(*search) {}, step: stepSensitivity, end: func(*search) {}},
		pricing:       {begin: func(*search) {}, step: stepPrices, end: func(*search) {}},
	}
}

// stage returns what runs a task. A proof and a correction are stages of their own, which
// users know by the name of their proposer.
func (t task) stage() stage {
	switch {
	case t.Scorer == solver:
		return stage{begin: beginProof, step: stepProof, end: endProof, whole: true}
	case t.Stage == annealing && t.From == fromAnchor:
		return stage{begin: beginCorrection, step: stepProposer, end: endAnnealing}
	}
	return stages[t.Stage]
}
