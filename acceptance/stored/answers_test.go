package stored_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lightloom/internal/testrig"
)

// expected is what the program that made a fixture said of it.
type expected struct {
	Serve     []exchange `json:"serve"`
	FlowVisor []exchange `json:"flowvisor"`
	// Letter is the first that the webhook has yet to take, and Lit the light that the devices had.
	Letter string   `json:"letter"`
	Lit    []string `json:"lit"`
}

type exchange struct {
	question
	Status int `json:"status"`
	Answer any `json:"answer"`
}

func readExpected(t *testing.T, fixture string) (e expected) {
	text, err := os.ReadFile(filepath.Join(fixture, expectedName))
	must(t, errors.Join(err, json.Unmarshal(text, &e)))
	return e
}

func (p process) answer(q question) (status int, answer any, _ error) {
	status, text, err := p.ask(q)
	if err == nil {
		err = json.Unmarshal(text, &answer)
	}
	return status, answer, err
}

// check waits for each answer, since a start has some things to settle.
func (p process) check(exchanges []exchange) {
	p.t.Helper()
	for _, want := range exchanges {
		testrig.Poll(p.t, func() error {
			status, answer, err := p.answer(want.question)
			differences := differ("", want.Answer, answer)
			if err == nil && (status != want.Status || len(differences) > 0) {
				return fmt.Errorf("%s%s: %d, and was %d\n%s", want.Path, want.Body, status, want.Status,
					strings.Join(differences, "\n"))
			}
			return err
		})
	}
}

// differ returns where an answer is not as it was. It may have gained fields.
func differ(at string, was, is any) (differences []string) {
	switch was := was.(type) {
	case map[string]any:
		if is, isObject := is.(map[string]any); isObject {
			for name := range was {
				differences = append(differences, differ(at+"."+name, was[name], is[name])...)
			}
			return differences
		}
	case []any:
		if is, isList := is.([]any); isList && len(is) == len(was) {
			for i := range was {
				differences = append(differences, differ(fmt.Sprintf("%s[%d]", at, i), was[i], is[i])...)
			}
			return differences
		}
	default:
		if was == is {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %v, and was %v", at, is, was)}
}

func TestAnAnswerMayGainFieldsAndNoMore(t *testing.T) {
	decoded := func(text string) (value any) {
		must(t, json.Unmarshal([]byte(text), &value))
		return value
	}
	was := decoded(`{"items": [{"id": "lp-1", "km": 5}]}`)
	for is, want := range map[string]string{
		`{"items": [{"id": "lp-1", "km": 5, "new": 1}], "next": null}`: "",
		`{"items": [{"id": "lp-1", "km": 6}]}`:                         ".items[0].km is 6, and was 5",
		`{"items": [{"km": 5}]}`:                                       ".items[0].id is <nil>, and was lp-1",
		`{"items": []}`:                                                ".items is [], and was [map[id:lp-1 km:5]]",
	} {
		if got := strings.Join(differ("", was, decoded(is)), "\n"); got != want {
			t.Errorf("%s: got %q, want %q", is, got, want)
		}
	}
}
