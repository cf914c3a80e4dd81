package loadgen

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	retryAfter  = 20 * time.Millisecond
	maxSwitches = math.MaxUint8
)

// Generator is a load's switches. One goroutine uses it at a time.
type Generator struct {
	switches []*fakeSwitch
	polls    []unix.PollFd
}

// Connect dials a controller at an IPv4 address, which need not be listening yet. It returns once each
// switch, with the datapath ids from 1 up, has had the answer to a packet-in.
func Connect(ctx context.Context, controller netip.AddrPort, load Load) (*Generator, error) {
	if load.Switches < 1 || load.Switches > maxSwitches || !controller.Addr().Is4() {
		return nil, fmt.Errorf("a load takes from 1 to %d switches and an IPv4 address, not %d and %v",
			maxSwitches, load.Switches, controller)
	}
	g := &Generator{}
	var err error
	for len(g.switches) < load.Switches && err == nil {
		err = g.add(ctx, controller, load)
	}
	if err == nil {
		err = g.awaitReady(ctx)
	}
	if err != nil {
		g.Close()
		return nil, fmt.Errorf("connecting to %v: %w", controller, err)
	}
	return g, nil
}

func (g *Generator) add(ctx context.Context, controller netip.AddrPort, load Load) error {
	socket, err := dial(controller)
	for errors.Is(err, unix.ECONNREFUSED) || errors.Is(err, unix.EINTR) {
		select {
		case <-ctx.Done():
			return errors.Join(err, ctx.Err())
		case <-time.After(retryAfter):
			socket, err = dial(controller)
		}
	}
	if err != nil {
		return err
	}
	s, err := newSwitch(load, socket, byte(len(g.switches)+1))
	g.switches = append(g.switches, s)
	g.polls = append(g.polls, unix.PollFd{Fd: int32(socket), Events: unix.POLLIN | unix.POLLOUT})
	if load.NewDestinations { // Real switches turn Nagle's algorithm off, and cbench does not.
		err = errors.Join(err, unix.SetsockoptInt(socket, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1))
	}
	// The hello leaves now: ovs-testcontroller may give up on it while the other switches are dialling.
	return errors.Join(err, unix.SetNonblock(socket, true), s.write())
}

// dial keeps the socket from Go's own poller, which would be woken by each answer.
func dial(address netip.AddrPort) (int, error) {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	err = unix.Connect(socket, &unix.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())})
	if err != nil {
		_ = unix.Close(socket)
	}
	return socket, err
}

// awaitReady probes again and again, since a controller may ignore a switch that it is still greeting.
func (g *Generator) awaitReady(ctx context.Context) error {
	for slices.ContainsFunc(g.switches, func(s *fakeSwitch) bool { return !s.ready }) {
		for _, s := range g.switches {
			if s.greeted && !s.ready {
				if err := s.probe(); err != nil {
					return err
				}
			}
		}
		end := time.Now().Add(retryAfter)
		if err := g.run(ctx, 0, func() bool { return time.Now().After(end) }); err != nil {
			return err
		}
	}
	return nil
}

// RunFor sends packet-ins for a time, and returns how many were served in a second.
func (g *Generator) RunFor(ctx context.Context, duration time.Duration) (perSecond float64, err error) {
	before, began := g.served(), time.Now()
	err = g.run(ctx, math.MaxInt, func() bool { return time.Since(began) >= duration })
	return float64(g.served()-before) / time.Since(began).Seconds(), err
}

// RunUntil goes on until each switch has had so many packet-ins served since it connected, and returns
// how many were served in a second.
func (g *Generator) RunUntil(ctx context.Context, count int) (perSecond float64, err error) {
	before, began := g.served(), time.Now()
	err = g.run(ctx, count, func() bool { return g.served() >= count*len(g.switches) })
	return float64(g.served()-before) / time.Since(began).Seconds(), err
}

func (g *Generator) served() (count int) {
	for _, s := range g.switches {
		count += s.served()
	}
	return count
}

func (g *Generator) run(ctx context.Context, limit int, done func() bool) error {
	for !done() {
		if ctx.Err() != nil {
			return fmt.Errorf("after %d packet-ins were served: %w", g.served(), context.Cause(ctx))
		}
		if _, err := unix.Poll(g.polls, int(retryAfter.Milliseconds())); unlessBusy(err) != nil {
			return err
		}
		for i, s := range g.switches {
			var err error
			if g.polls[i].Revents&^unix.POLLOUT != 0 {
				err = s.read()
			}
			if g.polls[i].Revents&unix.POLLOUT != 0 && err == nil {
				s.offer(limit)
				err = s.write()
			}
			if err != nil {
				return fmt.Errorf("switch %d: %w", s.datapath, err)
			}
		}
	}
	return nil
}

// Close hangs up.
func (g *Generator) Close() {
	for _, s := range g.switches {
		_ = unix.Close(s.socket)
	}
}
