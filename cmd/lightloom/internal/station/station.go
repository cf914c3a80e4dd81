// Package station wires a controller to its listeners and, in a demo, to emulated devices, and
// stops them in the right order.
package station

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/cmd/lightloom/internal/running"
	"lightloom/controller"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/testbeds"
	"lightloom/web"
)

// The addresses that a controller listens on unless it is told otherwise.
const (
	DefaultListen   = "127.0.0.1:8080"
	DefaultOpenFlow = "127.0.0.1:6653"
)

// Plan says what to run.
type Plan struct {
	Controller       controller.Config
	Listen, OpenFlow string
	// Election is nil unless the ledger is in PostgreSQL. Advertise is then where standbys say that this process is.
	Election  *controller.Election
	Advertise string
	// ListenFlag is the one that gave Listen, if it is not --listen.
	ListenFlag string
	// ListenTLS and OpenFlowTLS are nil for plain TCP.
	ListenTLS, OpenFlowTLS *tls.Config
	// SelfSign gives an API without ListenTLS a certificate that is kept in the data directory.
	SelfSign bool
	// Front makes what is served in the place of the REST API, before any device is heard. It may be nil.
	Front func(context.Context, *Station) (Front, error)
	// UNI is where RSVP is taken, by default at the host and the port number of OpenFlow. UNICapture names a
	// pcap file for all of it. Both count only if the controller needs a UNI.
	UNI, UNICapture string
	// Emulate runs the network's devices in this process too.
	Emulate bool
	// LoginCode, if there is one, logs one browser in as the administrator.
	LoginCode string
	// Preparing keeps /readyz from answering 200 while it reports true. It may be nil.
	Preparing func() bool
	// Reloads yields when the topology file is to be read again. It may be nil.
	Reloads <-chan os.Signal

	// federation is nil unless the controller is one of [RunIslands].
	federation *federation
}

// Front is an API, with what it does in the background until a context ends.
type Front interface {
	http.Handler
	Run(context.Context)
}

// Station is a controller at work.
type Station struct {
	Controller *controller.Controller
	// URL is where a client on this machine finds the API.
	URL              string
	API, OpenFlow    net.Addr
	Token, TokenFile string
	LoginCode        string
	// CertificateFile is empty unless the certificate is self-signed.
	CertificateFile string
	// Testbed is nil unless the devices are emulated.
	Testbed *testbeds.Testbed

	api, openflow net.Listener
	uni           uniconn.Socket // nil if there is nobody to signal to
	certificate   []byte         // nil without TLS
	log           *slog.Logger
}

// Run runs a controller until ctx ends. It calls started once the controller answers, with a context
// that ends when the controller does.
func Run(ctx context.Context, plan Plan, started func(context.Context, *Station)) (err error) {
	if plan.Election != nil {
		return runElected(ctx, plan, started)
	}
	s := &Station{log: plan.Controller.Log, LoginCode: plan.LoginCode}
	// The ledger comes first: a second process on its directory should hear that, not of a busy port.
	if s.Controller, err = controller.Open(context.WithoutCancel(ctx), plan.Controller); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Controller.Close()) }()
	sockets := len(s.Controller.Network().Nodes)
	if plan.Emulate {
		sockets *= 2
	}
	if err := CheckFileLimit(sockets); err != nil {
		return err
	}
	if s.TokenFile, err = filepath.Abs(filepath.Join(plan.Controller.DataDir, tokenFileName)); err != nil {
		return err
	}
	if s.Token, err = ensureToken(s.TokenFile); err != nil {
		return err
	}
	if s.api, err = Listen("the API", cmp.Or(plan.ListenFlag, "--listen"), plan.Listen); err != nil {
		return err
	}
	defer s.api.Close()
	if err := s.listenForDevices(plan); err != nil {
		return err
	}
	defer s.openflow.Close()
	closeUNI, err := s.openUNI(plan)
	if err != nil {
		return err
	}
	defer closeUNI()
	if plan.OpenFlowTLS != nil {
		s.openflow = tls.NewListener(s.openflow, plan.OpenFlowTLS)
	}
	if plan.SelfSign && plan.ListenTLS == nil {
		if plan.ListenTLS, s.CertificateFile, err = selfSigned(filepath.Dir(s.TokenFile), plan.Listen); err != nil {
			return err
		}
	}
	s.API, s.OpenFlow = s.api.Addr(), s.openflow.Addr()
	s.secureAPI(plan.ListenTLS)
	return s.serve(ctx, plan, started)
}

// secureAPI puts TLS before the API if there is any, and so settles its URL.
func (s *Station) secureAPI(config *tls.Config) {
	address := s.api.Addr()
	if config != nil {
		s.api, s.certificate = tls.NewListener(s.api, config), config.Certificates[0].Certificate[0]
		s.URL = "https://" + Local(address)
		return
	}
	if s.URL = "http://" + Local(address); !address.(*net.TCPAddr).IP.IsLoopback() {
		s.log.Warn("the API listens beyond loopback without TLS, so tokens cross the network in the clear; "+
			"give --tls-certificate and --tls-key", "listen", address.String())
	}
}

// rest is the REST API. In the background, it lets client commands find it.
type rest struct {
	http.Handler
	withdraw func()
}

func (r rest) Run(ctx context.Context) {
	<-ctx.Done()
	r.withdraw()
}

func (s *Station) restHandler(plan Plan) http.Handler {
	config := web.Config{
		Controller: s.Controller, Token: s.Token, LoginCode: plan.LoginCode, Preparing: plan.Preparing, Log: s.log,
	}
	if s.Testbed != nil {
		config.Testbed = s.Testbed.Handler()
	} else if plan.federation != nil {
		config.Testbed = plan.federation
	}
	return web.New(config)
}

// announce lets client commands find the API until withdraw is called.
func (s *Station) announce() (withdraw func()) {
	withdraw, err := running.Announce(running.Server{
		URL: s.URL, TokenFile: s.TokenFile, Started: time.Now(), Certificate: s.certificate,
	})
	if err != nil {
		s.log.Warn("client commands will need --server and --token", "cause", err)
		withdraw = func() {}
	}
	return withdraw
}

func (s *Station) serve(ctx context.Context, plan Plan, started func(context.Context, *Station)) (err error) {
	if plan.Emulate {
		network, controllers := s.Controller.Network(), []string{Local(s.OpenFlow)}
		if plan.federation != nil {
			network, controllers = plan.federation.emulated(s)
		}
		// The devices' own log would only repeat the controller's, from the other end.
		s.Testbed = testbeds.Start(network, testbeds.Options{Controllers: controllers})
		defer s.Testbed.Close()
		if err := s.Testbed.Err(); err != nil {
			return err
		}
	}
	var front Front
	if plan.Front == nil {
		front = rest{s.restHandler(plan), s.announce()}
	} else if front, err = plan.Front(ctx, s); err != nil {
		return err
	}
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return s.Controller.ServeOpenFlow(ctx, s.openflow) })
	if s.uni != nil {
		parts.Go(func() error { return s.Controller.ServeUNI(ctx) })
	}
	parts.Go(func() error { return ServeHTTP(ctx, s.api, front, s.log) })
	parts.Go(func() error { return s.servePeers(ctx, front) })
	parts.Go(func() error {
		front.Run(ctx)
		return nil
	})
	parts.Go(func() error {
		s.reload(ctx, plan.Reloads)
		return nil
	})
	started(ctx, s)
	return parts.Wait()
}

// servePeers serves the API over the control channel, until ctx ends. That closes its listener too.
func (s *Station) servePeers(ctx context.Context, api http.Handler) error {
	if err := ServeHTTP(ctx, s.Controller.PeerListener(), api, s.log); ctx.Err() == nil {
		return err
	}
	return nil
}

// reload reads the topology file again at each signal, until ctx ends.
func (s *Station) reload(ctx context.Context, signals <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
		}
		changed, err := s.Controller.ReloadTopology(ctx, controller.Options{})
		if err != nil {
			s.log.Error("the topology was not reloaded", "cause", err)
			continue
		}
		s.log.Info("the topology was reloaded", "changed", !changed.IsZero(), "not_in_file", changed.NotInFile.String(),
			"only_in_file", changed.OnlyInFile.String(), "warnings", changed.Warnings)
	}
}
