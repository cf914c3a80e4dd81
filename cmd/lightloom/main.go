// Lightloom controls packet and circuit switches over OpenFlow. Run "lightloom demo" to try it on emulated
// devices. This command holds flags, configuration, wiring and terminal output, and no decisions.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/manual"
	"lightloom/cmd/lightloom/internal/quality"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/simulate"
	"lightloom/cmd/lightloom/internal/verbs"
	"lightloom/cmd/lightloom/internal/verbs/operator"
	"lightloom/cmd/lightloom/internal/verbs/peering"
	"lightloom/cmd/lightloom/internal/version"
)

const (
	exitFailed = 1
	exitMisuse = 2
)

// Nearly every command here is made with these.
var work, must, completeFlag = cli.Work, cli.Must, cli.CompleteFlag

func main() {
	command, err := rootCommand().ExecuteContextC(untilSignal())
	if err == nil {
		return
	}
	if _, failed := errors.AsType[cli.Failure](err); failed {
		fmt.Fprintln(os.Stderr, "lightloom:", printable(err.Error()))
		os.Exit(exitFailed)
	}
	fmt.Fprintln(os.Stderr, "lightloom:", printable(cli.Misuse(err)))
	fmt.Fprintf(os.Stderr, "Usage: %s\nSee '%s --help'.\n", command.UseLine(), command.CommandPath())
	os.Exit(exitMisuse)
}

// password finds that of a database's URL, which an error may quote if it was given in the wrong place.
var password = regexp.MustCompile(`(postgres(?:ql)?://[^:/@\s]*:|password=)[^\s"]*`)

func printable(message string) string {
	return show.Lines(password.ReplaceAllString(message, "${1}xxxxx"))
}

// stops hears of the signals that stop the process.
var stops = make(chan os.Signal, 1)

// untilSignal returns a context that ends when the process is told to stop, or loses its terminal.
func untilSignal() context.Context {
	signal.Notify(stops, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(stops, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-stops
		cancel()
		// A later signal ends the process at once. One that comes right away is the same, sent to the group too.
		time.AfterFunc(time.Second, func() { signal.Stop(stops) })
	}()
	return ctx
}

// takeHangUps returns where SIGHUP goes from now on, instead of stopping the process.
func takeHangUps() <-chan os.Signal {
	hangUps := make(chan os.Signal, 1)
	signal.Ignore(syscall.SIGHUP)
	signal.Notify(hangUps, syscall.SIGHUP)
	return hangUps
}

func rootCommand() *cobra.Command {
	root := cli.Group("lightloom", "Control packet and circuit switches as one network")
	root.Long = "Lightloom plans lightpaths, timeslots and packet links, keeps them in a ledger, and programs\n" +
		"optical, TDM and packet switches over OpenFlow. To try it on emulated devices, run 'lightloom demo'."
	root.SilenceErrors, root.SilenceUsage = true, true
	cobra.EnableCommandSorting = false
	section := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, command := range commands {
			command.GroupID = title
			root.AddCommand(command)
		}
	}
	section("Run:", demoCommand(), serveCommand(), flowvisorCommand(), translateCommand(), tablevisorCommand(),
		emulateCommand(), labCommand())
	section("Provision:", verbs.Provisioning()...)
	section("Inspect:", append([]*cobra.Command{topologyCommand()}, verbs.Inspecting()...)...)
	section("Study:", simulate.Command(), quality.Command())
	section("Operate:", append(operator.Commands(), peering.PeerCommand())...)
	section("Set up:", version.Command(), manual.Command())
	root.SetHelpCommandGroupID("Set up:")
	root.SetCompletionCommandGroupID("Set up:")
	root.Version = version.This().String()
	root.SetVersionTemplate("lightloom {{.Version}}\n")
	return root
}
