package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/pipeline"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/station"
)

// tablevisorOpenFlow is beside OpenFlow's own port, where the controller may be.
const tablevisorOpenFlow = "127.0.0.1:6654"

func tablevisorCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "tablevisor CONFIG", Short: "Show a chain of single-table switches as one switch", Args: cli.NamedArgs,
		Long: "Show a chain of switches, each with one table, to a controller as one OpenFlow 1.3 switch with many\n" +
			"tables, or with larger ones. CONFIG is a YAML file, or mpls-ler.",
		Example: "  lightloom tablevisor mpls-ler --check\n" +
			"  lightloom tablevisor mpls-ler --controller " + station.DefaultOpenFlow + "\n" +
			"  lightloom lab mpls-ler --controller " + tablevisorOpenFlow + "    # in another terminal",
	}
	var p settings.Pipeline
	var level settings.Level
	flags := command.Flags()
	flags.SortFlags = false
	check := flags.Bool("check", false, "only check the configuration, and print the pipeline")
	flags.StringVar((*string)(&p.Controller), "controller", station.DefaultOpenFlow, "dial the controller at this `ADDR`")
	flags.StringVar((*string)(&p.OpenFlow), "openflow", tablevisorOpenFlow, "the `ADDR` that switches connect to")
	flags.StringVar((*string)(&p.Metrics), "metrics", "", "serve /metrics and /readyz at this `ADDR`")
	level.AddFlag(command)
	command.RunE = work(func(command *cobra.Command, args []string) error {
		if err := p.Load(args[0], command); err != nil {
			return err
		} else if *check {
			_, err = fmt.Fprint(command.OutOrStdout(), p.Chain)
			return err
		}
		tls, err := p.OpenFlowTLS.Load()
		if err != nil {
			return fmt.Errorf("openflow_tls: %w", err)
		}
		return pipeline.Run(command.Context(), pipeline.Config{
			Chain: p.Chain, Controller: string(cmp.Or(p.Controller, station.DefaultOpenFlow)),
			OpenFlow: string(cmp.Or(p.OpenFlow, tablevisorOpenFlow)), Metrics: string(p.Metrics), TLS: tls,
		}, level.Log(command))
	})
	return command
}
