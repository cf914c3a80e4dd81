package translator

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// ErrAway says that a switch cannot be examined.
var ErrAway = errors.New("it is not connected")

// Examine tries what a switch can do. What it has once shown on a connection is not tried again.
func (t *Translator) Examine(ctx context.Context, id topology.DatapathID) (a virtual.Abilities, _ error) {
	var l *Link
	read := make(chan struct{})
	t.lock.Do(func() {
		if h := t.hosts[id]; h != nil && h.link != nil {
			l = h.link
			l.wake()
			l.settled(func() { close(read) })
		}
	})
	switch {
	case l == nil:
		return a, ErrAway
	case l.conn.Version() != openflow.Version13:
		return virtual.Abilities{Unfit: fmt.Sprintf("it speaks OpenFlow %v, which has neither groups nor a way from one "+
			"table to another", l.conn.Version())}, nil
	}
	if err := await(ctx, read); err != nil {
		return a, err
	}
	var tables uint8
	ports := map[topology.PortNumber]bool{}
	t.lock.Do(func() {
		if tables = l.features.Tables; l.host != nil {
			for number := range l.host.ports {
				ports[topology.PortNumber(number)] = true
			}
		}
	})
	a = l.bench.Run(ctx, tables)
	a.Ports = ports
	return a, cmp.Or(l.conn.Err(), ctx.Err())
}

func await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("it does not answer: %w", context.Cause(ctx))
	}
}

// send is a [trial.Send].
func (l *Link) send(ctx context.Context, messages ...openflow.Message) error {
	refusals, done := make(chan error, len(messages)), make(chan struct{})
	l.t.lock.Do(func() {
		for _, m := range messages {
			l.relay.Own.Command(m, func(err error) { refusals <- fmt.Errorf("it refused a %v with %w", m.Type(), err) })
			l.relay.Own.Barrier(nil)
		}
		l.settled(func() { close(done) })
	})
	if err := await(ctx, done); err != nil || len(refusals) == 0 {
		return err
	}
	return <-refusals
}
