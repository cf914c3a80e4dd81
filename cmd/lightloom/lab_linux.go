package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/suggest"
	"lightloom/internal/testbeds/lab"
	"lightloom/topology"
)

// labFlags holds the flags of lab.
type labFlags struct {
	emulation
	version string
}

func labCommand() *cobra.Command {
	var f labFlags
	command := &cobra.Command{
		Use: "lab NETWORK --controller ADDR[,ADDR]", Short: "Run real Open vSwitch bridges and hosts, as root",
		Long: "Build a network's packet switches as Open vSwitch bridges and its hosts as network namespaces,\n" +
			"and join them through emulated links and devices. It needs root, and leaves nothing behind.",
		Example: "  lightloom lab i2cat --controller " + station.DefaultOpenFlow,
		Args:    cli.NamedArgs, ValidArgsFunction: networks.Complete,
		PreRunE: f.check, RunE: work(f.run),
	}
	f.addFlags(command)
	command.Flags().StringVar(&f.version, "openflow-version", "",
		"the `VERSION` of all bridges, 1.0 or 1.3 (default: each node's own)")
	completeFlag(command, "openflow-version", bridgeVersions...)
	command.AddCommand(labExecCommand(), labOfctlCommand())
	return command
}

var bridgeVersions = []string{string(topology.OpenFlow10), string(topology.OpenFlow13)}

func (f *labFlags) check(command *cobra.Command, args []string) error {
	if f.version != "" && !slices.Contains(bridgeVersions, f.version) {
		return fmt.Errorf("--openflow-version takes 1.0 or 1.3, not %s", suggest.Quote(f.version))
	}
	return f.emulation.check(command, args)
}

func (f *labFlags) run(command *cobra.Command, args []string) error {
	network, err := f.network(command, args[0])
	if err != nil {
		return err
	}
	files := 3*len(f.controllers)*len(network.Nodes) + 2*len(network.Links) + 2*len(network.Hosts)
	options, listener, err := f.prepare(command, files)
	if err != nil {
		return err
	}
	defer listener.Close()
	running, err := lab.Start(command.Context(), network, lab.Options{
		Controllers: f.controllers, OpenFlow: topology.OpenFlowVersion(f.version),
		TLS: options.TLS, UNI: options.UNI, Log: options.Log,
	})
	if err != nil {
		return err
	}
	defer running.Close()
	printLab(command.OutOrStdout(), &running.Map, listener.Addr().String())

	parts, ctx := errgroup.WithContext(command.Context())
	parts.Go(func() error { return serveTestbed(ctx, listener, running.Handler(), options.Log) })
	parts.Go(func() error {
		select {
		case err := <-running.Failed():
			return err
		case <-ctx.Done():
			return nil
		}
	})
	return parts.Wait()
}

func printLab(w io.Writer, m *lab.Map, api string) {
	show.Table(w, m.Switches, "", []string{"SWITCH", "BRIDGE", "DATAPATH", "OPENFLOW"}, func(s lab.Switch) []string {
		return []string{s.Name, s.Bridge, s.Datapath.String(), string(s.OpenFlow)}
	})
	fmt.Fprintln(w)
	show.Table(w, m.Hosts, "", []string{"HOST", "IP", "MAC", "SWITCH", "PORT"}, func(h lab.Host) []string {
		return []string{h.Name, h.IP.String(), h.MAC, h.Switch, fmt.Sprint(h.Port)}
	})
	which := ""
	if labs, _ := lab.Running(); len(labs) > 1 { // If they cannot be listed, exec will say why.
		which = fmt.Sprint("--lab ", m.ID, " ")
	}
	fmt.Fprintf(w, "\nLab %d is up, and its API is at http://%s. Ctrl-C removes it. Try, as root:\n", m.ID, api)
	fmt.Fprintf(w, "  lightloom lab exec %s%s -- ping -c 3 %s\n",
		which, show.Line(show.Shell(m.Hosts[0].Name)), m.Hosts[len(m.Hosts)-1].IP)
	fmt.Fprintf(w, "  lightloom lab ofctl %s%s dump-flows\n", which, show.Line(show.Shell(m.Switches[0].Name)))
}
