package verb

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

// RecoveryFlags adds the flags that say how a new circuit is recovered.
func RecoveryFlags(command *cobra.Command, recovery *string, priority *int, revertAfterS **float64) {
	recoveryFlags(command, recovery, priority, revertFlag{Number(revertAfterS), nil})
	command.Flag("recovery").Usage += " (default restore)"
	command.Flag("revert-after-s").Usage += " (default: never)"
}

// RecoveryChangeFlags adds those flags to a change, in which "never" is zero because nil leaves the wait as it is.
func RecoveryChangeFlags(command *cobra.Command) func() controller.RecoveryChange {
	var change controller.RecoveryChange
	var recovery string
	var priority int
	recoveryFlags(command, &recovery, &priority, revertFlag{Number(&change.RevertAfterS), new(0.0)})
	command.Flag("revert-after-s").Usage += ", or never"
	return func() controller.RecoveryChange {
		if command.Flags().Changed("recovery") {
			change.Recovery = &recovery
		}
		if command.Flags().Changed("priority") {
			change.Priority = &priority
		}
		return change
	}
}

// ChangeBundleCommand returns the verb that changes how the members of a bundle are recovered. example has the
// words before its flags.
func ChangeBundleCommand[T any](k Kind[T], example string) *cobra.Command {
	command := k.Verb("change ID", "Change how its members are recovered")
	command.Example = "  lightloom " + example + " --recovery protect --revert-after-s 300"
	change := RecoveryChangeFlags(command)
	command.MarkFlagsOneRequired("recovery", "priority", "revert-after-s")
	return Change(command, k, func() controller.BundleChange { return controller.BundleChange{RecoveryChange: change()} })
}

func recoveryFlags(command *cobra.Command, recovery *string, priority *int, revert revertFlag) {
	flags := command.Flags()
	flags.StringVar(recovery, "recovery", "",
		"after a failure, `restore|protect|none`: find a route, switch to a standby, or wait")
	flags.IntVar(priority, "priority", 0, "`N` from 0 to 7; the highest is restored first")
	flags.Var(revert, "revert-after-s", "go home to the first route once it has worked for so many `SECONDS`")
	cli.CompleteFlag(command, "recovery", "restore", "protect", "none")
}

type revertFlag struct {
	OptionalNumber
	never *float64
}

func (f revertFlag) Set(text string) error {
	if strings.EqualFold(text, "never") {
		*f.Target = f.never
	} else if f.OptionalNumber.Set(text) != nil {
		return errors.New("expected seconds without a unit, such as 300, or never")
	}
	return nil
}

// Recovery describes how a circuit is recovered, unless that is in the usual way.
func Recovery(recovery string, priority int, revertAfterS *float64) string {
	if recovery == "restore" && priority == 0 && revertAfterS == nil {
		return ""
	}
	if priority != 0 {
		recovery += fmt.Sprint(", priority ", priority)
	}
	if revertAfterS != nil {
		recovery += ", home again after " + show.Decimal(*revertAfterS) + " s"
	}
	return recovery
}

// Standby describes a circuit's standby, if it has one.
func Standby(p controller.Protection) string {
	if p.StandbyRoute == nil {
		return ""
	}
	text := strings.Join(p.StandbyRoute.Nodes, " - ") + ", " + show.Number(p.StandbyRoute.LatencyMS, 2) + " ms"
	if p.StandbyState != "" && p.StandbyState != controller.Up {
		text += ", " + string(p.StandbyState)
	}
	return text
}
