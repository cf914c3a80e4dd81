package settings

import (
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
)

const levelNames = "debug, info, warn or error"

// Level is the lowest that is logged.
type Level slog.Level

// UnmarshalText also takes "warning".
func (l *Level) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "warning") {
		text = []byte("warn")
	}
	if (*slog.Level)(l).UnmarshalText(text) != nil {
		return expected(levelNames, text)
	}
	return nil
}

// AddFlag adds --log-level, with the present level as its default.
func (l *Level) AddFlag(command *cobra.Command) {
	command.Flags().Var(&textFlag{l, strings.ToLower(slog.Level(*l).String())}, "log-level",
		"log from this `LEVEL` up: "+levelNames)
	cli.CompleteFlag(command, "log-level", "debug", "info", "warn", "error")
}

// Log returns that of a command.
func (l Level) Log(command *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: slog.Level(l)}))
}
