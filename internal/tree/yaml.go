package tree

import (
	"errors"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// ParseYAML parses one YAML document, and expands its aliases and merge keys. A no-break space, as in text that was
// copied from a web page, counts as a space.
func ParseYAML(content string) (*Value, error) {
	if err := CheckYAMLSize(content); err != nil {
		return nil, err
	}
	content = strings.ReplaceAll(content, "\u00a0", " ")
	tokens := lexer.Tokenize(content)
	if err := checkOutline(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if fault, ok := errors.AsType[yaml.Error](err); ok && fault.GetToken() != nil {
		return nil, syntaxFault(content, fault)
	} else if err != nil {
		return nil, text.Faultf(1, "broken YAML: %w", err)
	}
	var body ast.Node
	for _, doc := range file.Docs {
		switch {
		case doc.Body == nil || doc.Body.Type() == ast.DirectiveType:
		case body != nil:
			return nil, text.Faultf(lineOf(doc.Body), "a second YAML document starts here; a file holds one")
		default:
			body = doc.Body
		}
	}
	y := yamlTree{anchors: map[string]ast.Node{}}
	return y.value(body, 1, 0)
}

var tabIndent = regexp.MustCompile(`^[ -]*\t\s*[^\s#]`)

// syntaxFault blames a tab in the indentation, of which the parser tells in several ways, at times a line early.
func syntaxFault(content string, fault yaml.Error) error {
	at, line := fault.GetToken().Position.Line, 0
	for row := range strings.Lines(content) {
		if line++; (line == at || line == at+1) && tabIndent.MatchString(row) {
			return text.Faultf(line, "broken YAML: this line is indented with a tab; use spaces")
		}
	}
	return text.Faultf(at, "broken YAML: %s", strings.ReplaceAll(fault.GetMessage(), "'\t'", "tab"))
}

type yamlTree struct {
	budget
	anchors map[string]ast.Node
}

// value expands an alias anew at each use, so that the budget stops an alias bomb.
func (y *yamlTree) value(node ast.Node, line, depth int) (*Value, error) {
	if err := y.spend(line, depth); err != nil {
		return nil, err
	}
	switch node := node.(type) {
	case nil, *ast.NullNode:
		return &Value{Line: line}, nil
	case *ast.AnchorNode:
		y.anchors[node.Name.GetToken().Value] = node.Value
		return y.value(node.Value, line, depth+1)
	case *ast.AliasNode:
		name := node.Value.GetToken().Value
		if anchored, found := y.anchors[name]; found {
			return y.value(anchored, line, depth+1)
		}
		return nil, text.Faultf(line, "no anchor is named %s", suggest.Quote(name))
	case *ast.TagNode:
		return y.value(node.Value, line, depth+1)
	case *ast.SequenceNode:
		return y.list(node, line, depth)
	case ast.MapNode:
		return y.mapping(node, line, depth)
	case *ast.LiteralNode:
		return &Value{Kind: Scalar, Line: line, Text: strings.TrimSpace(node.Value.Value)}, nil
	default:
		return &Value{Kind: Scalar, Line: line, Text: node.GetToken().Value}, nil
	}
}

func (y *yamlTree) list(node *ast.SequenceNode, line, depth int) (*Value, error) {
	list := &Value{Kind: List, Line: line}
	for _, entry := range node.Values {
		item, err := y.value(entry, lineOf(entry), depth+1)
		if err != nil {
			return nil, err
		}
		list.Items = append(list.Items, item)
	}
	return list, nil
}

// mapping puts merged items last, where [Value.Get] finds them only if the mapping lacks the key.
func (y *yamlTree) mapping(node ast.MapNode, line, depth int) (*Value, error) {
	var own, merged []*Value
	for entry := node.MapRange(); entry.Next(); {
		item, err := y.value(entry.Value(), lineOf(entry.Key()), depth+1)
		if err != nil {
			return nil, err
		}
		item.Key = entry.Key().GetToken().Value
		switch {
		case entry.Key().IsMergeKey() && item.Kind == Map:
			merged = append(merged, item.Items...)
		case entry.Key().IsMergeKey() && item.Kind == List:
			for _, part := range item.Items {
				merged = append(merged, part.Items...)
			}
		default:
			own = append(own, item)
		}
	}
	return &Value{Kind: Map, Line: line, Items: append(own, merged...)}, nil
}

func lineOf(node ast.Node) int { return node.GetToken().Position.Line }
