// Package device says what the controller asks of a node's device, in whatever protocol. A driver is a package that
// makes a [Device]. Nothing here knows a protocol, a service or the ledger.
//
// The rules in a device's table are [circuit.CrossConnect], one for each direction, [circuit.Membership],
// [circuit.Crossing] and [packet.Flow]. A driver takes those that its devices have, and reads an entry that is none of
// them as a [packet.Opaque].
package device

import (
	"context"
	"errors"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// Device is one connection to a node. Read and Apply are called one at a time, and the rest at any time.
type Device interface {
	converge.Driver
	Forwarder
	Identity() Identity
	// Ports says which physical ports the device has, and whether each is up.
	Ports(ctx context.Context) (map[topology.PortNumber]bool, error)
	// Watch passes on what the device says unasked, from the start of the connection until its end,
	// and returns why it ended.
	Watch(watcher Watcher) error
	// Check says why the device's protocol cannot hold a rule, naming the field, or returns nil. It does not wait.
	Check(rule converge.Rule) error
	Ping(ctx context.Context) error
	// Close ends the connection, and all calls. It may be called again.
	Close()
}

// Forwarder is what only a device that switches packets has any use for. Others embed [NoPackets].
type Forwarder interface {
	// Emit has the device send a frame out of ports. It never waits: it reports false, and sends
	// nothing, if the device is behind with its reading. It does not keep frame.
	Emit(frame []byte, ports ...topology.PortNumber) bool
	// Anticipate is called during [Watcher.Arrived], and says that the frame has led to an entry for this device. It is
	// a hint, by which the entry and the frame's answer can leave together.
	Anticipate()
	// PortCounters and FlowCounters return nothing from a device that keeps none.
	PortCounters(ctx context.Context) (map[topology.PortNumber]packet.PortCounters, error)
	FlowCounters(ctx context.Context) (map[converge.Entry]packet.Counters, error)
}

// NoPackets is the [Forwarder] of a device that switches none.
type NoPackets struct{}

// Emit sends nothing.
func (NoPackets) Emit([]byte, ...topology.PortNumber) bool { return false }

// Anticipate does nothing.
func (NoPackets) Anticipate() {}

// PortCounters returns none.
func (NoPackets) PortCounters(context.Context) (map[topology.PortNumber]packet.PortCounters, error) {
	return nil, nil
}

// FlowCounters returns none.
func (NoPackets) FlowCounters(context.Context) (map[converge.Entry]packet.Counters, error) {
	return nil, nil
}

// Identity is how a device introduced itself.
type Identity struct {
	Datapath topology.DatapathID
	// Description has its maker, hardware and software, and Label is what its owner calls it, if anything.
	Description, Label string
	// OpenFlow is empty if it speaks something else. It is only shown: what a device can do is said below.
	OpenFlow topology.OpenFlowVersion

	// ControlPorts says that its ports from [topology.FirstControlPort] on carry the traffic between controllers.
	ControlPorts bool
	// DecrementsTTL says that its flows can have [packet.Actions.DecrementTTL].
	DecrementsTTL bool
	// NoCircuitCookies says that it keeps no cookie with a circuit. Its Read gives each the cookie of the entry that is
	// expected to do the same, or none.
	NoCircuitCookies bool
}

// Watcher hears from one device, one call at a time. Nothing is read from the device meanwhile.
type Watcher interface {
	// PortChanged reports a port that has been taken out as down.
	PortChanged(port topology.PortNumber, up bool)
	// Arrived is given a frame that the device sent to the controller, and must not keep it. whole is
	// false if it is only the frame's start. The frame leaves by the port that is returned, unless
	// that is zero.
	Arrived(port topology.PortNumber, frame []byte, whole bool) topology.PortNumber
	// Faulted hears of what the device sent and could not be used. The connection goes on.
	Faulted(fault error)
}

// What went wrong with a device, among the causes of errors. They are counted by these.
var (
	ErrGarbage  = errors.New("it sent garbage")
	ErrNoAnswer = errors.New("no answer")
	ErrStalled  = errors.New("it has stopped reading")
)

// Lasting is a device whose connection outlasts a change of the network. Any other is closed then, and dialled again.
type Lasting interface {
	Device
	// Release ends Watch, or the next one if none is under way. What the device says from then on is kept.
	Release()
	WasReleased() bool
	// Renew makes a device that has been released, and is not in use, like one that has just connected as a node.
	// That is nil if no node has its datapath id. The next call must be to Ports.
	Renew(node *topology.Node) error
}

// Sliced is a device that is a slice's part of another, so that its ports have less than the topology gives them.
type Sliced interface {
	// Lacking returns the parts of its ports that cannot be used.
	Lacking(ctx context.Context) ([]circuit.Termination, error)
	// PortNews yields when those may have changed, and with them the entries that are not ours.
	PortNews() <-chan struct{}
}

// Tallying is a device whose Read sees the counters of its flows, which spares a call to FlowCounters.
type Tallying interface {
	// Tally returns a channel that has those of the next Read once that has returned, unless it has seen none, or Tally
	// has been called again before it.
	Tally() <-chan map[converge.Entry]packet.Counters
}
