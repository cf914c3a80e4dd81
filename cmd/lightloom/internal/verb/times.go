package verb

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/controller"
)

const day = 24 * time.Hour

var withDays = regexp.MustCompile(`^(\d{1,5})d(\d.*)?$`)

// parseLength reads a length of time, which may begin with days of 24 hours.
func parseLength(text string) (length time.Duration, err error) {
	days := 0
	if parts := withDays.FindStringSubmatch(text); parts != nil {
		days, _ = strconv.Atoi(parts[1]) // It is a few digits.
		text = "0s" + parts[2]
	}
	if length, err = time.ParseDuration(text); err != nil || length+time.Duration(days)*day <= 0 {
		return 0, errors.New("expected a length of time above zero with its unit, such as 90m, 1h30m or 2d")
	}
	return length + time.Duration(days)*day, nil
}

// parseMoment reads a time with a zone, "now", or a length of time from now such as +2h or -2h.
func parseMoment(text string, now time.Time) (time.Time, error) {
	if strings.EqualFold(text, "now") {
		return now, nil
	}
	if ahead, is := strings.CutPrefix(text, "+"); is {
		length, err := parseLength(ahead)
		return now.Add(length), err
	}
	if ago, is := strings.CutPrefix(text, "-"); is {
		length, err := parseLength(ago)
		return now.Add(-length), err
	}
	return controller.ParseTime(text)
}

// Stamp writes a time for a request, and the zero time as nothing.
func Stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// Invoked is the one moment from which all of a command's relative times count.
func Invoked() time.Time { return time.Now().Truncate(time.Millisecond) }

// LengthFlag is a flag for a length of time.
type LengthFlag time.Duration

// Set implements [pflag.Value].
func (l *LengthFlag) Set(text string) error {
	length, err := parseLength(text)
	*l = LengthFlag(length)
	return err
}

func (l *LengthFlag) String() string {
	if *l == 0 {
		return ""
	}
	return time.Duration(*l).String()
}

// Type implements [pflag.Value].
func (*LengthFlag) Type() string { return "DURATION" }

// Seconds is nil if the flag was not given.
func (l *LengthFlag) Seconds() *float64 {
	if *l == 0 {
		return nil
	}
	return new(time.Duration(*l).Seconds())
}

// TimeFlag is a flag for a moment. The word that is open, such as "never", stands for none.
type TimeFlag struct{ text, open string }

// Set implements [pflag.Value].
func (f *TimeFlag) Set(text string) (err error) {
	if f.text = text; !f.isOpen() {
		_, err = parseMoment(text, Invoked())
	}
	return err
}

func (f *TimeFlag) String() string { return f.text }

// Type implements [pflag.Value].
func (*TimeFlag) Type() string { return "TIME" }

func (f *TimeFlag) isOpen() bool { return f.open != "" && strings.EqualFold(f.text, f.open) }

// At is zero if the flag was not given, or is open.
func (f *TimeFlag) At(now time.Time) (t time.Time) {
	if f.text != "" && !f.isOpen() {
		t, _ = parseMoment(f.text, now) // Set has checked it.
	}
	return t
}

// changed is nil if the flag was not given.
func (f *TimeFlag) changed(now time.Time) *string {
	switch {
	case f.text == "":
		return nil
	case f.isOpen():
		return &f.open
	default:
		return new(Stamp(f.At(now)))
	}
}

// WindowFlags adds --start, --end and --for. What it returns gives the window that they ask for.
func WindowFlags(command *cobra.Command) func() controller.When {
	start, end := TimeFlag{open: "now"}, TimeFlag{open: "never"}
	var length LengthFlag
	flags := command.Flags()
	flags.Var(&start, "start", "when it begins: 2027-01-05T09:00:00+01:00, or from now as in +2h (default: at once)")
	flags.Var(&end, "end", "when it ends, written likewise (default: never)")
	flags.Var(&length, "for", "how long it lasts, such as 90m or 2d, instead of --end")
	command.MarkFlagsMutuallyExclusive("end", "for")
	return func() controller.When {
		now := Invoked()
		from, until := start.At(now), end.At(now)
		switch {
		case length > 0 && from.IsZero():
			until = now.Add(time.Duration(length))
		case length > 0:
			until = from.Add(time.Duration(length))
		}
		return controller.When{Start: Stamp(from), End: Stamp(until)}
	}
}

// BookingFlags adds --hold to the flags of a window.
func BookingFlags(command *cobra.Command) func() controller.When {
	window := WindowFlags(command)
	var hold LengthFlag
	command.Flags().Var(&hold, "hold", "only hold it: it lapses unless it is committed within this time")
	return func() controller.When {
		when := window()
		when.HoldS = hold.Seconds()
		return when
	}
}

// RebookingFlags adds the --start and --end of a change.
func RebookingFlags(command *cobra.Command) func() controller.WhenChange {
	start, end := TimeFlag{open: "now"}, TimeFlag{open: "never"}
	command.Flags().Var(&start, "start", "the new start: a time with a zone, from now as in +2h, or now")
	command.Flags().Var(&end, "end", "the new end, written likewise, or never")
	return func() controller.WhenChange {
		now := Invoked()
		return controller.WhenChange{Start: start.changed(now), End: end.changed(now)}
	}
}
