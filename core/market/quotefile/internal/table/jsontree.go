package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

const maxDepth = 32

// node is a JSON value. Unlike a map, it keeps the order of an object's members.
type node struct {
	kind     json.Delim // '{', '[', or zero for a scalar
	name     string     // within the parent object
	text     string
	children []node
}

func (n node) isScalar() bool { return n.kind == 0 }

// isList reports whether n holds scalars alone, and at least one.
func (n node) isList() bool {
	return len(n.children) > 0 && !slices.ContainsFunc(n.children, func(c node) bool { return !c.isScalar() })
}

// isGrid reports whether n holds lists alone, and at least one.
func (n node) isGrid() bool {
	return len(n.children) > 0 && !slices.ContainsFunc(n.children, func(c node) bool { return !c.isList() })
}

func (n node) member(name string) node {
	if i := slices.IndexFunc(n.children, func(c node) bool { return c.name == name }); i >= 0 {
		return n.children[i]
	}
	return node{}
}

func (n node) texts() []string {
	texts := make([]string, len(n.children))
	for i, c := range n.children {
		texts[i] = c.text
	}
	return texts
}

// jsonDocument reports whether text is JSON, and blanks any comment lines or
// code fence around it. A bracketed header, as in [STRIKE], is not JSON.
func jsonDocument(text string) (string, bool) {
	body := strings.TrimSpace(text)
	for strings.HasPrefix(body, "//") || strings.HasPrefix(body, "```") {
		_, body, _ = strings.Cut(body, "\n")
		body = strings.TrimSpace(body)
	}
	if body == "" {
		return "", false
	}
	inside := strings.TrimSpace(body[1:])
	if body[0] != '{' && (body[0] != '[' || inside == "" || !strings.ContainsAny(inside[:1], `{["]`)) {
		return "", false
	}
	before, _, _ := strings.Cut(text, body)
	skipped := strings.Count(before, "\n")
	return strings.Repeat("\n", skipped) + strings.TrimSuffix(body, "```"), true
}

// parseJSON returns an array of the document's values, of which JSON Lines has many.
func parseJSON(text string) (node, error) {
	// Each value follows a comma or opens a container, and those are quick to count.
	if strings.Count(text, ",")+strings.Count(text, "{")+strings.Count(text, "[") > maxValues {
		return node{}, fmt.Errorf("the JSON is over the limit of %d values: split it by date", maxValues)
	}
	text = withoutNonNumbers(text)
	p := jsonParser{Decoder: json.NewDecoder(strings.NewReader(text))}
	p.UseNumber()
	root := node{kind: '['}
	for p.More() {
		value, err := p.value(0)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			line := 1 + strings.Count(text[:p.InputOffset()], "\n")
			return root, fmt.Errorf("the JSON cannot be read at line %d (%.80q): mend it or download it again", line, err.Error())
		}
		root.children = append(root.children, value)
	}
	if len(root.children) == 1 {
		return root.children[0], nil
	}
	return root, nil
}

type jsonParser struct {
	*json.Decoder
	values int
}

func (p *jsonParser) value(depth int) (node, error) {
	if p.values++; p.values > maxValues || depth > maxDepth {
		return node{}, fmt.Errorf("over the limit of %d values or %d levels", maxValues, maxDepth)
	}
	token, err := p.Token()
	switch t := token.(type) {
	case json.Delim:
		return p.container(t, depth)
	case string:
		return node{text: clean(t)}, nil
	case json.Number:
		return node{text: unambiguous(t.String())}, nil
	case bool:
		return node{text: strconv.FormatBool(t)}, nil
	}
	return node{}, err
}

func (p *jsonParser) container(kind json.Delim, depth int) (node, error) {
	n := node{kind: kind}
	for p.More() {
		var name string
		if kind == '{' {
			token, err := p.Token()
			if err != nil {
				return n, err
			}
			name, _ = token.(string) // the decoder admits nothing else here
		}
		child, err := p.value(depth + 1)
		if err != nil {
			return n, err
		}
		child.name = clean(name)
		n.children = append(n.children, child)
	}
	_, err := p.Token()
	if kind == '[' && len(n.children) == 1 && n.isList() { // R writes every scalar so
		return n.children[0], err
	}
	return n, err
}

// withoutNonNumbers turns the NaN and Infinity that Python writes into null.
// Within a string the change is harmless, as both mean a missing value.
func withoutNonNumbers(text string) string {
	for _, word := range []string{"NaN", "-Infinity", "Infinity"} {
		text = strings.ReplaceAll(text, word, "null")
	}
	return text
}
