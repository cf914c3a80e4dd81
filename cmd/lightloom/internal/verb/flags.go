package verb

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

// OptionalNumber is a flag whose absence differs from zero.
type OptionalNumber struct{ Target **float64 }

// Number returns a flag that leaves its target nil unless it is given.
func Number(target **float64) OptionalNumber { return OptionalNumber{target} }

// Set implements [pflag.Value].
func (o OptionalNumber) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return errors.New("expected a number without a unit, such as 193.1")
	}
	*o.Target = &number
	return nil
}

func (o OptionalNumber) String() string {
	if *o.Target == nil {
		return ""
	}
	return show.Decimal(**o.Target)
}

// Type implements [pflag.Value].
func (OptionalNumber) Type() string { return "NUMBER" }

// optionalWhole is an optionalNumber without a fraction.
type optionalWhole[T ~int | ~int32 | ~int64] struct{ target **T }

func (o optionalWhole[T]) Set(text string) error {
	number, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		return errors.New("expected a whole number")
	}
	*o.target = new(T(number))
	return nil
}

func (o optionalWhole[T]) String() string { return Optional(*o.target) }

func (optionalWhole[T]) Type() string { return "N" }

// Whole is [Number] without a fraction.
func Whole[T ~int | ~int32 | ~int64](target **T) pflag.Value { return optionalWhole[T]{target} }

// Optional is empty for a value that is absent.
func Optional[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

// NameFlag adds --name.
func NameFlag(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "name", "", "a `NAME` to know it by")
}

// LimitFlags adds the flags that bound a circuit's route.
func LimitFlags(command *cobra.Command, avoid *[]string, maxLatencyMS **float64) {
	command.Flags().StringSliceVar(avoid, "avoid", nil, "`NAMES` of nodes, links and risk groups to keep away from")
	command.Flags().Var(Number(maxLatencyMS), "max-latency-ms", "the longest one-way delay")
	CompleteFlag(command, "avoid", PlaceNames)
}

// Require makes a command refuse to run without some flags.
func Require(command *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cli.Must(command.MarkFlagRequired(flag))
	}
}

// RequireAny makes a command refuse to run without one of the flags that it has so far.
func RequireAny(command *cobra.Command) {
	var names []string
	command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	command.MarkFlagsOneRequired(names...)
}

// IfGiven is nil unless a flag was used.
func IfGiven[T any](command *cobra.Command, flag string, value T) *T {
	if !command.Flags().Changed(flag) {
		return nil
	}
	return &value
}

// OnlyOnce makes flags refuse a second value, where a user may well expect both to count.
func OnlyOnce(command *cobra.Command, flags ...string) {
	for _, name := range flags {
		flag := command.Flag(name)
		flag.Value = single{flag.Value, flag}
	}
}

type single struct {
	pflag.Value
	flag *pflag.Flag
}

func (s single) Set(text string) error {
	if s.flag.Changed {
		return errors.New("it is given twice, and takes one value")
	}
	return s.Value.Set(text)
}

// ListFlag writes names as a list flag reads them, which is as a line of CSV.
func ListFlag(names []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{names}) // It writes to memory.
	return strings.TrimSuffix(line.String(), "\n")
}

// OwnerFlag adds the --project of something new.
func OwnerFlag(command *cobra.Command, project *string) {
	command.Flags().StringVar(project, "project", "", "the `PROJECT` that is to own it (default: the token's)")
	CompleteFlag(command, "project", WordsAt("/projects", func(p controller.Project) string { return p.Name }))
}

// SliceFlag adds --slice.
func SliceFlag(command *cobra.Command, slice *string) {
	command.Flags().StringVar(slice, "slice", "", "within the lease or slice with this `ID` (default: the token's)")
	CompleteFlag(command, "slice", either(IDsAt("/leases"), IDsAt("/slices")))
}
