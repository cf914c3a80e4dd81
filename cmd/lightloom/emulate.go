package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/testbeds/controllers"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
	"lightloom/topology"
)

// emulation holds the flags of emulate, which lab has too.
type emulation struct {
	controllers []string
	listen      string
	tls         ofconn.TLSFiles
	uni         string
	uniKey      settings.RSVPKey
	logLevel    settings.Level
}

func emulateCommand() *cobra.Command {
	var e emulation
	command := &cobra.Command{
		Use: "emulate NETWORK --controller ADDR[,ADDR]", Short: "Run emulated devices for a controller that runs elsewhere",
		Example: "  lightloom emulate backbone --controller " + station.DefaultOpenFlow,
		Args:    cli.NamedArgs, ValidArgsFunction: networks.Complete,
		PreRunE: e.check, RunE: work(e.run),
	}
	e.addFlags(command)
	return command
}

func (e *emulation) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&e.controllers, "controller", nil,
		"the OpenFlow `ADDR` of each controller to connect to, or ISLAND=ADDR for that of an island")
	// The default is not that of serve, which usually runs beside it.
	flags.StringVar(&e.listen, "listen", "127.0.0.1:8081", "the loopback `ADDR` of the testbed's own API")
	flags.StringVar(&e.tls.CA, "tls-ca", "", "use TLS, and trust the authorities in this PEM `FILE`")
	flags.StringVar(&e.tls.Certificate, "tls-certificate", "", "use TLS, and show the certificate in this PEM `FILE`")
	flags.StringVar(&e.tls.Key, "tls-key", "", "the PEM `FILE` with that certificate's key")
	flags.StringVar(&e.uni, "uni", "",
		"the UDP `ADDR` at which the controller takes RSVP (default: the first --controller)")
	e.uniKey.AddFlags(command)
	e.logLevel.AddFlag(command)
	must(command.MarkFlagRequired("controller"))
	command.MarkFlagsRequiredTogether("tls-certificate", "tls-key")
}

func (e *emulation) check(*cobra.Command, []string) error {
	for _, text := range e.controllers {
		_, address := controllers.Split(text)
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("--controller takes HOST:PORT, such as %s: %w", station.DefaultOpenFlow, err)
		}
	}
	if address, err := net.ResolveTCPAddr("tcp", e.listen); err != nil || !address.IP.IsLoopback() {
		return fmt.Errorf("--listen takes a loopback address and a port, not %q: the testbed's API has no token", e.listen)
	}
	if _, _, err := net.SplitHostPort(e.uni); err != nil && e.uni != "" {
		return fmt.Errorf("--uni takes HOST:PORT, such as %s: %w", station.DefaultOpenFlow, err)
	}
	return nil
}

func (e *emulation) network(command *cobra.Command, name string) (*topology.Network, error) {
	network, err := networks.ToRun(command, name, "")
	if err != nil {
		return nil, err
	}
	return network, controllers.Check(network, e.controllers)
}

func (e *emulation) run(command *cobra.Command, args []string) error {
	network, err := e.network(command, args[0])
	if err != nil {
		return err
	}
	options, listener, err := e.prepare(command, len(network.Nodes)*len(e.controllers))
	if err != nil {
		return err
	}
	defer listener.Close()
	testbed := testbeds.Start(network, options)
	defer testbed.Close()
	if err := testbed.Err(); err != nil {
		return err
	}
	options.Log.Info("emulating", "network", network.Name, "nodes", len(network.Nodes),
		"api", "http://"+listener.Addr().String())
	return serveTestbed(command.Context(), listener, testbed.Handler(), options.Log)
}

// prepare reads the files that the flags name, and listens for the API of a testbed that needs so many sockets.
func (e *emulation) prepare(command *cobra.Command, sockets int) (options testbeds.Options, _ net.Listener, err error) {
	if err := station.CheckFileLimit(sockets); err != nil {
		return options, nil, err
	}
	options = testbeds.Options{Controllers: e.controllers, Log: e.logLevel.Log(command)}
	options.UNI.Address = e.uni
	if e.tls != (ofconn.TLSFiles{}) {
		if options.TLS, err = ofconn.ClientTLS(e.tls); err != nil {
			return options, nil, err
		}
	}
	if e.uniKey.SecretFile != "" {
		key, err := e.uniKey.Load()
		if err = cmp.Or(err, key.Check()); err != nil {
			return options, nil, fmt.Errorf("--uni-key: %w", err)
		}
		options.UNI.Key = &key
	}
	listener, err := station.Listen("the testbed's API", "--listen", e.listen)
	return options, listener, err
}

func serveTestbed(ctx context.Context, listener net.Listener, api http.Handler, log *slog.Logger) error {
	// Without a token, this is what keeps a web page from cutting fibres.
	return station.ServeHTTP(ctx, listener, http.NewCrossOriginProtection().Handler(api), log)
}
