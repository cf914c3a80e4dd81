package light

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func defragmentCommand() *cobra.Command {
	command := verb.New("defragment FROM TO", "Move other lightpaths to make room for one that is blocked, and create it",
		verb.Completion(2, verb.LightpathEnds))
	command.Example = "  lightloom lightpath defragment Madrid Berlin --width-ghz 150 --dry-run\n" +
		"  lightloom lightpath defragment Madrid Berlin --width-ghz 150 --max-moves 2 --leave lp-7,lp-9"
	request := lightpathFlags(command)
	cli.Must(command.Flags().MarkHidden("slice"))
	return verb.Create(command, verb.Kind[controller.Defragmentation]{
		Path: "/defragmentation", Query: moveLimitFlags(command), Spell: lightpaths.Spell, Tables: printMoves,
		Status: func(d controller.Defragmentation) controller.Status { return d.Lightpath.Status },
		Fields: func(d controller.Defragmentation) []string { return lightpathFields(d.Lightpath) },
	}, request)
}

func moveLimitFlags(command *cobra.Command) func() url.Values {
	flags := command.Flags()
	most := flags.Int("max-moves", 8, "move at most `N` lightpaths, up to 32")
	keep := flags.Bool("keep-frequencies", false, "retune no laser")
	leave := flags.StringSlice("leave", nil, "the `IDS` of lightpaths that stay where they are")
	only := flags.StringSlice("only", nil, "the `IDS` of the only lightpaths that may move")
	for _, flag := range []string{"leave", "only"} {
		verb.CompleteFlag(command, flag, verb.IDsAt(lightpaths.Path))
	}
	command.PreRunE = func(*cobra.Command, []string) error {
		if flags.Changed("only") && len(*only) == 0 { // It would come to mean all.
			return errors.New("--only needs the id of at least one lightpath")
		}
		return nil
	}
	return func() url.Values {
		return url.Values{
			"max_moves": {fmt.Sprint(*most)}, "keep_frequencies": {fmt.Sprint(*keep)},
			"leave": {strings.Join(*leave, ",")}, "only": {strings.Join(*only, ",")},
		}
	}
}

func printMoves(w io.Writer, d controller.Defragmentation) {
	moves := "MOVED"
	if d.Lightpath.ID == "" {
		moves = "WOULD MOVE"
	}
	fmt.Fprintln(w)
	header := []string{moves, "PROJECT", "FROM", "TO", "LASERS", "NAME"}
	show.Table(w, d.Moves, "No other lightpath has to move.", header, func(m controller.Move) []string {
		lasers := "stay"
		if m.Retunes {
			lasers = "retune"
		}
		return []string{m.Lightpath, m.Project, placement(m.Old, m.New), placement(m.New, m.Old), lasers, m.Name}
	})
}

// placement names the ports only if the move changes them, since a client must then follow.
func placement(p, other controller.Placement) string {
	text := strings.Join(p.Route.Nodes, " - ") + " at " + show.Decimal(p.FrequencyTHz) + " THz"
	if p.FromPort != other.FromPort || p.ToPort != other.ToPort {
		text += fmt.Sprintf(", ports %d and %d", p.FromPort, p.ToPort)
	}
	if p.MarginDB != nil {
		text += ", margin " + show.Number(*p.MarginDB, 1) + " dB"
	}
	return text
}
