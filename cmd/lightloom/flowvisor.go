package main

import (
	"cmp"
	"context"
	"errors"
	"net"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/internal/web/fvctl"
)

// FlowVisor's own ports.
const (
	flowvisorAPI      = "127.0.0.1:8081"
	flowvisorOpenFlow = "127.0.0.1:6633"
)

// flowvisorGarbage is how far, in percent, the heap may outgrow what is in use. Go's own 100 would take a process with
// a few switches past 50 MB.
const flowvisorGarbage = 25

func flowvisorCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "flowvisor", Short: "Slice packet switches in FlowVisor's place, for its fvctl", Args: cli.NamedArgs,
		Long: "Share packet switches among the controllers of slices, and serve FlowVisor's JSON-RPC API over TLS.\n" +
			"The password of fvadmin is in DIR/admin.token, and the certificate for clients in DIR/api.crt.",
		Example: "  lightloom flowvisor --data DIR --openflow 0.0.0.0:6633 --import /etc/flowvisor/config.json\n" +
			"  SSL_CERT_FILE=DIR/api.crt fvctl -f DIR/admin.token list-slices",
	}
	var c settings.Serve
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&c.Data, "data", "",
		"keep the ledger, the token and the certificate in `DIR` (default: lightloom-flowvisor in your state folder)")
	flags.StringVar((*string)(&c.OpenFlow), "openflow", flowvisorOpenFlow, "the `ADDR` that switches connect to")
	flags.StringVar((*string)(&c.Listen), "api", flowvisorAPI, "the `ADDR` of the JSON-RPC API")
	imported := flags.String("import", "", "take the slices and rules of FlowVisor's `CONFIG.json`, once")
	clears := flags.Bool("clear-foreign-entries", false,
		"remove the entries that others, such as FlowVisor, have left on a switch")
	flags.StringVar(&c.ListenTLS.Certificate, "tls-certificate", "",
		"show the certificate in this PEM `FILE` (default: a self-signed one)")
	flags.StringVar(&c.ListenTLS.Key, "tls-key", "", "the PEM `FILE` with that certificate's key")
	c.LogLevel.AddFlag(command)
	must(command.MarkFlagDirname("data"))
	must(command.MarkFlagFilename("import", "json"))
	command.RunE = work(func(command *cobra.Command, _ []string) error {
		plan, err := flowvisorPlan(command, c, *imported)
		if err != nil {
			return err
		}
		plan.Controller.ClearForeignEntries = *clears
		return station.Run(command.Context(), plan, func(_ context.Context, s *station.Station) {
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(flowvisorGarbage)
			}
			plan.Controller.Log.Info("serving", "api", s.URL, "openflow", s.OpenFlow.String(), "token_file", s.TokenFile,
				"certificate", cmp.Or(c.ListenTLS.Certificate, s.CertificateFile))
		})
	})
	return command
}

func flowvisorPlan(command *cobra.Command, c settings.Serve, imported string) (plan station.Plan, err error) {
	if c.Data == "" {
		// Not the folder of serve, whose own forwarding would stop.
		if c.Data, err = station.DefaultData(); err != nil {
			return plan, err
		}
		c.Data += "-flowvisor"
	}
	var file *fvctl.File
	if imported != "" {
		if file, err = fvctl.ReadFile(imported); err != nil {
			return plan, err
		}
	}
	events, log := fvctl.NewEvents(), c.LogLevel.Log(command)
	plan = station.Plan{
		Listen: string(cmp.Or(c.Listen, flowvisorAPI)), ListenFlag: "--api", SelfSign: true,
		OpenFlow:   string(cmp.Or(c.OpenFlow, flowvisorOpenFlow)),
		Controller: controller.Config{DataDir: c.Data, SlicesOnly: true, ObserveSlicing: events.Observe, Log: log},
	}
	plan.Front = func(ctx context.Context, s *station.Station) (station.Front, error) {
		server, err := fvctl.Open(ctx, fvctl.Config{
			Controller: s.Controller, Token: s.Token, Events: events, Log: log,
			APIPort: s.API.(*net.TCPAddr).Port, OpenFlowPort: s.OpenFlow.(*net.TCPAddr).Port,
		})
		if err == nil && file != nil {
			err, file = server.Import(ctx, file), nil
			debug.FreeOSMemory()
		}
		if err == nil && !server.IsWhole() {
			err = errors.New("an import into this data directory was cut short; give --import the same file to finish it")
		}
		return server, err
	}
	plan.ListenTLS, err = c.ListenTLS.Load()
	return plan, err
}
