package models

// Limits on a problem, far above real use. They let a mistaken or hostile file
// be refused before memory is spent on it. docs/format.md lists them.
const (
	maxFileBytes = 32 << 20
	maxValues    = 2_000_000 // in the file, with aliases expanded
	maxDepth     = 32
	maxGroups    = 100_000
	maxTypes     = 100_000
	maxAttempts  = 10_000    // in one route
	maxSteps     = 2_000_000 // attempts of all routes
	maxMentions  = 20_000_000
	maxServers   = 10_000_000 // in all
	maxSources   = 1_000_000_000
	maxLayers    = 1_000
	maxOmega     = 100_000
	maxNameBytes = 1_000
	maxLoad      = 1e12 // erlangs of one type
	maxMagnitude = 1e15 // of a rate, holding time, cost or weight
	minMagnitude = 1e-15
	maxFactor    = 1e3 // of a penalty, a peakedness, a scenario's load, or the stages of a request

	maxSlots       = 10_080 // a week of minutes
	maxShifts      = 168
	maxSlotRates   = 5_000_000 // slots times types and groups
	maxUncertainty = 1
	maxDeadlines   = 16
)

// MaxSlotFigures is the most slots times traffic types for which results are kept by
// both. A larger system has its figures by slot only for all its traffic together.
const MaxSlotFigures = 4096
