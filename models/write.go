package models

import (
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// WriteYAML writes the problem as a file that reads back the same. A pool
// whose groups have come to differ is written group by group, each with its pool.
func (p *Problem) WriteYAML(out io.Writer) error {
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	if err := encoder.Encode(p.tree()); err != nil {
		return err
	}
	return encoder.Close()
}

// MarshalJSON writes the problem as a file that reads back the same.
func (p *Problem) MarshalJSON() ([]byte, error) { return appendJSON(nil, p.tree()), nil }

// MarshalJSON writes the system in the problem file's keys.
func (s *System) MarshalJSON() ([]byte, error) { return (&Problem{System: s}).MarshalJSON() }

// object builds a mapping in a fixed order.
type object struct{ *yaml.Node }

func block() object  { return object{&yaml.Node{Kind: yaml.MappingNode}} }
func inline() object { return object{&yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}} }

func (o object) put(key string, value *yaml.Node) object {
	o.Content = append(o.Content, textNode(key), value)
	return o
}

func (o object) putIf(wanted bool, key string, value *yaml.Node) object {
	if wanted {
		o.put(key, value)
	}
	return o
}

func (o object) putOptional(key string, count *int) object {
	if count != nil {
		o.put(key, intNode(*count))
	}
	return o
}

// putFilled adds a mapping or a list unless it is empty.
func (o object) putFilled(key string, value *yaml.Node) object {
	return o.putIf(len(value.Content) > 0, key, value)
}

func listOf[T any](items []T, style yaml.Style, node func(T) *yaml.Node) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: style}
	for _, item := range items {
		list.Content = append(list.Content, node(item))
	}
	return list
}

// reservedWords are those that readers of YAML 1.1 do not take for text.
var reservedWords = []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}

// isPlain reports whether a text needs no quotes: it starts with a letter, and has only
// letters, digits, plus signs and, within it, some harmless marks.
func isPlain(s string) bool {
	for i, r := range s {
		if !unicode.IsLetter(r) && (i == 0 || !unicode.IsNumber(r) && r != '+' && (i == len(s)-1 || !strings.ContainsRune(" _.-", r))) {
			return false
		}
	}
	return s != "" && !slices.ContainsFunc(reservedWords, func(word string) bool { return len(word) == len(s) && strings.EqualFold(word, s) })
}

func textNode(s string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: s}
	if !isPlain(s) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

func literal(s string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: s} }
func intNode(v int) *yaml.Node    { return literal(strconv.Itoa(v)) }

// floatNode avoids exponents, which readers of YAML 1.1 take for text.
func floatNode(v float64) *yaml.Node { return literal(strconv.FormatFloat(v, 'f', -1, 64)) }

func omegaNode(omega int) *yaml.Node {
	if omega == 0 {
		return textNode("off")
	}
	return intNode(omega)
}

func (o object) putLocation(l *Location) object {
	if l != nil {
		o.put("lat", floatNode(l.Lat)).put("lon", floatNode(l.Lon))
	}
	return o
}

// writer knows the pools.
type writer struct {
	*System
	// poolSize is the size of a pool at its first group, and counted the same if it
	// can be written as one entry.
	poolSize, counted []int
}

func newWriter(s *System) writer {
	w := writer{s, make([]int, len(s.Groups)), make([]int, len(s.Groups))}
	var end int
	for start := 0; start < len(s.Groups); start = end {
		model, alike := s.Groups[start], true
		for end = start; end < len(s.Groups) && s.Groups[end].Pool == model.Pool; end++ {
			model.Name = memberName(model.Pool, end-start)
			alike = alike && reflect.DeepEqual(model, s.Groups[end]) && s.sameShifts(start, end)
		}
		if model.Pool == "" {
			continue
		}
		if w.poolSize[start] = end - start; alike {
			w.counted[start] = end - start
		}
	}
	return w
}

func (p *Problem) tree() *yaml.Node {
	w := newWriter(p.System)
	var entries []int
	for g := 0; g < len(w.Groups); g += max(w.counted[g], 1) {
		entries = append(entries, g)
	}
	head := block().
		put("version", intNode(FormatVersion)).
		putIf(w.Name != "", "name", textNode(w.Name)).
		putIf(w.TimeUnit != "", "time_unit", textNode(w.TimeUnit))
	return w.putPeriod(head).
		put("groups", listOf(entries, 0, w.group)).
		put("traffic", listOf(w.Traffic, 0, w.traffic)).
		putFilled("overflow_penalty", listOf(w.OverflowPenalty, yaml.FlowStyle, floatNode)).
		putFilled("admission", inline().
			putIf(w.Admission.Reserve > 0, "reserve", intNode(w.Admission.Reserve)).
			putIf(w.Admission.Omega > 0, "omega", intNode(w.Admission.Omega)).Node).
		putFilled("optimize", w.optimize(p)).
		putFilled("run", p.Run.tree()).Node
}

func (w writer) group(i int) *yaml.Node {
	g, o := w.Groups[i], inline()
	if w.counted[i] > 0 {
		o.put("name", textNode(g.Pool)).put("count", intNode(w.counted[i]))
	} else {
		o.put("name", textNode(g.Name)).putIf(g.Pool != "", "pool", textNode(g.Pool))
	}
	o.put("servers", intNode(g.Servers)).putFilled("by_shift", w.byShift(i)).putIf(g.Layer != 1, "layer", intNode(g.Layer)).putIf(g.Cost != 1, "cost", floatNode(g.Cost))
	o.putIf(g.Shared, "shared", literal("true")).putIf(g.OpenCost > 0, "open_cost", floatNode(g.OpenCost)).
		putOptional("min_servers", g.MinServers).putOptional("max_servers", g.MaxServers).putOptional("reserve", g.Reserve)
	if g.Omega != nil {
		o.put("omega", omegaNode(*g.Omega))
	}
	return o.putLocation(g.Location).Node
}

// names lists groups, with a pool's name in place of all its groups.
func (w writer) names(groups []int) *yaml.Node {
	var names []string
	for len(groups) > 0 {
		g, run := groups[0], 0
		for run < w.poolSize[g] && run < len(groups) && groups[run] == g+run {
			run++
		}
		if run > 0 && run == w.poolSize[g] {
			names, groups = append(names, w.Groups[g].Pool), groups[run:]
		} else {
			names, groups = append(names, w.Groups[g].Name), groups[1:]
		}
	}
	return listOf(names, yaml.FlowStyle, textNode)
}

func (w writer) step(s Step) *yaml.Node {
	switch {
	case s.IsHunt():
		of := w.names(s.Groups)
		if len(of.Content) == 1 {
			of = of.Content[0]
		}
		return inline().put("any", intNode(s.Any)).put("of", of).putIf(s.MostFree, "pick", textNode("most_free")).Node
	case s.IsPath():
		return inline().put("all", w.names(s.Groups)).Node
	}
	return textNode(w.Groups[s.Group].Name)
}

func (w writer) traffic(t Traffic) *yaml.Node {
	o := inline()
	if t.Allowed != nil || t.Location != nil || t.Travel != nil || len(t.Then) > 1 {
		o = block()
	}
	reserves := inline()
	for _, r := range t.ReserveAt {
		reserves.put(w.Groups[r.Group].Name, intNode(r.Reserve))
	}
	holding := textNode(string(t.Holding.Distribution))
	if t.Holding.CV != 0 {
		holding = inline().put("distribution", holding).put("cv", floatNode(t.Holding.CV)).Node
	}
	if o.put("name", textNode(t.Name)).putIf(t.Sources > 0, "sources", intNode(t.Sources)).put("rate", floatNode(t.Rate)); t.Profile != nil {
		o.put("profile", textNode(t.Profile.Name))
	}
	return o.putIf(t.Service != 1 || w.TimeUnit != "", "service", floatNode(t.Service)).
		putIf(t.Holding != Holding{}, "holding", holding).
		putIf(t.Peakedness != 0, "peakedness", floatNode(t.Peakedness)).
		putIf(t.Width > 0, "width", intNode(t.Width)).
		put("route", listOf(t.Route, yaml.FlowStyle, w.step)).
		putFilled("then", listOf(t.Then, yaml.FlowStyle, w.onward)).
		putFilled("allowed", w.names(t.Allowed)).
		putIf(t.Reserve > 0, "reserve", intNode(t.Reserve)).
		putFilled("reserve", reserves.Node).
		putIf(t.Exceed, "when_full", textNode("exceed")).
		putIf(t.Waits, "when_full", textNode("wait")).
		putIf(t.Patience > 0, "patience", w.time(t.Patience)).
		putFilled("service_at", w.groupTimes(t.ServiceAt)).
		putFilled("travel", w.groupTimes(t.Travel)).
		putLocation(t.Location).Node
}

func (w writer) onward(next Onward) *yaml.Node {
	return inline().put("traffic", textNode(w.Traffic[next.Traffic].Name)).put("share", floatNode(next.Share)).Node
}

func (w writer) groupTimes(times []GroupTime) *yaml.Node {
	o := inline()
	for _, at := range times {
		o.put(w.Groups[at.Group].Name, w.time(at.Time))
	}
	return o.Node
}
