package models

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// reader turns nodes into typed values. It keeps the first fault and returns
// zero values after it, so that callers need not check each step. A nil node
// stands for an absent key.
type reader struct {
	err *Error

	groupsNamed map[string][]int
	groupNames  []string
	groupEntry  []int // the entry of the file's list that declared each group
	mentions    int
	units       unitState

	profilesNamed map[string]*Profile
	onward        [][]*yaml.Node // the entries of each type's `then`
}

func (r *reader) fail(n *yaml.Node, remedy, format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Line: n.Line, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
	}
}

// fields is a mapping whose keys have been checked.
type fields struct {
	r      *reader
	node   *yaml.Node
	what   string
	values map[string]*yaml.Node
}

func (r *reader) fields(n *yaml.Node, what string, keys ...string) fields {
	f := fields{r: r, node: n, what: what, values: map[string]*yaml.Node{}}
	if n != nil && !isNull(n) {
		f.collect(n, keys, false)
	}
	return f
}

func (f fields) collect(n *yaml.Node, keys []string, merged bool) {
	if n.Kind != yaml.MappingNode {
		f.r.fail(n, "write it as {"+keys[0]+": …}", "%s must be a mapping, but is %s", f.what, describe(n))
		return
	}
	var merges []*yaml.Node
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := resolve(n.Content[i]), resolve(n.Content[i+1])
		_, repeated := f.values[key.Value]
		switch {
		case key.Tag == "!!merge":
			merges = append(merges, f.r.oneOrMore(value)...)
		case !slices.Contains(keys, key.Value):
			f.r.fail(key, suggest(key.Value, keys), "unknown key %s in %s", describe(key), f.what)
		case repeated && !merged:
			f.r.fail(key, "keep one", "the key %q is repeated in %s", key.Value, f.what)
		case !repeated:
			f.values[key.Value] = value
		}
	}
	for _, m := range merges {
		f.collect(m, keys, true)
	}
}

func (f fields) has(key string) bool { return f.values[key] != nil }

func (f fields) require(keys ...string) {
	for _, key := range keys {
		if !f.has(key) {
			f.r.fail(f.node, fmt.Sprintf("add `%s: …`", key), "%s is missing from %s", key, f.what)
		}
	}
}

func (f fields) text(key string) string { return f.r.text(f.values[key], key) }

func (f fields) number(key string, otherwise float64) float64 {
	if !f.has(key) {
		return otherwise
	}
	return f.r.number(f.values[key], key)
}

// share reads a number that may be written in per cent.
func (f fields) share(key string, otherwise float64) float64 {
	n := f.values[key]
	if n == nil || !inPerCent.MatchString(n.Value) {
		return f.number(key, otherwise)
	}
	m := inPerCent.FindStringSubmatch(n.Value)
	if m[1] != "" {
		f.r.fail(n, "write the whole with no sign, such as 120% for a fifth more", "%s is %s, which reads as a change", key, describe(n))
	}
	// Moving the point in the text makes 0.7% the same number as 0.007.
	v, _ := strconv.ParseFloat(m[2]+"e-2", 64) // out of range gives +Inf, which validation refuses
	return v
}

var inPerCent = regexp.MustCompile(`^\p{Zs}*([-+]?)(\d+\.?\d*|\.\d+)\p{Zs}*[%％]\p{Zs}*$`)

func (f fields) count(key string, otherwise int) int {
	if !f.has(key) {
		return otherwise
	}
	return f.r.count(f.values[key], key)
}

func (f fields) optional(key string) *int {
	if !f.has(key) {
		return nil
	}
	return new(f.count(key, 0))
}

// positive reads a count for which the zero value means "absent".
func (f fields) positive(key string) int {
	v := f.count(key, 0)
	if f.has(key) && v == 0 {
		f.r.fail(f.values[key], "give 1 or more", "%s must not be 0", key)
	}
	return v
}

// choice reads one of several words; the first is the default.
func (f fields) choice(key string, words ...string) string {
	if !f.has(key) {
		return words[0]
	}
	word := f.text(key)
	if !slices.Contains(words, word) {
		f.r.fail(f.values[key], suggest(word, words), "unknown value %q of %s", word, key)
	}
	return word
}

func (f fields) flag(key string) bool {
	switch strings.ToLower(f.text(key)) {
	case "true", "yes":
		return true
	case "false", "no", "":
	default:
		f.r.fail(f.values[key], "write true or false", "%s is %s", key, describe(f.values[key]))
	}
	return false
}

func (f fields) list(key string) []*yaml.Node {
	n := f.values[key]
	if n == nil || isNull(n) {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		f.r.fail(n, "put its items in [ ], or each on a line after \"- \"", "%s must be a list, but is %s", key, describe(n))
		return nil
	}
	return f.r.oneOrMore(n)
}

// oneOrMore returns the items of a list, or else the node alone.
func (r *reader) oneOrMore(n *yaml.Node) []*yaml.Node {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	items := make([]*yaml.Node, len(n.Content))
	for i, item := range n.Content {
		items[i] = resolve(item)
	}
	return items
}

// text returns a scalar as the user wrote it, so that no and 1.10 are names.
func (r *reader) text(n *yaml.Node, what string) string {
	if n == nil {
		return ""
	}
	if n.Kind != yaml.ScalarNode || isNull(n) && n.Value == "" {
		r.fail(n, "write it as text, in quotes if it holds punctuation", "%s must be text, but is %s", what, describe(n))
	}
	return n.Value
}

const decimalSyntax = `[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`

var decimal = regexp.MustCompile(`^` + decimalSyntax + `$`)

func (r *reader) number(n *yaml.Node, what string) float64 {
	s := strings.TrimSpace(n.Value)
	v, err := strconv.ParseFloat(s, 64)
	if err != nil && inPerCent.MatchString(s) {
		r.fail(n, "write the number itself, with no per cent sign", "%s is %s, but is not a share", what, describe(n))
	}
	if n.Kind != yaml.ScalarNode || err != nil || !decimal.MatchString(s) {
		r.fail(n, "write a finite number, such as 12 or 0.5", "%s is %s, which is not a number", what, describe(n))
		return 0
	}
	return v
}

func (r *reader) count(n *yaml.Node, what string) int {
	v := r.number(n, what)
	switch {
	case v < 0:
		r.fail(n, "write a whole number, 0 or more", "%s is negative (%s)", what, n.Value)
	case v != math.Trunc(v):
		r.fail(n, fmt.Sprintf("write %.0f or %.0f", math.Floor(v), math.Ceil(v)), "%s must be a whole number, but is %s", what, n.Value)
	case v > maxMagnitude:
		r.fail(n, "write a smaller number", "%s is %s, far above any limit", what, n.Value)
	default:
		return int(v)
	}
	return 0
}

// locate returns the line of the deepest node on the way to a place.
func (r *reader) locate(root *yaml.Node, p place) int {
	n, line := root, root.Line
	for i, h := range p {
		var next *yaml.Node
		if h.key == "" && i == 1 && p[0].key == "groups" {
			h.index = r.groupEntry[h.index]
		}
		switch {
		case h.key == "" && n.Kind == yaml.SequenceNode && h.index < len(n.Content):
			next = n.Content[h.index]
			line = next.Line
		case n.Kind == yaml.MappingNode:
			for j := 0; j+1 < len(n.Content); j += 2 {
				if n.Content[j].Value == h.key {
					next, line = n.Content[j+1], n.Content[j].Line
				}
			}
		}
		if next == nil {
			break
		}
		n = resolve(next)
	}
	return line
}
