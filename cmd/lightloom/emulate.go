package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/suggest"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
	"lightloom/topology"
)

// emulation holds the flags of emulate, which lab has too.
type emulation struct {
	controllers []string
	listen      string
	tls         ofconn.TLSFiles
	uni         uniFlags
	logLevel    slog.Level
}

func emulateCommand() *cobra.Command {
	var e emulation
	command := &cobra.Command{
		Use: "emulate NETWORK --controller ADDR[,ADDR]", Short: "Run emulated devices for a controller that runs elsewhere",
		Example: "  lightloom emulate backbone --controller " + station.DefaultOpenFlow,
		Args:    cli.NamedArgs, ValidArgsFunction: completeNetwork,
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
	e.uni.add(command)
	logLevelFlag(command, &e.logLevel)
	must(command.MarkFlagRequired("controller"))
	command.MarkFlagsRequiredTogether("tls-certificate", "tls-key")
}

func (e *emulation) check(*cobra.Command, []string) error {
	for _, text := range e.controllers {
		_, address := testbeds.SplitController(text)
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("--controller takes HOST:PORT, such as %s: %w", station.DefaultOpenFlow, err)
		}
	}
	if address, err := net.ResolveTCPAddr("tcp", e.listen); err != nil || !address.IP.IsLoopback() {
		return fmt.Errorf("--listen takes a loopback address and a port, not %q: the testbed's API has no token", e.listen)
	}
	return e.uni.check()
}

func (e *emulation) network(command *cobra.Command, name string) (*topology.Network, error) {
	network, err := networkToRun(command, name, "")
	if err != nil {
		return nil, err
	}
	return network, testbeds.CheckControllers(network, e.controllers)
}

func (e *emulation) run(command *cobra.Command, args []string) error {
	network, err := e.network(command, args[0])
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
	if options.UNI, err = e.uni.options(); err != nil {
		return err
	}
	listener, err := station.Listen("the testbed's API", "--listen", e.listen)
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

// clientTLS returns nil for plain TCP.
func (e *emulation) clientTLS() (*tls.Config, error) {
	if e.tls == (ofconn.TLSFiles{}) {
		return nil, nil
	}
	return ofconn.ClientTLS(e.tls)
}

// uniFlags say how emulated domains speak to the controller.
type uniFlags struct {
	address, keyFile, algorithm string
	keyID                       uint64
}

func (u *uniFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&u.address, "uni", "",
		"the UDP `ADDR` at which the controller takes RSVP (default: the first --controller)")
	flags.StringVar(&u.keyFile, "uni-key", "", "have domains sign their RSVP with the secret in this `FILE`")
	flags.Uint64Var(&u.keyID, "uni-key-id", 0, "the `ID` of that key")
	flags.StringVar(&u.algorithm, "uni-key-algorithm", "", "its `ALGORITHM`: "+strings.Join(algorithms, ", "))
	completeFlag(command, "uni-key-algorithm", algorithms...)
	command.MarkFlagsRequiredTogether("uni-key", "uni-key-id", "uni-key-algorithm")
}

func (u *uniFlags) check() error {
	if _, _, err := net.SplitHostPort(u.address); err != nil && u.address != "" {
		return fmt.Errorf("--uni takes HOST:PORT, such as %s: %w", station.DefaultOpenFlow, err)
	}
	if u.algorithm != "" && !slices.Contains(algorithms, u.algorithm) {
		return fmt.Errorf("--uni-key-algorithm takes one of %s, not %s",
			strings.Join(algorithms, ", "), suggest.Quote(u.algorithm))
	}
	return nil
}

func (u *uniFlags) options() (testbeds.UNI, error) {
	if u.keyFile == "" {
		return testbeds.UNI{Address: u.address}, nil
	}
	secret, err := readSecret(u.keyFile)
	key := &rsvp.Key{ID: u.keyID, Algorithm: rsvp.Algorithm(slices.Index(algorithms, u.algorithm)), Secret: secret}
	if err = cmp.Or(err, key.Check()); err != nil {
		return testbeds.UNI{}, fmt.Errorf("--uni-key: %w", err)
	}
	return testbeds.UNI{Address: u.address, Key: key}, nil
}

func serveTestbed(ctx context.Context, listener net.Listener, api http.Handler, log *slog.Logger) error {
	// Without a token, this is what keeps a web page from cutting fibres.
	return station.ServeHTTP(ctx, listener, http.NewCrossOriginProtection().Handler(api), log)
}
