package models

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Error is a fault in a user's input.
type Error struct {
	File string // empty if the input did not come from a file
	Line int    // zero if unknown
	// Cause says what is wrong, and Remedy what to do about it.
	Cause, Remedy string

	at place
}

// place locates a value by its keys, so that a fault found in a Problem can be
// traced to a line of the file. Each element is a key or, if the key is empty,
// an index.
type place []hop

type hop struct {
	key   string
	index int
}

func at(keys ...string) place { return place(nil).key(keys...) }

func (p place) key(keys ...string) place {
	q := p[:len(p):len(p)]
	for _, k := range keys {
		q = append(q, hop{key: k})
	}
	return q
}

func (p place) item(i int) place { return append(p[:len(p):len(p)], hop{index: i}) }

func (p place) fault(remedy, format string, args ...any) *Error {
	return &Error{Cause: fmt.Sprintf(format, args...), Remedy: remedy, at: p}
}

// Error returns "file:line: cause; remedy".
func (e *Error) Error() string {
	var b strings.Builder
	switch {
	case e.File != "" && e.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", e.File, e.Line)
	case e.File != "":
		b.WriteString(e.File + ": ")
	case e.Line > 0:
		fmt.Fprintf(&b, "line %d: ", e.Line)
	}
	b.WriteString(e.Cause)
	if e.Remedy != "" {
		b.WriteString("; " + e.Remedy)
	}
	return b.String()
}

// suggest proposes the known word nearest to a mistyped one, or else lists
// the first few.
func suggest(word string, known []string) string {
	best, bestDistance := "", math.MaxInt
	if len(word) <= maxNameBytes {
		for _, k := range known {
			if d, near := nearness(strings.ToLower(word), strings.ToLower(k)); near && d < bestDistance {
				best, bestDistance = k, d
			}
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	const shown = 14
	if len(known) > shown {
		return "use one of " + strings.Join(known[:shown], ", ") + ", …"
	}
	return "use one of " + strings.Join(known, ", ")
}

// nearness returns the edit distance between two words, and whether one could be a
// slip for the other: a letter in three is wrong, two have changed places, or it is
// cut short.
func nearness(a, b string) (distance int, near bool) {
	const shortestStem = 4
	x, y := []rune(a), []rune(b)
	distance = levenshtein.ComputeDistance(a, b)
	slices.Sort(x)
	slices.Sort(y)
	return distance, distance <= max(len(x), len(y))/3 || distance == 1 && len(x) > 1 || distance == 2 && slices.Equal(x, y) ||
		min(len(x), len(y)) >= shortestStem && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a))
}
