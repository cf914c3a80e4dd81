package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/circuit"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const (
	defaultNetwork = "backbone"
	// noNetwork is for a controller that knows only the packet switches that connect to it.
	noNetwork = "none"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "serve", Short: "Run the controller, for devices that connect to it", Args: cli.NamedArgs,
		Example: "  lightloom serve --topology metro.yaml --data /var/lib/lightloom --openflow 0.0.0.0:6653",
	}
	c := config{Listen: station.DefaultListen, OpenFlow: station.DefaultOpenFlow}
	file := command.Flags().String("config", "", "read settings from this YAML `FILE`; flags win over it")
	command.Flags().StringVar(&c.Topology, "topology", "",
		"the `NETWORK`, a file, a built-in one, or none (default: the last one used with this data, else backbone)")
	c.flags(command, "lightloom in your state folder")
	c.databaseFlags(command)
	c.islandFlags(command)
	command.Flags().Var(&c.KeepHistory, "keep-history",
		"keep finished services, closed incidents and the journal for this `TIME` (default: 90d)")
	must(command.RegisterFlagCompletionFunc("topology", completeNetwork))
	command.RunE = work(func(command *cobra.Command, _ []string) (err error) {
		reloads := takeHangUps()
		if *file != "" {
			if err := c.load(*file, command.Flags()); err != nil {
				return err
			}
		}
		if c.Data == "" {
			if c.Data, err = station.DefaultData(); err != nil {
				return fmt.Errorf("%w; give --data", err)
			}
		}
		plan, err := c.plan(command)
		if err != nil {
			return err
		}
		if plan.Election, err = c.election(command, plan.Controller.Log); err != nil {
			return err
		}
		plan.Reloads, plan.Advertise = reloads, c.Advertise
		return station.Run(command.Context(), plan, func(_ context.Context, s *station.Station) {
			network := s.Controller.Current().Network()
			plan.Controller.Log.Info("serving", "network", network.Name, "nodes", len(network.Nodes), "api", s.URL,
				"dashboard", s.URL+"/", "openflow", s.OpenFlow.String(), "token_file", s.TokenFile)
		})
	})
	return command
}

// flags adds the flags that serve and demo share.
func (c *config) flags(command *cobra.Command, defaultData string) {
	flags := command.Flags()
	flags.SortFlags = false
	equipmentFlag(command, &c.Equipment)
	flags.StringVar(&c.Data, "data", "", "keep the ledger and the token in `DIR` (default: "+defaultData+")")
	flags.StringVar(&c.Listen, "listen", c.Listen, "the `ADDR` of the REST API")
	flags.StringVar(&c.ListenTLS.Certificate, "tls-certificate", "", "serve the API with TLS, and this PEM `FILE`")
	flags.StringVar(&c.ListenTLS.Key, "tls-key", "", "the PEM `FILE` with that certificate's key")
	flags.StringVar(&c.OpenFlow, "openflow", c.OpenFlow, "the `ADDR` that devices connect to")
	flags.StringVar(&c.UNI.Listen, "uni", "",
		"the UDP `ADDR` for RSVP, if there are GMPLS domains or UNI clients (default: that of --openflow)")
	flags.StringVar(&c.UNI.Capture, "uni-capture", "", "add all RSVP messages to this pcap `FILE`, for Wireshark")
	policies := slices.Sorted(maps.Keys(circuit.Policies()))
	flags.Var(&c.Policy, "policy", "pick slots by "+strings.Join(policies, ", ")+" (default: first-fit)")
	cli.CompleteFlag(command, "policy", policies...)
	logLevelFlag(command, &c.LogLevel)
	must(command.MarkFlagDirname("data"))
}

func (c *config) plan(command *cobra.Command) (plan station.Plan, err error) {
	plan = station.Plan{
		Listen: cmp.Or(c.Listen, station.DefaultListen), OpenFlow: cmp.Or(c.OpenFlow, station.DefaultOpenFlow),
		UNI: c.UNI.Listen, UNICapture: c.UNI.Capture,
		Controller: controller.Config{
			DataDir: c.Data, SetupTimeout: time.Duration(c.SetupTimeout), Log: newLog(command, c.LogLevel),
			PollInterval: time.Duration(c.PollInterval), TrafficClasses: c.TrafficClasses,
			KnownSwitchesOnly: c.KnownSwitchesOnly, KnownLinksOnly: c.KnownLinksOnly,
			VirtualNetworkVLANs: c.VirtualNetworkVLANs, Policy: circuit.Policies()[string(c.Policy)],
		},
	}
	plan.Controller.DefaultNetwork, _ = testbeds.Builtin(defaultNetwork)
	if c.Equipment != "" && (c.Topology == "" || c.Topology == noNetwork) {
		return plan, errors.New("equipment is that of a network, so it needs one: give --topology too")
	}
	if c.Topology == noNetwork {
		plan.Controller.Network = topology.Empty()
	} else if c.Topology != "" {
		if plan.Controller.Network, err = networkToRun(command, c.Topology, c.Equipment); err != nil {
			return plan, err
		}
		plan.Controller.Reload = func() (*topofile.File, error) { return loadNetwork(c.Topology, c.Equipment) }
	}
	if plan.Controller.UNI, err = c.UNI.withSecrets(); err != nil {
		return plan, err
	}
	if plan.Controller.Island, err = c.Island.identity(); err != nil {
		return plan, err
	}
	plan.Controller.IdleTimeout = time.Duration(c.IdleTimeout)
	plan.Controller.KeepHistory = time.Duration(c.KeepHistory)
	if plan.ListenTLS, err = c.ListenTLS.load(); err != nil {
		return plan, err
	}
	plan.OpenFlowTLS, err = c.OpenFlowTLS.load()
	return plan, err
}

// load returns nil if no file is named.
func (t tlsConfig) load() (*tls.Config, error) {
	if t == (tlsConfig{}) {
		return nil, nil
	}
	return ofconn.ServerTLS(ofconn.TLSFiles{Certificate: t.Certificate, Key: t.Key, CA: t.ClientCA})
}
