// Package ofdriver is the driver of OpenFlow devices of every kind. It knows nothing of services or the ledger.
//
// Its rules are [circuit.CrossConnect], [circuit.Membership] and [packet.Flow]. It reads what is none of those as
// [packet.Opaque].
package ofdriver

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// patience is how long a device may take to answer, before it is dropped and must connect again.
	patience = 20 * time.Second
	// probePatience is the wait for an extension that a device may ignore, though it ought to refuse it.
	probePatience = 3 * time.Second
	// askAgain is when a barrier or a greeting is repeated. cbench throws away what comes between its intervals.
	askAgain = time.Second
)

// agent is the connection to a device's OpenFlow agent, which all dialects share. They differ in their tables.
type agent struct {
	conn  *ofconn.Conn
	ended chan struct{} // closed when nothing more is read
	news  news
	// portNews has an element once anything has been said of a port.
	portNews wait.Bell
	// released has an element when Watch is to return.
	released    wait.Bell
	wasReleased atomic.Bool
	// tally is nil unless somebody waits for the counters of the next reading.
	tally atomic.Pointer[chan map[converge.Entry]packet.Counters]

	// These are fixed by the time that Connect returns.
	identity     device.Identity
	kind         topology.NodeKind
	isSliced     bool
	capabilities openflow.Capabilities
	packets      packetFlows // of a device that switches packets
	gate         *gate       // nil unless the process was elected

	tables []table
}

func (d *agent) Identity() device.Identity { return d.identity }

func (d *agent) Close() { _ = d.conn.Close() }

func (d *agent) Ping(ctx context.Context) error {
	_, err := ask[*openflow.EchoReply](ctx, d, &openflow.EchoRequest{})
	return err
}

var (
	errImpatient = fmt.Errorf("%w within %v", device.ErrNoAnswer, patience)
	errGarbage   = fmt.Errorf("%w that is not OpenFlow", device.ErrGarbage)
)

func (d *agent) giveUp() { d.conn.Abort(errImpatient) }

// ask drops a device that does not answer in time.
func ask[Reply openflow.Message](ctx context.Context, d *agent, request openflow.Message) (Reply, error) {
	defer time.AfterFunc(patience, d.giveUp).Stop()
	reply, err := ofconn.Ask[Reply](ctx, d.conn, request)
	return reply, classify(err)
}

var errIgnored = errors.New("the request was ignored")

// probe asks for an extension. From a device that refuses or ignores the request, it returns nil and no error.
func probe[Reply openflow.Message](ctx context.Context, d *agent, request openflow.Message) (Reply, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, probePatience, errIgnored)
	defer cancel()
	reply, err := ask[Reply](ctx, d, request)
	if errors.Is(err, errIgnored) {
		return reply, nil
	}
	return reply, unlessRefusal(err)
}

// unlessRefusal returns err, unless that is only the device's no.
func unlessRefusal(err error) error {
	if _, isRefusal := errors.AsType[*openflow.Error](err); isRefusal {
		return nil
	}
	return err
}

// classify gives an error of the connection the cause by which the controller knows it.
func classify(err error) error {
	var cause error
	switch _, isMalformed := errors.AsType[*openflow.ParseError](err); {
	case isMalformed, errors.Is(err, ofconn.ErrNotOpenFlow):
		cause = errGarbage
	case errors.Is(err, ofconn.ErrPeerStalled):
		cause = device.ErrStalled
	case errors.Is(err, ofconn.ErrPeerSilent), errors.Is(err, os.ErrDeadlineExceeded),
		errors.Is(err, context.DeadlineExceeded):
		cause = device.ErrNoAnswer
	case errors.Is(err, openflow.ErrTableFull):
		cause = converge.ErrFull
	default:
		return err
	}
	return fmt.Errorf("%w: %w", cause, err)
}
