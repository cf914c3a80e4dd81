// Package agent is the OpenFlow agent of every emulated device: its sessions with controllers, the
// requests that all devices answer alike, the count of writes, and the faults that a test can stage.
// It knows nothing of what a device switches, or of how its connections come about.
package agent

import (
	"log/slog"
	"sync"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/topology"
)

// Hardware is what differs among devices. Its methods are called with the agent's lock held. An
// error that wraps an [openflow.ErrorCode] refuses a request, and any other ends the connection.
type Hardware interface {
	// IsWrite reports whether a request asks for a change to a table.
	IsWrite(request openflow.Message) bool
	// Write makes such a change, or none if it refuses. All controllers hear of the events.
	Write(request openflow.Message) (events []openflow.Message, err error)
	// Answer carries out any other request, or returns [Unsupported]. The reply may be nil.
	Answer(request openflow.Message) (reply openflow.Message, err error)
	// Clear empties the tables.
	Clear()
}

// Setting is where a device stands.
type Setting struct {
	Node *topology.Node
	Log  *slog.Logger
	// Changed, if set, is called after each change to the tables, without the lock and before any
	// controller is told that the change is done.
	Changed func()
}

// Agent speaks for one device. No method but [Agent.Serve] ever waits for a controller.
type Agent struct {
	// Mutex guards the agent and its hardware together.
	sync.Mutex

	setting  Setting
	hardware Hardware
	basics   ofswitch.Basics
	sessions []*session
	// generation is the newest that a master or a slave has named, or nil.
	generation *uint64
	faults     faults
	writes     int
}

// New returns the agent of some hardware, which it describes to controllers as the given model.
func New(setting Setting, model string, hardware Hardware) *Agent {
	if setting.Changed == nil {
		setting.Changed = func() {}
	}
	return &Agent{setting: setting, hardware: hardware, basics: ofswitch.NewBasics(openflow.DescriptionReply{
		Manufacturer: "Lightloom",
		Hardware:     "emulated " + model,
		Software:     "testbed",
		SerialNumber: setting.Node.Datapath.String(),
		Datapath:     setting.Node.Name,
	})}
}

// Version returns the only version of OpenFlow that the device speaks.
func (a *Agent) Version() openflow.Version {
	if a.setting.Node.OpenFlow == topology.OpenFlow10 {
		return openflow.Version10
	}
	return openflow.Version13
}

// Reset forgets all that controllers have written, as a loss of power would.
func (a *Agent) Reset() {
	defer a.setting.Changed()
	a.Lock()
	defer a.Unlock()
	a.basics, a.generation = ofswitch.NewBasics(a.basics.Description), nil
	a.hardware.Clear()
}

// Writes returns how many changes to its tables the device has been asked for.
func (a *Agent) Writes() int {
	a.Lock()
	defer a.Unlock()
	return a.writes
}

// Announce tells every controller. The caller holds the lock, so that all of them hear of events in
// the order in which they happened.
func (a *Agent) Announce(events ...openflow.Message) { a.announce(nil, events) }

func (a *Agent) announce(except *session, events []openflow.Message) {
	for _, s := range a.sessions {
		if s != except {
			s.Notify(s.admitted(events)...)
		}
	}
}

// Offer is like [Agent.Announce], but a controller that is behind goes without.
func (a *Agent) Offer(packet *openflow.PacketIn) {
	for _, s := range a.sessions {
		if s.async.Admits(s.role, packet) {
			s.Offer(packet)
		}
	}
}

// PortMAC returns the hardware address of a port of a node.
func PortMAC(node *topology.Node, port topology.PortNumber) openflow.MAC {
	return ofswitch.PortMAC(openflow.DatapathID(node.Datapath), openflow.PortNumber(port))
}
