package draft

import (
	"fmt"
	"strings"

	"lightloom/internal/suggest"
)

// Tally gathers like things for one warning, which counts them all and names the first few.
type Tally struct {
	Count    int
	examples []string
}

// Add counts a thing by its name.
func (t *Tally) Add(name string) { t.add(suggest.Quote(name)) }

// AddLine counts a thing by its line.
func (t *Tally) AddLine(line int) { t.add(fmt.Sprintf("line %d", line)) }

func (t *Tally) add(example string) {
	const most = 3
	if t.Count++; t.Count <= most {
		t.examples = append(t.examples, example)
	}
}

// Of reads as in `5 links (line 2, line 3, line 7 and 2 more)`.
func (t *Tally) Of(noun string) string {
	examples := strings.Join(t.examples, ", ")
	if more := t.Count - len(t.examples); more > 0 {
		examples += fmt.Sprintf(" and %d more", more)
	}
	if t.Count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s (%s)", t.Count, noun, examples)
}
