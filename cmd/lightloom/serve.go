package main

import (
	"context"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/station"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "serve", Short: "Run the controller, for devices that connect to it", Args: cli.NamedArgs,
		Example: "  lightloom serve --topology metro.yaml --data /var/lib/lightloom --openflow 0.0.0.0:6653",
	}
	c := settings.Serve{Listen: station.DefaultListen, OpenFlow: station.DefaultOpenFlow}
	c.AddFlags(command)
	command.RunE = work(func(command *cobra.Command, _ []string) (err error) {
		reloads := takeHangUps()
		if err := c.Load(command); err != nil {
			return err
		}
		if c.Data == "" {
			if c.Data, err = station.DefaultData(); err != nil {
				return err
			}
		}
		plan, err := c.Plan(command)
		if err != nil {
			return err
		}
		plan.Reloads = reloads
		return station.Run(command.Context(), plan, func(_ context.Context, s *station.Station) {
			network := s.Controller.Current().Network()
			plan.Controller.Log.Info("serving", "network", network.Name, "nodes", len(network.Nodes), "api", s.URL,
				"dashboard", s.URL+"/", "openflow", s.OpenFlow.String(), "token_file", s.TokenFile)
		})
	})
	return command
}
