package vnet

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/web"
)

const translatorsPath = web.Prefix + "/translators"

// TranslatorCommand returns the group of verbs for the translators beside switches.
func TranslatorCommand() *cobra.Command {
	names := verb.Completion(1, verb.WordsAt(translatorsPath, func(t controller.Translator) string { return t.Switch }))
	remove := verb.New("delete SWITCH", "Give a switch back to the central translator", names)
	remove.Example = "  lightloom translator delete ams-sw"
	return cli.Group("translator", "List, show and remove the translators that run beside switches",
		verb.Remote(verb.New("list", "List the translators beside switches", nil),
			verb.List[controller.Translator](translatorsPath),
			verb.Rows("No translator is beside a switch; 'lightloom translate' runs one.",
				[]string{"SWITCH", "DATAPATH", "STATE", "HEARD"}, func(t controller.Translator) []string {
					return []string{t.Switch, t.DatapathID, standingOf(t), verb.Moment(t.HeardAt)}
				})),
		verb.Remote(verb.New("show SWITCH", "Show the translator beside a switch", names),
			verb.Get[controller.Translator](translatorsPath+"/%s"), func(w io.Writer, t controller.Translator) {
				fmt.Fprintln(w, show.Line(t.Switch+": "+standingOf(t)))
				show.Fields(w, "datapath", t.DatapathID, "last heard", verb.Moment(t.HeardAt))
			}),
		verb.Remote(remove, verb.Remove[controller.Translator](translatorsPath+"/%s"),
			func(w io.Writer, t controller.Translator) {
				fmt.Fprintln(w, show.Line(t.Switch+": given back to the central translator"))
			}))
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
