package tree

import (
	"html"
	"regexp"
	"strings"
	"unicode"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// ParseGML parses the Graph Modelling Language: keys, each followed by a word, a string or a [block].
func ParseGML(content string) (*Value, error) {
	g := gmlTree{rest: strings.TrimRightFunc(content, unicode.IsSpace), line: 1}
	root := &Value{Kind: Map, Line: 1}
	return root, g.fill(root, 0)
}

type gmlTree struct {
	budget
	rest string
	line int
}

// fill reads up to the end of a block.
func (g *gmlTree) fill(block *Value, depth int) error {
	for {
		switch key := g.token(); {
		case key == "" && depth == 0, key == "]" && depth > 0:
			return nil
		case key == "", isRecord(key) && isRecord(block.Key):
			return text.Faultf(g.line, "broken GML: the %.40s of line %d lacks its ]", block.Key, block.Line)
		case key[0] != '_' && !unicode.IsLetter(rune(key[0])):
			return text.Faultf(g.line, "broken GML: expected a key, not %s", suggest.Quote(key))
		default:
			item, err := g.value(key, depth+1)
			if err != nil {
				return err
			}
			block.Items = append(block.Items, item)
		}
	}
}

// isRecord tells the blocks that never nest, so that a missing ] is found where it is missing.
func isRecord(key string) bool { return key == "node" || key == "edge" }

func (g *gmlTree) value(key string, depth int) (*Value, error) {
	v := &Value{Kind: Scalar, Key: key, Line: g.line}
	if err := g.spend(v.Line, depth); err != nil {
		return nil, err
	}
	var err error
	switch token := g.token(); token {
	case "[":
		v.Kind = Map
		err = g.fill(v, depth)
	case `"`:
		v.Text, err = g.quoted()
	case "", "]":
		err = text.Faultf(v.Line, "broken GML: %s has no value", suggest.Quote(key))
	default:
		v.Text = token
	}
	return v, err
}

// token returns a word, a bracket, an opening quotation mark, or "" at the end.
func (g *gmlTree) token() string {
	for {
		g.take(strings.IndexFunc(g.rest, func(r rune) bool { return !unicode.IsSpace(r) }))
		if !strings.HasPrefix(g.rest, "#") {
			break
		}
		g.take(strings.IndexByte(g.rest, '\n'))
	}
	end := strings.IndexFunc(g.rest, func(r rune) bool { return unicode.IsSpace(r) || r == '[' || r == ']' || r == '"' })
	if end == 0 {
		return g.take(1)
	}
	return g.take(end)
}

var entity = regexp.MustCompile(`&#?\w+;`)

// quoted reads the rest of a string. One that runs on into the next string has lost its closing mark.
func (g *gmlTree) quoted() (string, error) {
	line := g.line
	inner := g.take(strings.IndexByte(g.rest, '"'))
	closed := g.take(min(1, len(g.rest))) != ""
	if !closed || g.line > line && g.rest != "" && !strings.ContainsAny(g.rest[:1], " \t\n]") {
		return "", text.Faultf(line, "broken GML: a quotation mark is not closed")
	}
	return entity.ReplaceAllStringFunc(inner, html.UnescapeString), nil
}

// take consumes n bytes, or all that are left if n is negative.
func (g *gmlTree) take(n int) string {
	if n < 0 {
		n = len(g.rest)
	}
	taken := g.rest[:n]
	g.rest, g.line = g.rest[n:], g.line+strings.Count(taken, "\n")
	return taken
}
