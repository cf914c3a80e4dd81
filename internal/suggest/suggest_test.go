package suggest_test

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"lightloom/internal/suggest"
)

func TestClosestOffersOnlyTheNearestNames(t *testing.T) {
	known := []string{"Alder", "Aspen", "Malmö", "New Birch", "Elm-4", "Elm-3", "Elm-2", "Elm-1", "km", "A"}
	for typed, want := range map[string][]string{
		"Aldr":                   {"Alder"},
		"Adler":                  {"Alder"},
		"MALMO":                  {"Malmö"},
		"birch":                  {"New Birch"},
		"Elm":                    {"Elm-1", "Elm-2", "Elm-3"},
		"kms":                    {"km"},
		"Sycamore":               nil,
		"B":                      nil,
		"":                       nil,
		strings.Repeat("A", 201): nil,
	} {
		if got := suggest.Closest(typed, slices.Values(known)); !slices.Equal(got, want) {
			t.Errorf("for %q got %q, want %q", typed, got, want)
		}
	}
}

func TestDidYouMeanReadsAsASentence(t *testing.T) {
	for want, names := range map[string][]string{
		``:                                nil,
		`; did you mean "a"?`:             {"a"},
		`; did you mean "a" or "b"?`:      {"a", "b"},
		`; did you mean "a", "b" or "c"?`: {"a", "b", "c"},
	} {
		if got := suggest.DidYouMean(names); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPlainDropsCaseAndAccents(t *testing.T) {
	if got := suggest.Plain("Västerås Straße"); got != "vasteras strasse" {
		t.Errorf("got %q", got)
	}
}

func TestQuoteCutsLongTextBetweenCharacters(t *testing.T) {
	got := suggest.Quote(strings.Repeat("€", 1000))
	if len(got) > 210 || !utf8.ValidString(got) || !strings.HasSuffix(got, `€…"`) {
		t.Errorf("got %s", got)
	}
}

func TestQuoteKeepsEscapeCodesFromTheTerminal(t *testing.T) {
	if got := suggest.Quote("\x1b[2J"); got != `"\x1b[2J"` {
		t.Errorf("got %s", got)
	}
}
