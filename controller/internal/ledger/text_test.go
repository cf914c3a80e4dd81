package ledger

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// oddText has what PostgreSQL's text cannot hold, and what stands for that.
var oddText = rapid.Custom(func(t *rapid.T) string {
	pieces := rapid.SampledFrom([]string{"\x00", "\xff", "\xef", "\uFFFF", "\uFFFD", "00", "é", "'", "?", `\`, "a"})
	return strings.Join(rapid.SliceOfN(pieces, 0, 5).Draw(t, "pieces"), "")
})

func TestAnyBytesAreStoredFoundAndToldApart(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l, id, keys := open(nil), ServiceID(0), map[string]ServiceID{}
		rapid.Check(t, func(t *rapid.T) {
			text := oddText.Draw(t, "text")
			id++
			a := admit(id, Claim{Resource: text, High: 1})
			a.Service.Name, a.Service.Reason, a.Service.Terms = text, text, []byte(`"`+text+`"`)
			a.Key = Key{Owner: "admin", Text: "k" + text, Fingerprint: []byte("\uFFFF00" + text)}
			err := <-queue(l, a)
			if _, known := keys[text]; known != errors.Is(err, ErrOverlap) || !known && err != nil {
				t.Fatalf("known is %v, and the error %v", known, err)
			} else if known {
				return
			}
			keys[text] = id
			found, fingerprint, keyErr := l.ByKey(t.Context(), "admin", "k"+text)
			s, err := l.Service(t.Context(), found)
			if diff := cmp.Diff(a.Service, s) + cmp.Diff(a.Key.Fingerprint, fingerprint); diff != "" {
				t.Fatalf("%v, %v\n%s", keyErr, err, diff)
			}
		})
	})
}

func TestNamesAreInTheOrderOfTheirBytes(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		l := open(nil)
		mustWrite(t, l, Together{Project{Name: "é"}, Project{Name: "a"}, Project{Name: "Z"}, Project{Name: "a-b"}})
		projects, err := l.Projects(t.Context())
		if got := fmt.Sprintf("%s", projects); got != "[{Z } {a } {a-b } {é }]" {
			t.Errorf("got %s, %v", got, err)
		}
	})
}

// sample has a record or two of every sort.
func sample() Together {
	slice, within := admit(1, Claim{Resource: "A/1", High: 16}), admit(2, Claim{Resource: "A/1", High: 8, Slice: 1})
	within.Service.Name, within.Service.State, within.Key = "nul\x00\xff\uFFFF", Up, Key{"admin", "k", []byte{0, 1}}
	booking := admit(3, Claim{Resource: "B/1", Low: -8, High: 0, Window: Window{hour(5), hour(6)}})
	booking.Service.Owner = "p"
	return Together{
		slice, within, booking, Amend{1, []byte("{}"), []Claim{{Resource: "A/1", High: 24}}}, Rename{1, "renamed"},
		Describe{[]byte{}}, Set{"mark", "6"}, Set{"mark", "7"}, Project{"p", []byte("1")}, Project{"p", []byte("{}")},
		Token{ID: 1, Hash: []byte{1}, Project: "p"}, Token{ID: 2, Hash: []byte{2}, Project: "p", Expires: hour(9)},
		Token{ID: 3, Hash: []byte{3}, Project: "q", Slice: "none"}, Revoke{1, hour(7)}, RevokeAll{"q", hour(8)},
		Entry{ID: 1, At: hour(5), Project: "p"}, Entry{ID: 1, At: hour(5), Project: "p", Refused: true, Omitted: 2},
		Entry{ID: 2, At: hour(6), Target: "x"}, Entry{ID: 3, At: hour(6)}, Strike{3},
		Spell{2, "p", 1.5, Window{Start: hour(4)}}, Spell{2, "p", 1.5, Window{hour(4), hour(6)}},
		Spell{2, "p", 2, Window{Start: hour(6)}}, Incident{ID: 1, Projects: []string{"p"}, Description: []byte("{}")},
		Webhook{ID: 1, Secret: []byte{0}}, Webhook{ID: 2, Secret: []byte{0}}, Unhook{2}, Delivery{1, []byte("{}")},
		Letter{1, 1, "m", []byte("old")}, Letter{1, 1, "m", []byte("body")},
		Reslice{Put: []Rule{{1, json.RawMessage(`{"a":"\u0000"}`)}, {2, json.RawMessage(`1`)}, {3, json.RawMessage(`1`)}}},
		Reslice{Remove: []int64{3}, Put: []Rule{{2, json.RawMessage(`2`)}}},
		past(10, 12, hour(2)), past(13, 13, hour(4)),
	}
}

func withSample(t *testing.T, l *Ledger) *Ledger {
	mustWrite(t, l, sample())
	must(t, l.PruneHistory(t.Context(), hour(3)))
	return l
}

// readAll asks each question that a ledger answers.
func readAll(t *testing.T, l *Ledger) (answers []string) {
	ctx := t.Context()
	note := func(answer any, err error) {
		t.Helper()
		must(t, err)
		answers = append(answers, fmt.Sprintf("%+v", answer))
	}
	note(l.Live(ctx))
	note(l.List(ctx, Query{Kind: "lightpath", States: []State{Up, Ended}, After: 1, Most: 9}))
	note(l.List(ctx, Query{Kind: "lightpath", States: []State{Activating}, Owner: "p", Most: 9}))
	note(l.Network(ctx))
	note(l.Setting(ctx, "mark"))
	note(l.Projects(ctx))
	note(l.Tokens(ctx, "", 0, 9))
	note(l.Tokens(ctx, "p", 1, 9))
	note(l.TokenByHash(ctx, []byte{3}))
	note(l.CountTokens(ctx, "p", "", hour(8)))
	note(l.Entries(ctx, EntryQuery{Most: 9}))
	note(l.Entries(ctx, EntryQuery{Project: "p", During: Window{hour(5), hour(6)}, Most: 9}))
	note(l.Entries(ctx, EntryQuery{Target: "x", Most: 9}))
	note(l.OpenSpells(ctx))
	note(l.PastSpells(ctx, "p", Window{}))
	note(l.FinishedInSpell(ctx))
	note(l.Spent(ctx))
	note(l.LiveIncidents(ctx))
	note(l.ClosedIncidents(ctx, "", 0, 9))
	note(l.Webhooks(ctx))
	note(l.Letters(ctx, 1))
	note(l.Rules(ctx))
	note(l.Tombstone(ctx, 11))
	id, fingerprint, err := l.ByKey(ctx, "admin", "k")
	note(fmt.Sprintf("%d %x", id, fingerprint), err)
	note(values[string](ctx, l, `SELECT concat_ws(' ', service, resource, low, high, starts_at, ends_at, slice)
		FROM claims ORDER BY service`))
	note(count(t, l, tables...), nil)
	return answers
}

func TestBothDatabasesGiveTheSameAnswers(t *testing.T) {
	var answers [][]string
	for _, database := range databases {
		l := withSample(t, database.place(t)(nil))
		if ids := fmt.Sprint(lastIDs(t, l)); ids != "[13 13 13 13 2 3]" {
			t.Errorf("in %s, the last ids are %s", database.name, ids)
		}
		for i, rows := range count(t, l, tables...) {
			if rows == 0 {
				t.Errorf("the sample has nothing in %s", tables[i])
			}
		}
		answers = append(answers, readAll(t, l))
	}
	if diff := cmp.Diff(answers[0], answers[1]); diff != "" {
		t.Error(diff)
	}
}
