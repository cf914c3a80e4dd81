// Package driver speaks OpenFlow to devices of every kind. It is the edge: no OpenFlow type gets past
// it, and it knows nothing of services or the ledger.
//
// Its rules are [circuit.CrossConnect], [circuit.Membership] and [packet.Flow]. It reads what is none
// of those as [packet.Opaque].
package driver

import (
	"context"
	"errors"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// Device is all that the controller asks of a connection to a node, in whatever protocol.
type Device interface {
	converge.Driver
	Identity() Identity
	// Ports says which physical ports the device has, and whether each is up.
	Ports(ctx context.Context) (map[topology.PortNumber]bool, error)
	// Watch passes on what the device says unasked, from the start of the connection until its end,
	// and returns why it ended.
	Watch(watcher Watcher) error
	// Check says why the device's protocol cannot hold a rule, naming the field, or returns nil.
	Check(rule converge.Rule) error
	// Emit has the device send a frame out of ports. It never waits: it reports false, and sends
	// nothing, if the device is behind with its reading. It does not keep frame.
	Emit(frame []byte, ports ...topology.PortNumber) bool
	// PortCounters and FlowCounters return nothing from a device that keeps none.
	PortCounters(ctx context.Context) (map[topology.PortNumber]packet.PortCounters, error)
	FlowCounters(ctx context.Context) (map[converge.Entry]packet.Counters, error)
	Ping(ctx context.Context) error
	Close()
}

// Identity is how a device introduced itself.
type Identity struct {
	Datapath topology.DatapathID
	// Description has its maker, hardware and software, and Label is what its owner calls it, if anything.
	Description, Label string
	OpenFlow           topology.OpenFlowVersion
	// ControlPorts says that its ports from [topology.FirstControlPort] on carry the traffic between controllers.
	ControlPorts bool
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

// What went wrong with a device, among the causes of errors.
var (
	ErrGarbage   = errors.New("it sent what is not OpenFlow")
	ErrNoAnswer  = errors.New("no answer")
	ErrStalled   = errors.New("it has stopped reading")
	ErrTableFull = converge.ErrFull
)
