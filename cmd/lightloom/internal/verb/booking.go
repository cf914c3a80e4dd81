package verb

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
)

// BookingCommands returns the verbs of every kind that can be booked. The kind needs its When, and a verb
// "change" with [RebookingFlags], in which the offers of these are spelt.
func (k Kind[T]) BookingCommands() []*cobra.Command {
	return []*cobra.Command{
		k.stretchCommand("extend ID BY", "Let a "+k.Name+" end later, by a time such as 30m", 1),
		k.stretchCommand("shorten ID BY", "Let a "+k.Name+" end sooner, by a time such as 30m", -1),
		k.moveCommand(),
		k.actionCommand("commit", "Turn a hold into a booking"),
		k.actionCommand("approve", "Let a "+k.Name+" go ahead that waits for an administrator"),
		k.rejectCommand(),
	}
}

func (k Kind[T]) actionCommand(action, short string) *cobra.Command {
	return k.act(k.Verb(action+" ID", short), k.one("POST")+"/"+action, k.Print)
}

func (k Kind[T]) rejectCommand() *cobra.Command {
	command := k.Verb("reject ID", "End a "+k.Name+" that waits for an administrator")
	var rejection controller.Rejection
	command.Flags().StringVar(&rejection.Reason, "reason", "", "`TEXT` for whoever asked")
	return Remote(command, Send[T](k.one("POST")+"/reject",
		func([]string) controller.Rejection { return rejection }), k.Print)
}

func (k Kind[T]) stretchCommand(use, short string, sign time.Duration) *cobra.Command {
	var by LengthFlag
	return k.shiftCommand(k.Verb(use, short), by.Set, func(id string, _, end time.Time) (controller.WhenChange, error) {
		if end.IsZero() {
			return controller.WhenChange{}, fmt.Errorf("%s has no end; give it one with 'change %[1]s --end TIME'", id)
		}
		return controller.WhenChange{End: new(Stamp(end.Add(sign * time.Duration(by))))}, nil
	})
}

func (k Kind[T]) moveCommand() *cobra.Command {
	command := k.Verb("move ID START", "Let a "+k.Name+" begin at another time, such as +2h, and last as long")
	to := TimeFlag{open: "now"}
	return k.shiftCommand(command, to.Set, func(_ string, start, end time.Time) (controller.WhenChange, error) {
		now := Invoked()
		change := controller.WhenChange{Start: to.changed(now)}
		if !end.IsZero() {
			change.End = new(Stamp(cmp.Or(to.At(now), now).Add(end.Sub(cmp.Or(start, now)))))
		}
		return change, nil
	})
}

// shiftCommand makes a verb that works out a new window from the present one. read takes its second argument.
func (k Kind[T]) shiftCommand(command *cobra.Command, read func(string) error,
	shift func(id string, start, end time.Time) (controller.WhenChange, error),
) *cobra.Command {
	command.Args = cobra.MatchAll(command.Args, func(_ *cobra.Command, args []string) error {
		if err := read(args[1]); err != nil {
			return fmt.Errorf("invalid argument %q: %w", args[1], err)
		}
		return nil
	})
	return ChangeAfter(command, k,
		func(command *cobra.Command, c client.Client, args []string) (controller.WhenChange, error) {
			present, err := k.Get(command, c, args)
			if err != nil {
				return controller.WhenChange{}, err
			}
			when := k.When(present)
			return shift(args[0], answered(when.Start), answered(when.End))
		})
}

// answered reads a time that the controller has written, which is zero if it has left it out.
func answered(text string) time.Time {
	t, _ := controller.ParseTime(text)
	return t
}

// LocalTime rewrites a time of an answer in the local zone.
func LocalTime(text string) string { return Moment(answered(text)) }

// Period is a window in a list: in local time, and empty if it is from now on for good.
func Period(w controller.When) string {
	const dated, undated = "2006-01-02 15:04", "15:04"
	start, end := answered(w.Start).Local(), answered(w.End).Local()
	switch {
	case start.IsZero() && end.IsZero():
		return ""
	case start.IsZero():
		return "until " + end.Format(dated)
	case end.IsZero():
		return "from " + start.Format(dated)
	case start.Format(time.DateOnly) == end.Format(time.DateOnly):
		return start.Format(dated) + " to " + end.Format(undated)
	default:
		return start.Format(dated) + " to " + end.Format(dated)
	}
}
