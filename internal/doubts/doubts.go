// Package doubts holds those doubts about a figure that one package gives and another must
// recognize. Stored results carry the text, so changing one changes how they are read.
package doubts

const (
	// TwoStates is the doubt about a figure that depends on the start.
	TwoStates = "the empty and the congested starts disagree"
	// Overruled is the doubt about a constraint's figure that is the replay's.
	Overruled = "the model does not describe the log, so this is the log's replay"
	// NoneServed is the doubt about a mean over no requests.
	NoneServed = "no request is served"
)

// Overload names the constraint that a design has, after the problem's own, only for each
// scenario in which a queue grows without end.
const Overload = "load over capacity of the traffic that waits"
