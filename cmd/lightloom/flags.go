package main

import (
	"encoding/csv"
	"errors"
	"log/slog"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// optionalNumber is a flag whose absence differs from zero.
type optionalNumber struct{ target **float64 }

func (o optionalNumber) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return errors.New("expected a number without a unit, such as 193.1")
	}
	*o.target = &number
	return nil
}

func (o optionalNumber) String() string {
	if *o.target == nil {
		return ""
	}
	return decimal(**o.target)
}

func (optionalNumber) Type() string { return "number" }

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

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

// listFlag writes names as a list flag reads them, which is as a line of CSV.
func listFlag(names []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{names}) // It writes to memory.
	return strings.TrimSuffix(line.String(), "\n")
}

// must is for cobra's errors about a flag that does not exist, which no input can cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func completeFlag(command *cobra.Command, flag string, words ...string) {
	must(command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}
