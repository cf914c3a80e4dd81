package problem_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"lightloom/internal/problem"
)

func TestEachCodeHasItsStatus(t *testing.T) {
	for status, codes := range map[int][]problem.Code{
		400: {"invalid"},
		401: {"unauthorized"},
		403: {"forbidden"},
		404: {"not_found"},
		405: {"method_not_allowed"},
		409: {"no_route", "no_spectrum", "no_port", "out_of_reach", "over_quota", "conflict"},
		413: {"too_large"},
		429: {"rate_limited"},
		500: {"internal", "never_heard_of"},
		503: {"unavailable"},
	} {
		for _, code := range codes {
			if got := code.Status(); got != status {
				t.Errorf("%s has status %d, want %d", code, got, status)
			}
		}
	}
}

func TestProblemIsSentAsProblemJSON(t *testing.T) {
	answer := httptest.NewRecorder()
	problem.New(problem.NotFound, "no node is named %s", "Atlantis").Write(answer)

	if got := answer.Header().Get("Content-Type"); answer.Code != http.StatusNotFound || got != problem.ContentType {
		t.Errorf("got status %d and type %q", answer.Code, got)
	}
	want := `{"type":"about:blank","title":"Not Found","status":404,"code":"not_found",` +
		`"detail":"no node is named Atlantis"}` + "\n"
	if got := answer.Body.String(); got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestAddedMembersStandBesideTheStandardOnes(t *testing.T) {
	refusal := struct {
		*problem.Problem
		Offers []int `json:"offers"`
	}{problem.New(problem.NoSpectrum, "full"), []int{1}}
	answer := httptest.NewRecorder()
	refusal.WriteExtended(answer, refusal)

	want := `"status":409,"code":"no_spectrum","detail":"full","offers":[1]`
	if got := answer.Body.String(); !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestProblemSurvivesWrapping(t *testing.T) {
	err := fmt.Errorf("creating: %w", problem.New(problem.Conflict, "the name is taken"))
	if p, ok := errors.AsType[*problem.Problem](err); !ok || p.Code != problem.Conflict {
		t.Errorf("found no conflict in %q", err)
	}
}
