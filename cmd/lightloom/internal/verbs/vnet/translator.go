package vnet

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var translators = verb.Record[controller.Translator]{
	Name: "translator", Path: "/translators", Key: "SWITCH",
	ID:     func(t controller.Translator) string { return t.Switch },
	Header: []string{"SWITCH", "DATAPATH", "STATE", "HEARD"},
	Row: func(t controller.Translator) []string {
		return []string{t.Switch, t.DatapathID, standingOf(t), verb.Moment(t.HeardAt)}
	},
	Print: func(w io.Writer, t controller.Translator) {
		fmt.Fprintln(w, show.Line(t.Switch+": "+standingOf(t)))
		show.Fields(w, "datapath", t.DatapathID, "last heard", verb.Moment(t.HeardAt))
	},
}

// TranslatorCommand returns the group of verbs for the translators beside switches.
func TranslatorCommand() *cobra.Command {
	return cli.Group("translator", "List, show and remove the translators that 'lightloom translate' runs",
		translators.ListCommand("List the translators beside switches"),
		translators.ShowCommand("Show the translator beside a switch"),
		translators.DeleteCommand("Give a switch back to the central translator"))
}

func standingOf(t controller.Translator) string {
	switch {
	case !t.Calling:
		return "silent"
	case !t.Ready:
		return "without its switch"
	case !t.Current:
		return "behind the plan"
	default:
		return "ready"
	}
}
