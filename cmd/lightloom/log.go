package main

import (
	"errors"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"
)

const levelNames = "debug, info, warn or error"

// levelFlag is a level of the log.
type levelFlag struct{ *slog.Level }

func (l levelFlag) Set(text string) error {
	if strings.EqualFold(text, "warning") {
		text = "warn"
	}
	if l.UnmarshalText([]byte(text)) != nil {
		return errors.New("expected " + levelNames)
	}
	return nil
}

func (l levelFlag) String() string { return strings.ToLower(l.Level.String()) }

func (levelFlag) Type() string { return "level" }

func logLevelFlag(command *cobra.Command, level *slog.Level) {
	command.Flags().Var(levelFlag{level}, "log-level", "log from this `LEVEL` up: "+levelNames)
	completeFlag(command, "log-level", "debug", "info", "warn", "error")
}

func newLog(command *cobra.Command, level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
}
