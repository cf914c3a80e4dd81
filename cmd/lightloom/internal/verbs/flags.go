package verbs

import (
	"encoding/csv"
	"errors"
	"math"
	"strconv"
	"strings"

	"lightloom/cmd/lightloom/internal/show"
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
	return show.Decimal(**o.target)
}

func (optionalNumber) Type() string { return "number" }

// listFlag writes names as a list flag reads them, which is as a line of CSV.
func listFlag(names []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{names}) // It writes to memory.
	return strings.TrimSuffix(line.String(), "\n")
}
