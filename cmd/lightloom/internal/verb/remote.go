// Package verb is what the commands that ask a running controller are made of: the connection, questions, flags,
// completion, offers, and the verbs that all services, and all records, share. It has no command of its own.
package verb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

// Remote makes a command that asks a running controller, and prints the result as JSON or as text.
func Remote[T any](command *cobra.Command, ask Question[T], text func(io.Writer, T)) *cobra.Command {
	return Connected(command, func(command *cobra.Command, c client.Client, args []string) error {
		result, err := ask(command, c, args)
		return Report(command.OutOrStdout(), WantsJSON(command), func(w io.Writer, result T) {
			if isDryRun(command) {
				fmt.Fprintf(w, "Dry run: nothing was %s.\n", cmp.Or(command.Annotations[spared], "changed"))
			}
			text(w, result)
		}, result, err)
	})
}

// Explained is [Remote] for a result whose text needs the answer to a second question, which JSON is spared.
func Explained[K, T any](
	command *cobra.Command, ask Question[T], know Question[K], text func(K, io.Writer, T),
) *cobra.Command {
	var known K
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		result, err := ask(command, c, args)
		if err == nil && !WantsJSON(command) {
			known, err = know(command, c, args)
		}
		return result, err
	}, func(w io.Writer, result T) { text(known, w, result) })
}

// Connected makes a command that has several results, and prints each with [Report].
func Connected(command *cobra.Command, run func(*cobra.Command, client.Client, []string) error) *cobra.Command {
	ClientFlags(command)
	path := command.Annotations[listedAt]
	if path != "" {
		command.Long = cmp.Or(command.Long, command.Short+".") + "\n\nID may be a name that no other live one has."
	}
	command.RunE = cli.Work(func(command *cobra.Command, args []string) error {
		c, err := Connect(command)
		if err == nil && path != "" {
			args[0], err = identify(command.Context(), c, path, args[0])
		}
		if err != nil {
			return err
		}
		return run(command, c, args)
	})
	return command
}

// WantsJSON reads the --json of [ClientFlags].
func WantsJSON(command *cobra.Command) bool { return command.Flag("json").Value.String() == "true" }

// spared is the annotation that says what a dry run has not done, if "changed" is not the word.
const spared = "spared"

// DryRunFlag adds --dry-run, which [Send] and [Remote] heed.
func DryRunFlag(command *cobra.Command) {
	command.Flags().Bool("dry-run", false, "show what would be done, and change nothing")
}

func isDryRun(command *cobra.Command) bool {
	flag := command.Flag("dry-run")
	return flag != nil && flag.Value.String() == "true"
}

func dryRunQuery(command *cobra.Command) url.Values {
	if isDryRun(command) {
		return url.Values{"dry_run": {"true"}}
	}
	return url.Values{}
}

// Report prints what came of a question, and returns the command's error.
func Report[T any](out io.Writer, asJSON bool, text func(io.Writer, T), result T, err error) error {
	refusal, refused := errors.AsType[*client.Refusal](err)
	_, unwelcome := errors.AsType[badNews](err)
	switch {
	case refused && asJSON:
		return errors.Join(err, show.JSON(out, refusal))
	case refused:
		return withOffers(refusal)
	case err != nil && !unwelcome:
	case asJSON:
		return errors.Join(err, show.JSON(out, result))
	default:
		text(out, result)
	}
	return err
}

// badNews is the error of a command that fails after it has printed its result.
type badNews struct{ error }

// Rows prints a list as a table.
func Rows[T any](empty string, header []string, row func(T) []string) func(io.Writer, controller.Page[T]) {
	return func(w io.Writer, page controller.Page[T]) { show.Table(w, page.Items, empty, header, row) }
}

// New makes a command that takes just the arguments that its use names. complete may be nil.
func New(use, short string, complete cobra.CompletionFunc) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cli.NamedArgs, ValidArgsFunction: complete, SuggestionsMinimumDistance: 2,
	}
}
