package tree

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"lightloom/internal/text"
)

// ParseXML returns the root element, with names stripped of their namespaces.
// It expands no entity that the document itself declares.
func ParseXML(content string) (*Value, error) {
	x := xmlTree{decoder: xml.NewDecoder(strings.NewReader(content))}
	x.decoder.Entity = xml.HTMLEntity
	// Whatever the declaration says, content is UTF-8 by now.
	x.decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	document := &Value{Kind: Map}
	switch err := x.fill(document, 0); {
	case err != nil:
		return nil, err
	case len(document.Items) == 0:
		return nil, text.Faultf(x.line(), "broken XML: it has no element")
	case len(document.Items) > 1:
		return nil, text.Faultf(document.Items[1].Line, "broken XML: a second document starts here")
	}
	return document.Items[0], nil
}

type xmlTree struct {
	budget
	decoder *xml.Decoder
}

func (x *xmlTree) line() int {
	line, _ := x.decoder.InputPos()
	return line
}

// fill reads up to the end of an element.
func (x *xmlTree) fill(element *Value, depth int) error {
	var content strings.Builder
	for {
		line := x.line()
		token, err := x.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return x.fault(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			child, err := x.element(token, line, depth+1)
			if err != nil {
				return err
			}
			element.Items = append(element.Items, child)
		case xml.CharData:
			content.Write(token)
		case xml.EndElement:
			element.Text = strings.TrimSpace(content.String())
			return nil
		}
	}
}

func (x *xmlTree) element(start xml.StartElement, line, depth int) (*Value, error) {
	x.values += len(start.Attr)
	if err := x.spend(line, depth); err != nil {
		return nil, err
	}
	element := &Value{Kind: Map, Key: start.Name.Local, Line: line}
	for _, attr := range start.Attr {
		element.Items = append(element.Items, &Value{Kind: Scalar, Key: attr.Name.Local, Line: line, Text: attr.Value})
	}
	return element, x.fill(element, depth)
}

func (x *xmlTree) fault(err error) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return text.Faultf(syntax.Line, "broken XML: %.200s", syntax.Msg)
	}
	return text.Faultf(x.line(), "broken XML: %w", err)
}
