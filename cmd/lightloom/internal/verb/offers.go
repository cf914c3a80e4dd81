package verb

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
)

// Offer is the body of a request that would succeed, of whatever kind.
type Offer map[string]json.RawMessage

// AsOffer leaves out the fields that are empty.
func AsOffer[R any](request R) (o Offer) {
	text, _ := json.Marshal(request) // It came as JSON.
	_ = json.Unmarshal(text, &o)
	maps.DeleteFunc(o, func(field string, _ json.RawMessage) bool { return o.Text(field) == "" })
	return o
}

// Text returns a field as its flag takes it.
func (o Offer) Text(field string) string {
	var word string
	var words []string
	switch {
	case json.Unmarshal(o[field], &word) == nil:
		return word
	case json.Unmarshal(o[field], &words) == nil:
		return ListFlag(words)
	default:
		return string(o[field])
	}
}

// Take removes a field, and returns its text.
func (o Offer) Take(field string) string {
	defer delete(o, field)
	return o.Text(field)
}

// DropUsual removes the fields that have their defaults.
func (o Offer) DropUsual(usual map[string]string) {
	maps.DeleteFunc(o, func(field string, _ json.RawMessage) bool { return o.Text(field) == usual[field] })
}

// CommandLine spells the offer after some words. spell, which may be nil, is that of its [Kind].
func (o Offer) CommandLine(spell func(Offer) []string, words ...string) string {
	if words = slices.Clone(words); spell != nil {
		words = append(words, spell(o)...)
	}
	var when []string
	for _, field := range []string{"start", "end"} {
		if at := o.Take(field); at != "" {
			when = append(when, "--"+field, at)
		}
	}
	if seconds := o.Take("hold_s"); seconds != "" {
		when = append(when, "--hold", seconds+"s")
	}
	for _, field := range slices.Sorted(maps.Keys(o)) {
		words = append(words, "--"+strings.ReplaceAll(field, "_", "-"), o.Text(field))
	}
	line := []string{cli.ProgramName()}
	for _, word := range append(words, when...) {
		line = append(line, show.Shell(word))
	}
	return strings.Join(line, " ")
}

// advise spells the offers of a refusal with words that follow the group that the command is in.
func advise(command *cobra.Command, err error, spell func(Offer) []string, words ...string) error {
	words = append([]string{command.Parent().Name()}, words...)
	return SpellOffers(command, err, func(o Offer) string { return o.CommandLine(spell, words...) })
}

// SpellOffers adds the commands that would succeed to a refusal that is to be printed as text.
func SpellOffers(command *cobra.Command, err error, line func(Offer) string) error {
	refusal, refused := errors.AsType[*client.Refusal](err)
	if !refused || WantsJSON(command) {
		return err
	}
	return listOffers(refusal, line)
}

// withOffers adds to a refusal the bodies that would succeed, where no verb spells them.
func withOffers(refusal *client.Refusal) error {
	return listOffers(refusal, func(o Offer) string {
		body, _ := json.Marshal(o) // It came as JSON.
		return string(body)
	})
}

func listOffers(refusal *client.Refusal, line func(Offer) string) error {
	lines := []string{detailOf(refusal)}
	if len(refusal.Offers) > 0 {
		lines = append(lines, "What would work:")
	}
	for _, body := range refusal.Offers {
		lines = append(lines, "  "+line(AsOffer(body)))
	}
	return errors.New(strings.Join(lines, "\n"))
}
