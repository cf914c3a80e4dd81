package main

import (
	"errors"
	"net"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/beside"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/cmd/lightloom/internal/verb"
)

// bridgeFlag is where a switch listens, as Open vSwitch writes it.
type bridgeFlag struct{ network, address string }

func (b *bridgeFlag) Set(text string) error {
	if b.network, b.address, _ = strings.Cut(text, ":"); b.network == "unix" && b.address != "" {
		return nil
	} else if _, _, err := net.SplitHostPort(b.address); b.network != "tcp" || err != nil {
		return errors.New("expected unix:PATH or tcp:HOST:PORT")
	}
	return nil
}

func (b *bridgeFlag) Network() string { return b.network }
func (b *bridgeFlag) String() string  { return b.address }
func (*bridgeFlag) Type() string      { return "ADDR" }

func translateCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "translate SWITCH", Short: "Serve the virtual networks of one switch, from beside it", Args: cli.NamedArgs,
		Long: "Translate for the virtual networks on one switch, which keeps its connection to the controller too.\n" +
			"Tenants' controllers go on working while that is down. It needs an operator's token.",
		Example: "  lightloom translate ams-sw --bridge unix:/var/run/openvswitch/br0.mgmt --server https://ctl:8080\n" +
			"  lightloom translator delete ams-sw    # gives the switch back",
	}
	var config beside.Config
	var bridge bridgeFlag
	var level settings.Level
	flags := command.Flags()
	flags.Var(&bridge, "bridge", "dial the switch at this `ADDR`: unix:PATH or tcp:HOST:PORT")
	listen := flags.String("openflow", "", "or else wait for the switch's call at this `ADDR`")
	flags.StringVar(&config.Dir, "data", "",
		"keep the plan, the tenants' rules and the certificate in `DIR` (default: one in your state folder)")
	level.AddFlag(command)
	verb.ClientFlags(command)
	must(flags.MarkHidden("json"))
	must(command.MarkFlagDirname("data"))
	command.MarkFlagsOneRequired("bridge", "openflow")
	command.MarkFlagsMutuallyExclusive("bridge", "openflow")
	command.RunE = work(func(command *cobra.Command, args []string) (err error) {
		config.Switch, config.Bridge, config.Log = args[0], &bridge, level.Log(command)
		config.Connect = func() (client.Client, error) { return verb.Connect(command) }
		if config.Dir == "" {
			if config.Dir, err = station.DefaultData(); err != nil {
				return err
			}
			config.Dir += "-translator-" + url.PathEscape(args[0])
		}
		if *listen != "" {
			if config.Listener, err = station.Listen("the switch", "--openflow", *listen); err != nil {
				return err
			}
		}
		return beside.Run(command.Context(), config)
	})
	return command
}
