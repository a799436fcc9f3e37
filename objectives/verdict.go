package objectives

// Verdict is what the evidence says of a constraint.
type Verdict string

// The verdicts.
const (
	Met    Verdict = "met"
	Missed Verdict = "missed"
	// NotShown says that the evidence allows either.
	NotShown Verdict = "not shown"
)

// slack is by how much a cost, which is a sum of decimals, may pass its limit.
const slack = 1 + 1e-12

// judged returns the check with the verdict of its interval.
func (c Check) judged() Check {
	switch c.Met = c.Interval[1] <= c.Max*slack; {
	case c.Met:
		c.Verdict = Met
	case c.Interval[0] > c.Max:
		c.Verdict = Missed
	default:
		c.Verdict = NotShown
	}
	return c
}
