// Package cli holds what every command is made of: groups, the difference between failure and misuse,
// and completion from fixed words.
package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/internal/suggest"
)

// Group is a command that only has others under it.
func Group(use, short string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: use, Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2}
	parent.RunE = func(command *cobra.Command, args []string) error {
		if len(args) == 0 {
			return command.Help()
		}
		hint := suggest.DidYouMean(command.SuggestionsFor(args[0]))
		return fmt.Errorf("unknown command %s%s", suggest.Quote(args[0]), hint)
	}
	parent.AddCommand(commands...)
	return parent
}

// Failure is the error of a command that was well formed. Any other error is misuse.
type Failure struct{ error }

func (f Failure) Unwrap() error { return f.error }

// Work makes the body of a command.
func Work(do func(command *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		if err := do(command, args); err != nil {
			return Failure{err}
		}
		return nil
	}
}

// Must is for cobra's errors about a flag that does not exist, which no input can cause.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}

// CompleteFlag completes a flag from fixed words.
func CompleteFlag(command *cobra.Command, flag string, words ...string) {
	Must(command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

// ProgramName is what the user types to run this program again.
func ProgramName() string {
	path := os.Args[0]
	if strings.Contains(filepath.ToSlash(path), "/go-build") {
		return "go run ./cmd/lightloom"
	}
	return show.Shell(path)
}
