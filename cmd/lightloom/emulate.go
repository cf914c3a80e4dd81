package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/station"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
)

// emulation holds the flags of emulate, which lab has too.
type emulation struct {
	controllers []string
	listen      string
	tls         ofconn.TLSFiles
	logLevel    slog.Level
}

func emulateCommand() *cobra.Command {
	var e emulation
	command := &cobra.Command{
		Use: "emulate NETWORK --controller ADDR[,ADDR]", Short: "Run emulated devices for a controller that runs elsewhere",
		Example: "  lightloom emulate backbone --controller " + station.DefaultOpenFlow,
		Args:    cobra.ExactArgs(1), ValidArgsFunction: completeNetwork,
		PreRunE: e.check, RunE: work(e.run),
	}
	e.addFlags(command)
	return command
}

func (e *emulation) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&e.controllers, "controller", nil, "the OpenFlow `ADDR` of each controller to connect to")
	// The default is not that of serve, which usually runs beside it.
	flags.StringVar(&e.listen, "listen", "127.0.0.1:8081", "the loopback `ADDR` of the testbed's own API")
	flags.StringVar(&e.tls.CA, "tls-ca", "", "use TLS, and trust the authorities in this PEM `FILE`")
	flags.StringVar(&e.tls.Certificate, "tls-certificate", "", "use TLS, and show the certificate in this PEM `FILE`")
	flags.StringVar(&e.tls.Key, "tls-key", "", "the PEM `FILE` with that certificate's key")
	logLevelFlag(command, &e.logLevel)
	must(command.MarkFlagRequired("controller"))
	command.MarkFlagsRequiredTogether("tls-certificate", "tls-key")
}

func (e *emulation) check(*cobra.Command, []string) error {
	for _, address := range e.controllers {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("--controller takes HOST:PORT, such as %s: %w", station.DefaultOpenFlow, err)
		}
	}
	if address, err := net.ResolveTCPAddr("tcp", e.listen); err != nil || !address.IP.IsLoopback() {
		return fmt.Errorf("--listen takes a loopback address and a port, not %q: the testbed's API has no token", e.listen)
	}
	return nil
}

func (e *emulation) run(command *cobra.Command, args []string) error {
	network, err := networkToRun(command, args[0])
	if err != nil {
		return err
	}
	if err := station.CheckFileLimit(len(network.Nodes) * len(e.controllers)); err != nil {
		return err
	}
	options := testbeds.Options{Controllers: e.controllers, Log: newLog(command, e.logLevel)}
	if options.TLS, err = e.clientTLS(); err != nil {
		return err
	}
	listener, err := station.Listen("the testbed's API", "--listen", e.listen)
	if err != nil {
		return err
	}
	testbed := testbeds.Start(network, options)
	defer testbed.Close()
	options.Log.Info("emulating", "network", network.Name, "nodes", len(network.Nodes),
		"api", "http://"+listener.Addr().String())
	return serveTestbed(command.Context(), listener, testbed.Handler(), options.Log)
}

// clientTLS returns nil for plain TCP.
func (e *emulation) clientTLS() (*tls.Config, error) {
	if e.tls == (ofconn.TLSFiles{}) {
		return nil, nil
	}
	return ofconn.ClientTLS(e.tls)
}

func serveTestbed(ctx context.Context, listener net.Listener, api http.Handler, log *slog.Logger) error {
	// Without a token, this is what keeps a web page from cutting fibres.
	return station.ServeHTTP(ctx, listener, http.NewCrossOriginProtection().Handler(api), log)
}
