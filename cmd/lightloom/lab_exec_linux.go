package main

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/internal/testbeds/lab"
)

func labExecCommand() *cobra.Command {
	return inLab(&cobra.Command{
		Use: "exec [--lab ID] HOST -- COMMAND...", Short: "Run a command in a host of the running lab",
		Long: "Run a command in a host of the running lab, and pass on its exit status.\n" +
			"Given a packet switch, it runs beside the bridges, where their ports are.",
		Example: "  lightloom lab exec h1 -- ping -c 3 h2",
	}, func(command *cobra.Command, m *lab.Map, host string, words []string) *exec.Cmd {
		return m.Command(command.Context(), host, words...)
	})
}

func labOfctlCommand() *cobra.Command {
	return inLab(&cobra.Command{
		Use: "ofctl [--lab ID] SWITCH COMMAND [ARGUMENT...]", Short: "Run ovs-ofctl against a bridge of the running lab",
		Example: "  lightloom lab ofctl s1 dump-flows\n  lightloom lab ofctl s1 add-flow in_port=1,actions=output:2",
	}, func(command *cobra.Command, m *lab.Map, name string, words []string) *exec.Cmd {
		return m.Ofctl(command.Context(), name, words[0], words[1:]...)
	})
}

// inLab makes a command whose process becomes a program in a running lab.
func inLab(command *cobra.Command, program func(*cobra.Command, *lab.Map, string, []string) *exec.Cmd) *cobra.Command {
	id := command.Flags().Int("lab", 0, "the `ID` that the lab printed, if several are running")
	command.Flags().SetInterspersed(false) // What follows the name is the program's.
	command.DisableFlagsInUseLine = true
	command.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 || len(afterName(args)) == 0 {
			return errors.New("expected a name, and then a command")
		}
		return nil
	}
	command.RunE = work(func(command *cobra.Command, args []string) error {
		m, err := findLab(*id)
		if err != nil {
			return err
		}
		next := program(command, &m, args[0], afterName(args))
		if next.Err != nil {
			return next.Err
		}
		return syscall.Exec(next.Path, next.Args, next.Environ())
	})
	return command
}

func afterName(args []string) []string {
	if slices.Index(args, "--") == 1 {
		return args[2:]
	}
	return args[1:]
}

// findLab never guesses among labs: a command in the wrong one would seem to work.
func findLab(id int) (lab.Map, error) {
	if id != 0 {
		return lab.Find(id)
	}
	labs, err := lab.Running()
	switch {
	case err != nil:
		return lab.Map{}, err
	case len(labs) == 0:
		return lab.Map{}, errors.New("no lab is running; start 'lightloom lab' in another terminal")
	case len(labs) == 1:
		return labs[0], nil
	}
	var choices []string
	for _, m := range labs {
		choices = append(choices, fmt.Sprintf("--lab %d (%s)", m.ID, show.Line(m.Network)))
	}
	return lab.Map{}, fmt.Errorf("%d labs are running; before the name, give %s",
		len(labs), strings.Join(choices, " or "))
}
