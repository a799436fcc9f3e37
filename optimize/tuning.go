package optimize

// tuning holds the numbers by which a run divides its budget. Seconds are nominal ones
// of one core, unless they are said to be of the budget. Each part keeps its own
// numbers beside its code.
var tuning = struct {
	// A run bounded by a count gets so many seconds for each evaluation, and at least
	// leastBudget. The scorers use up scoredShare of the count, and screening the rest.
	secondsPerEvaluation, leastBudget, scoredShare float64
	// A run by the clock first expects so many seconds from each thread in each second.
	firstPace float64
	// longestStep, in seconds of the budget, keeps steps well inside the time between
	// checkpoints.
	longestStep float64
	// The shares of the budget that are held back for verification: under constraints
	// or for a front, where lanes apply, and otherwise.
	heldToDecide, heldInLanes, held float64
	// Without constraints, verification needs no more than in a run of longRun seconds.
	// Where one step is slow it gets slowMargin times its least cost, up to mostHeld.
	longRun, slowMargin, mostHeld float64
	// The search's last step may use overrunShare of what is held back. The closing
	// stages plan for closingShare of the time left, and for at most closingGrowth times
	// what was held. With no levers, a run ends after firstCheck if that settles it.
	overrunShare, closingShare, closingGrowth, firstCheck float64
	// The first round lasts firstRound seconds of the budget, or leastProposals; each
	// later one as long as all before it. Constraints and fronts get about
	// correctingRounds, of which one in exploringEvery starts afresh, up to exploringUntil
	// of the search.
	firstRound, leastProposals, correctingRounds, exploringUntil float64
	exploringEvery                                               int
	// The scorers' share of a round. In lanes it rises from laneShare at laneTypes, by
	// laneSlope for each factor e in the types, to mostLaneShare: among many types one
	// route's effect is lost in the noise, while the scorers are at their best.
	scorerShare, laneShare, laneTypes, laneSlope, mostLaneShare float64
	// A start of a multistart needs so many proposals, and so many for each step of a
	// route. A full annealing needs so many for each choice.
	startProposals, startProposalsPerStep, proposalsPerChoice float64
	// Marginal analysis needs time to weigh every server so many times in a round.
	leastMarginal float64
	// Shadow prices reroute the start if that takes at most this share of the first round or,
	// by a count, leastRerouting seconds.
	reroutingShare, leastRerouting float64
	// A space is listed if it has at most mostListed designs and mostListedGenes in all,
	// and scoring them takes listingShare of the budget. It is solved exactly if that
	// takes proofShare of the search or, by a count, leastProof seconds.
	mostListed, mostListedGenes, listingShare, proofShare, leastProof float64
	// The half-widths below its limit at which a constraint counts as met in a race, and
	// by the scorer. The final verification of a design gets finalShare of what is held.
	raceHalfWidths, scorerHalfWidths, finalShare float64
	// A run by a count may solve the designs of its verification for so many seconds,
	// and any run a load for solvedLoad.
	solvedFinally, solvedLoad float64
	// A run by a count gives its steps at least the work of so many replications.
	// A large system holds back the work of fewestRungs more, up to stepsShare of the budget.
	leastSteps, fewestRungs, stepsShare float64
	// Past manyTypes, each design's figures are a burden to hold and to write. A front then
	// has fewer points, down to fewestPoints, and only two designs are shown in full.
	manyTypes, fewestPoints int
	// A system of leastDivided types or more may be searched region by region. A region
	// gets from shortestRegion to longestRegion seconds of the budget at a time, and a run
	// by a count takes regionsAbreast together.
	shortestRegion, longestRegion float64
	leastDivided, regionsAbreast  int
	// The most of each.
	entrants, standings, finalists, frontPoints, starts, repairs int
}{
	secondsPerEvaluation: 2e-4, leastBudget: 0.5, scoredShare: 0.9, firstPace: 0.7, longestStep: 3,
	heldToDecide: 0.32, heldInLanes: 0.12, held: 0.24, longRun: 3600, slowMargin: 3, mostHeld: 0.8,
	overrunShare: 0.3, closingShare: 0.92, closingGrowth: 1.5, firstCheck: 0.1,
	firstRound: 45, leastProposals: 2000, correctingRounds: 8, exploringUntil: 0.6, exploringEvery: 4,
	scorerShare: 0.35, laneShare: 0.4, laneTypes: 60, laneSlope: 0.1, mostLaneShare: 0.8,
	startProposals: 3000, startProposalsPerStep: 2.5, proposalsPerChoice: 60, leastMarginal: 2, reroutingShare: 0.25, leastRerouting: 1,
	mostListed: 50_000, mostListedGenes: 2e7, listingShare: 0.2, proofShare: 0.6, leastProof: 10,
	raceHalfWidths: 1.3, scorerHalfWidths: 2, finalShare: 0.2, solvedFinally: 2, solvedLoad: 0.05, leastSteps: 40,
	fewestRungs: 24, stepsShare: 0.15,
	manyTypes: 1000, fewestPoints: 8,
	shortestRegion: 0.4, longestRegion: 30, leastDivided: 100, regionsAbreast: 4,
	entrants: 128, standings: 10, finalists: 6, frontPoints: 40, starts: 32, repairs: 4,
}
