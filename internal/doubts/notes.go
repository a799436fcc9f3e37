package doubts

import "strings"

// The endings of those warnings of a search that ask nothing of the reader.
const (
	// Tied follows the news that finalists cannot be told apart.
	Tied = "any of them may be as good"
	// ScorerOverruled follows a scorer's figure and a sure verification that disagrees.
	ScorerOverruled = "rely on the second"
	// ScorerBlind follows a feature that the scorer leaves out.
	ScorerBlind = "only the simulated figures take it into account"
)

// AsksNothing reports whether a warning is only a note.
func AsksNothing(warning string) bool {
	return strings.HasSuffix(warning, Tied) || strings.HasSuffix(warning, ScorerOverruled) || strings.HasSuffix(warning, ScorerBlind)
}
