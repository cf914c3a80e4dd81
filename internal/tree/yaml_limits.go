package tree

import (
	"strings"

	"github.com/goccy/go-yaml/token"

	"lightloom/internal/text"
)

// The YAML parser's time or memory grows with the square of a document's depth, of the keys in one
// mapping, and of its empty values. So these are checked on the tokens, before it runs.
const (
	maxKeys  = 1000
	maxEmpty = 5000
)

// CheckYAMLSize bounds the number of tokens before any is made. It counts each punctuation mark as a
// value, and each line that has none.
func CheckYAMLSize(content string) error {
	values, line := 0, 0
	for row := range strings.Lines(content) {
		line++
		if values += max(1, countMarks(row)); values > MaxValues {
			return TooManyValues(line)
		}
	}
	return nil
}

func countMarks(row string) int {
	marks := 0
	for i := range len(row) {
		switch row[i] {
		case ',', ':', '[', ']', '{', '}', '&', '!', '*', '?', '#', '|', '>', '"', '\'':
			marks++
		case '-':
			if i == 0 || row[i-1] == ' ' || row[i-1] == '\t' {
				marks++
			}
		}
	}
	return marks
}

// outline follows the nesting of a document through its tokens.
type outline struct {
	blocks   []block
	brackets []token.Type
	empty    int
}

// block is a list or a mapping that is nested by its indentation.
type block struct{ column, keys int }

func checkOutline(tokens token.Tokens) error {
	var o outline
	for _, t := range tokens {
		o.follow(t)
		switch line := t.Position.Line; {
		case len(o.blocks)+len(o.brackets) > MaxDepth:
			return tooDeep(line)
		case len(o.blocks) > 0 && o.blocks[len(o.blocks)-1].keys > maxKeys:
			return text.Faultf(line, "a mapping has too many keys; the limit is %d", maxKeys)
		case o.empty > maxEmpty:
			return text.Faultf(line, "too many values are left empty; the limit is %d", maxEmpty)
		}
	}
	return nil
}

func (o *outline) follow(t *token.Token) {
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		o.brackets = append(o.brackets, t.Type)
	case token.CollectEntryType:
		o.endFlowEntry(t)
	case token.SequenceEndType, token.MappingEndType:
		o.endFlowEntry(t)
		o.brackets = o.brackets[:max(0, len(o.brackets)-1)]
	case token.SequenceEntryType:
		o.enter(t, t.Position.Column)
	case token.MappingKeyType:
		o.enter(t, t.Position.Column).keys++
	case token.MappingValueType:
		if len(o.brackets) == 0 && t.Prev != nil {
			o.enter(t, t.Prev.Position.Column).keys++
		}
	}
}

// endFlowEntry counts the empty values of {a: , b}.
func (o *outline) endFlowEntry(end *token.Token) {
	if len(o.brackets) == 0 {
		return
	}
	inMapping := o.brackets[len(o.brackets)-1] == token.MappingStartType
	before := end.Prev.PreviousType()
	isLoneKey := inMapping && (before == token.MappingStartType || before == token.CollectEntryType)
	if isLoneKey || end.PreviousType() == token.MappingValueType {
		o.empty++
	}
}

// enter returns the block of an entry that starts at the column, and whose value follows the mark.
func (o *outline) enter(mark *token.Token, column int) *block {
	next := mark.Next
	for next != nil && next.Type == token.CommentType {
		next = next.Next
	}
	isList := next != nil && mark.Type == token.MappingValueType && next.Type == token.SequenceEntryType
	if next != nil && (next.Position.Column < column || next.Position.Column == column && !isList) {
		o.empty++
	}
	for len(o.blocks) > 0 && o.blocks[len(o.blocks)-1].column > column {
		o.blocks = o.blocks[:len(o.blocks)-1]
	}
	if len(o.blocks) == 0 || o.blocks[len(o.blocks)-1].column < column {
		o.blocks = append(o.blocks, block{column: column})
	}
	return &o.blocks[len(o.blocks)-1]
}
