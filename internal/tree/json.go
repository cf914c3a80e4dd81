package tree

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// ParseJSON parses one JSON value. It also takes what people and Python write for JSON: see [TidyJSON].
func ParseJSON(content string) (*Value, error) {
	if !json.Valid([]byte(content)) {
		content = TidyJSON(content)
		// Only a pass over the whole text gives the true place of a syntax error.
		err := json.Unmarshal([]byte(content), new(json.RawMessage))
		if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
			line := 1 + strings.Count(content[:max(fault.Offset-1, 0)], "\n")
			if strings.HasSuffix(fault.Error(), "exceeded max depth") {
				return nil, tooDeep(line)
			}
			return nil, text.Faultf(line, "broken JSON: %w", err)
		}
	}
	j := jsonTree{content: content, decoder: json.NewDecoder(strings.NewReader(content)), line: 1}
	j.decoder.UseNumber()
	return j.value(0)
}

// Each matches strings too, so as to pass over them. A string or a comment that is not closed matches all the same,
// which keeps the time linear.
var (
	looseWords = regexp.MustCompile(`"(\\.|[^"\\])*"?|//.*|/\*(?s:.*?)(\*/|\z)|NaN|-?Infinity|\x{a0}`)
	lastCommas = regexp.MustCompile(`"(\\.|[^"\\])*"?|,\s*[\]}]`)
)

// TidyJSON takes out comments, no-break spaces and the comma after a last item, and puts null for NaN and Infinity.
// Lines keep their numbers.
func TidyJSON(content string) string {
	content = looseWords.ReplaceAllStringFunc(content, func(word string) string {
		switch word[0] {
		case '"':
			return word
		case 'N', 'I', '-':
			return "null"
		}
		return " " + strings.Repeat("\n", strings.Count(word, "\n"))
	})
	return lastCommas.ReplaceAllStringFunc(content, func(word string) string { return strings.TrimPrefix(word, ",") })
}

type jsonTree struct {
	budget
	content string
	decoder *json.Decoder
	// line is the line at offset, where the last token ended.
	line   int
	offset int64
}

func (j *jsonTree) token() (json.Token, error) {
	token, err := j.decoder.Token()
	if err != nil {
		return nil, text.Faultf(j.line, "broken JSON: %w", err)
	}
	end := j.decoder.InputOffset()
	j.line += strings.Count(j.content[j.offset:end], "\n")
	j.offset = end
	return token, nil
}

func (j *jsonTree) value(depth int) (*Value, error) {
	if err := j.spend(j.line, depth); err != nil {
		return nil, err
	}
	switch token, err := j.token(); token {
	case nil:
		return &Value{Line: j.line}, err
	case json.Delim('['):
		return j.items(List, depth)
	case json.Delim('{'):
		return j.items(Map, depth)
	default:
		if number, is := token.(json.Number); is {
			token = text.WholeNumber(string(number)) // A program may well write the id 12 as 12.0.
		}
		return &Value{Kind: Scalar, Line: j.line, Text: fmt.Sprint(token)}, nil
	}
}

func (j *jsonTree) items(kind Kind, depth int) (*Value, error) {
	v := &Value{Kind: kind, Line: j.line}
	for j.decoder.More() {
		var key string
		if kind == Map {
			token, err := j.token()
			if err != nil {
				return nil, err
			}
			key = fmt.Sprint(token)
		}
		item, err := j.value(depth + 1)
		if err != nil {
			return nil, err
		}
		item.Key = key
		v.Items = append(v.Items, item)
	}
	if _, err := j.token(); err != nil || kind == List {
		return v, err
	}
	return v, checkRepeats(v)
}

// checkRepeats refuses a key with two values, as programs differ in which of them they take.
func checkRepeats(object *Value) error {
	seen := map[string]*Value{}
	for _, item := range object.Items {
		if first := seen[item.Key]; first != nil && (first.Text != item.Text || len(first.Items)+len(item.Items) > 0) {
			return text.Faultf(item.Line, "the key %s is given twice, first on line %d; keep one",
				suggest.Quote(item.Key), first.Line)
		}
		seen[item.Key] = item
	}
	return nil
}
