package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// parseTree parses YAML or JSON into nodes that know their lines. JSON has its
// own parser because YAML's refuses some valid JSON, such as surrogate pairs.
func parseTree(text []byte) (*yaml.Node, *Error) {
	marks := 0
	for _, mark := range []string{",", "[", "{", ":", "- ", "-\n", "? ", "?\n"} {
		marks += bytes.Count(text, []byte(mark))
	}
	if marks > maxValues {
		return nil, tooManyValues(1)
	}
	var root *yaml.Node
	var err *Error
	if json.Valid(text) {
		p := jsonParser{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1}
		p.decoder.UseNumber()
		root = p.value()
	} else if root, err = parseYAML(text); err != nil {
		return nil, err
	}
	if _, err := measure(root, 0, map[*yaml.Node]int{}); err != nil {
		return nil, err
	}
	return root, nil
}

func tooManyValues(line int) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf("the file holds more than the limit of %d values, with its aliases expanded", maxValues),
		Remedy: "use pools and hunts in place of long lists"}
}

var yamlMessage = regexp.MustCompile(`^yaml: (?:line (\d+): )?(?s:(.*))$`)

func parseYAML(text []byte) (*yaml.Node, *Error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, &Error{Line: 1, Cause: "the file is empty", Remedy: "start from `spillway init`"}
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(text, err)
		case isNull(doc.Content[0]):
		case root != nil:
			return nil, &Error{Line: doc.Line, Cause: "a second document starts here", Remedy: "keep one problem in each file"}
		default:
			root = doc.Content[0]
		}
	}
}

func syntaxError(text []byte, err error) *Error {
	var syntax *json.SyntaxError
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && errors.As(json.Unmarshal(text, new(json.RawMessage)), &syntax) {
		return &Error{Line: lineAt(text, max(int(syntax.Offset)-1, 0)), Cause: "invalid JSON: " + syntax.Error(), Remedy: "check the commas, quotes and brackets"}
	}
	e := &Error{Line: 1, Cause: "invalid YAML: " + err.Error(), Remedy: "check the indentation (spaces, no tabs) and the brackets, and quote names that hold punctuation"}
	if m := yamlMessage.FindStringSubmatch(err.Error()); m != nil {
		e.Cause = "invalid YAML: " + m[2]
		if line, err := strconv.Atoi(m[1]); err == nil {
			e.Line = line
		}
	}
	return e
}

// measure returns the size of a tree with its aliases expanded. The sizes of
// anchored nodes are remembered, so an alias bomb costs no more than its text.
func measure(n *yaml.Node, depth int, sizes map[*yaml.Node]int) (int, *Error) {
	if depth > maxDepth {
		return 0, &Error{Line: n.Line, Cause: fmt.Sprintf("values are nested deeper than the limit of %d", maxDepth), Remedy: "check the brackets and aliases"}
	}
	if n.Kind == yaml.AliasNode {
		if size, ok := sizes[n.Alias]; ok {
			return size, nil
		}
		return measure(n.Alias, depth+1, sizes)
	}
	size := 1
	for _, child := range n.Content {
		s, err := measure(child, depth+1, sizes)
		if err != nil {
			return 0, err
		}
		if size += s; size > maxValues {
			return 0, tooManyValues(child.Line)
		}
	}
	if n.Anchor != "" {
		sizes[n] = size
	}
	return size, nil
}

// jsonParser builds nodes from text that is known to be valid JSON.
type jsonParser struct {
	text         []byte
	decoder      *json.Decoder
	line, offset int
}

func (p *jsonParser) value() *yaml.Node {
	token, _ := p.decoder.Token()
	end := int(p.decoder.InputOffset())
	p.line += bytes.Count(p.text[p.offset:end], []byte("\n"))
	p.offset = end
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: p.line}
	switch v := token.(type) {
	case json.Delim:
		n.Kind = yaml.SequenceNode
		if v == '{' {
			n.Kind = yaml.MappingNode
		}
		for p.decoder.More() {
			n.Content = append(n.Content, p.value())
		}
		_, _ = p.decoder.Token()
	case string:
		n.Tag, n.Value = "!!str", v
	case nil:
		n.Tag = "!!null"
	default:
		n.Value = fmt.Sprint(v)
	}
	return n
}

// appendJSON writes a tree made by the writer as JSON.
func appendJSON(b []byte, n *yaml.Node) []byte {
	if n.Kind == yaml.ScalarNode {
		if n.Tag != "!!str" {
			return append(b, n.Value...)
		}
		quoted, _ := json.Marshal(n.Value)
		return append(b, quoted...)
	}
	brackets := "[]"
	if n.Kind == yaml.MappingNode {
		brackets = "{}"
	}
	b = append(b, brackets[0])
	for i, child := range n.Content {
		if i%2 == 1 && n.Kind == yaml.MappingNode {
			b = append(b, ':')
		} else if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, child)
	}
	return append(b, brackets[1])
}

func resolve(n *yaml.Node) *yaml.Node {
	for n != nil && n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func describe(n *yaml.Node) string {
	switch {
	case n.Kind == yaml.MappingNode:
		return "a mapping"
	case n.Kind == yaml.SequenceNode:
		return "a list"
	case isNull(n):
		return "empty"
	}
	return fmt.Sprintf("%.60q", strings.TrimSpace(n.Value))
}
