package units

import (
	"regexp"
	"slices"
	"strings"
)

var (
	camel = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	// joined finds the count in "CallsPer30Min".
	joined = regexp.MustCompile(`\bper(\d)`)
	token  = regexp.MustCompile(`\b1/[24]\b|\d+[.,]\d+\pL*|[\pL\pN]+|[/(\[]`)
)

const (
	// mostWords is the length of the longest span: "per quarter of an hour interval".
	mostWords = 6
	// A number above mostBareCount with no "per" before it is a part of the name,
	// as in "Stay 2023 days".
	mostBareCount = 60
)

// Heading takes the span from the end of a heading, as in "Calls per 30 min" and
// "Stay (h)", or from its start, as in "Half-hourly calls". The name is the other
// words in lower case, without punctuation, and is never empty for a span's sake.
func Heading(heading string) (name string, s Span) {
	text := strings.ToLower(camel.ReplaceAllString(strings.ReplaceAll(heading, "_", " "), "$1 $2"))
	w := token.FindAllString(joined.ReplaceAllString(text, "per $1"), -1)
	for i := max(1, len(w)-mostWords); i < len(w); i++ {
		s, per := parse(strings.Join(w[i:], " "))
		rest := w[:i]
		if i > 1 && w[i-1] == "in" {
			rest, per = w[:i-1], true
		}
		if name = nameOf(rest); s.Unit != "" && name != "" && (per || s.Count <= mostBareCount) {
			return name, s
		}
	}
	for i := min(len(w)-1, mostWords); i > 0; i-- {
		// A unit alone at the start is a word, as in "Day ward" and "Min beds".
		s, per := parse(strings.Join(w[:i], " "))
		if name = nameOf(w[i:]); name != "" && (per || s.Count < 1 && s.Count > 0 || s.Unit == "min" && s.Count > 1) {
			return name, s
		}
	}
	return nameOf(w), Span{}
}

func nameOf(tokens []string) string {
	isMark := func(r rune) bool { return slices.Contains([]rune(" /([.,"), r) }
	return strings.Join(strings.FieldsFunc(strings.Join(tokens, " "), isMark), " ")
}
