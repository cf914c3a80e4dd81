//go:build linux

package lab

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/testbeds"
	"lightloom/topology"
)

// Options says where a lab's bridges and emulated devices find their controllers.
type Options struct {
	// Controllers are TCP addresses, as the caller reaches them. Every switch connects to all of its island.
	Controllers []string
	// TLS secures the connections. Nil means plain TCP.
	TLS *tls.Config
	// OpenFlow is the version of all bridges. Empty leaves each that of its node.
	OpenFlow topology.OpenFlowVersion
	// UNI is for emulated domains, whose sockets are in the caller's namespace.
	UNI testbeds.UNI
	// Log may be nil.
	Log *slog.Logger
}

// Lab is a running lab. It is safe for concurrent use.
type Lab struct {
	Map
	// Testbed holds the emulated devices, and every link. Its cuts reach the bridges' ports too.
	Testbed *testbeds.Testbed

	network *topology.Network
	log     *slog.Logger
	inside  namespace // that of the bridges
	bridges map[topology.NodeIndex]*bridge
	taps    map[topology.End]*tap

	complaints rate.Sometimes
	failed     chan error
	undo       []func()
	closing    sync.Once
}

// Start builds the lab, and returns once frames can flow. It does not wait for the controllers: the
// switches keep dialling until [Lab.Close]. The context bounds the start alone.
func Start(ctx context.Context, network *topology.Network, options Options) (*Lab, error) {
	if err := check(network, options); err != nil {
		return nil, err
	}
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	l := &Lab{
		network: network, log: options.Log, failed: make(chan error, 1), complaints: rate.Sometimes{Interval: time.Minute},
		bridges: map[topology.NodeIndex]*bridge{}, taps: map[topology.End]*tap{},
	}
	if err := l.build(ctx, options); err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot build the lab: %w", err)
	}
	return l, nil
}

func (l *Lab) build(ctx context.Context, options Options) error {
	if err := l.startKeeper(); err != nil {
		return err
	}
	if err := l.addBridges(options); err != nil {
		return err
	}
	if err := l.addHosts(); err != nil {
		return err
	}
	l.Testbed = testbeds.Start(l.network, testbeds.Options{
		Controllers: options.Controllers, TLS: options.TLS, UNI: options.UNI, Log: l.log, External: true, OnCut: l.showCut,
	})
	l.onClose(l.Testbed.Close)
	if err := l.Testbed.Err(); err != nil {
		return err
	}
	for end, tap := range l.taps {
		l.onClose(tap.carry(l.Testbed.Plug(end, tap.deliver)))
	}
	if err := l.startVswitch(ctx); err != nil {
		return err
	}
	return l.announce()
}

// showCut sets the carrier of the link's real ports.
func (l *Lab) showCut(index topology.LinkIndex, cut bool) {
	link := &l.network.Links[index]
	for _, end := range []topology.End{link.A, link.B} {
		if tap, isReal := l.taps[end]; isReal {
			if err := tap.setCarrier(!cut); err != nil {
				l.log.Warn("cannot set a port's carrier", "link", link.ID, "error", err)
			}
		}
	}
}

// Failed yields an error if a process that the lab needs ends before [Lab.Close].
func (l *Lab) Failed() <-chan error { return l.failed }

// Close kills whatever still runs in the hosts, and removes all that the lab made.
func (l *Lab) Close() {
	l.closing.Do(func() {
		for _, undo := range slices.Backward(l.undo) {
			undo()
		}
	})
}

func (l *Lab) onClose(undo func()) { l.undo = append(l.undo, undo) }
