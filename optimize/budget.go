package optimize

import (
	"math"
	"time"

	"example.com/spillway/optimize/internal/lab"
)

// budget is a run's time. It is in seconds of the clock, or in nominal ones if the run
// is bounded by a count; neither the threads nor the clock then change what is done.
type budget struct {
	Total float64 `json:"total"`
	Spent float64 `json:"spent"`
	// The running stage began and must end at these amounts spent, and so must the round.
	Began    float64 `json:"began"`
	Until    float64 `json:"until"`
	RoundEnd float64 `json:"round_end"`
	// Extra is in the total beyond what the limits give.
	Extra float64 `json:"extra"`
	// Pace is nominal seconds for each second spent, and Elapsed the time by the clock.
	Pace    float64 `json:"pace"`
	Elapsed float64 `json:"elapsed"`
	// Proposals counts the designs put to a scorer.
	Proposals int64 `json:"proposals"`

	terms
	last time.Time
}

// terms is what a budget takes from the options and the problem.
type terms struct {
	// seconds and evaluations are the limits, or 0.
	seconds     float64
	evaluations int64
	// heldShare is held back for verification, of at most longest seconds. Its least
	// is leastFinal nominal seconds, and scoring a design takes scoreSeconds.
	heldShare, longest, leastFinal, scoreSeconds float64
	// stepsWeight is added to that of the steps, among the closing stages.
	scorerShare, stepsWeight float64
}

func (b *budget) counted() bool { return b.evaluations > 0 }

// given returns the total that the limits allow.
func (b *budget) given() float64 {
	if b.counted() {
		return max(float64(b.evaluations)*tuning.secondsPerEvaluation, tuning.leastBudget) + b.Extra
	}
	return b.seconds + b.Extra
}

// heldBack returns the part of a limit that is kept for verification.
func (b *budget) heldBack(limit float64, byClock bool) float64 {
	held := min(limit, b.longest) * b.heldShare
	if byClock {
		held = max(held, min(tuning.slowMargin*b.leastFinal/b.Pace, tuning.mostHeld*limit))
	}
	return held
}

func (b *budget) held() float64 { return b.heldBack(b.Total, !b.counted()) }

// searchEnd is when the search must give way to verification.
func (b *budget) searchEnd() float64 { return b.Total - b.held() }

// deadline returns how many seconds of the clock the next step may take.
func (b *budget) deadline(closing bool) float64 {
	limit, used := b.Total, b.Spent
	if b.seconds == 0 {
		return math.Inf(1)
	} else if b.counted() {
		limit, used = b.seconds, b.Elapsed
	}
	if !closing {
		limit -= b.heldBack(limit, true) * (1 - tuning.overrunShare)
	}
	return limit - used - time.Since(b.last).Seconds()
}

// beginStage gives a stage its share of what is left of the round.
func (b *budget) beginStage(share float64) {
	b.Began, b.Until = b.Spent, b.Spent+max(b.RoundEnd-b.Spent, 0)*share
}

func (b *budget) turn() lab.Turn {
	return lab.Turn{Work: max(b.Until-b.Began, 0) * b.Pace, Left: (b.Until - b.Spent) * b.Pace, Longest: tuning.longestStep * b.Pace}
}

// proposals returns how many designs can be scored in so many seconds of the budget. By a
// count, their price is set so that the scorers' stages use up most of it.
func (b *budget) proposals(seconds float64) float64 {
	return b.proposalsIn(seconds, seconds*tuning.scoredShare*float64(b.evaluations)/(b.searchEnd()*b.scorerShare))
}

// proposalsIn is proposals by the clock, and byCount otherwise.
func (b *budget) proposalsIn(seconds, byCount float64) float64 {
	if b.counted() {
		return byCount
	}
	return seconds * b.Pace / b.scoreSeconds
}

// room caps a number of proposals at what the count still allows.
func (b *budget) room(n int) int {
	if b.counted() {
		return int(max(min(int64(n), b.evaluations-b.Proposals), 0))
	}
	return n
}

// overran lowers the pace after a step that simulated for so many seconds, and was cut off. If
// that is longer than any step is meant to be, the pace was too high by at least their ratio,
// and the verification must not be planned by it.
func (b *budget) overran(seconds float64) {
	if ratio := tuning.longestStep / seconds; ratio < 1 && !b.counted() {
		b.Pace *= ratio * ratio
	}
}

// charge books a step: its time, its proposals and its nominal seconds of measuring.
func (b *budget) charge(proposals int, work float64) {
	const timable = 0.005
	took := time.Since(b.last).Seconds()
	b.last, b.Elapsed, b.Proposals = time.Now(), b.Elapsed+took, b.Proposals+int64(proposals)
	if b.counted() {
		b.Spent += work + float64(proposals)/b.proposals(1)
	} else if b.Spent += took; work > 0 && took > timable {
		b.Pace = (b.Pace + work/took) / 2
	}
}
