package packet

import (
	"fmt"
	"net/netip"
	"time"

	"lightloom/topology"
)

// App is an application on top of the controller: events go in, and entries come out.
//
// The controller keeps an application's entries on the switches, through reconnections and reboots,
// until the application removes them. After a restart of the controller, those that it finds stay for
// 15 s, in which the application should install again the ones that it still wants.
type App interface {
	// Handle is called for one event at a time, while the packet layer waits, so it must neither block
	// nor call the controller. Neither view nor a frame may be kept.
	Handle(view View, event Event) Response
}

// View is the network as the controller knows it.
type View interface {
	// Switches returns those that are connected.
	Switches() []topology.DatapathID
	// Links returns the working links, each once.
	Links() []Link
	Hosts() []Host
	Host(mac topology.MAC) (Host, bool)
	// Path returns the ports by which a shortest path leaves each switch but the last.
	Path(from, to topology.DatapathID) ([]Port, bool)
}

// Port is a port of a switch.
type Port struct {
	Switch topology.DatapathID
	Number topology.PortNumber
}

func (p Port) String() string { return fmt.Sprintf("port %d of %v", p.Number, p.Switch) }

// Link joins two packet switches.
type Link struct {
	A, B Port
	// PacketLink is the id of the service that built the link, or empty in one that was discovered.
	PacketLink string
	// Class names the only class that may use the link, if there is one.
	Class string
}

// Host is an end system, and where it was last heard.
type Host struct {
	MAC topology.MAC
	IPs []netip.Addr
	At  Port
	// Heard is when the controller last saw a frame of the host. Most never reach it.
	Heard time.Time
}

// Event is one of the types below.
type Event interface{ isEvent() }

// The events.
type (
	// SwitchJoined comes each time that a switch has connected and has been brought up to date.
	SwitchJoined struct{ Switch topology.DatapathID }
	// SwitchLeft says that its connection has ended. It goes on forwarding.
	SwitchLeft struct{ Switch topology.DatapathID }
	// LinkUp says that a link works both ways.
	LinkUp struct{ Link }
	// LinkDown says that it no longer does.
	LinkDown struct{ Link }
	// HostSeen says that a host is new, has moved, or has another address.
	HostSeen struct{ Host }
	// HostLost says that a host's port is down, or that it no longer answers.
	HostLost struct{ Host }
	// PacketIn is a frame, other than LLDP, that matched no entry or that an entry sent up.
	PacketIn struct { //nolint:revive // It is OpenFlow's own name.
		At      Port
		Headers Headers
		Frame   []byte
	}
)

func (SwitchJoined) isEvent() {}
func (SwitchLeft) isEvent()   {}
func (LinkUp) isEvent()       {}
func (LinkDown) isEvent()     {}
func (HostSeen) isEvent()     {}
func (HostLost) isEvent()     {}
func (PacketIn) isEvent()     {}

// Response is what an application wants done. The zero value does nothing.
type Response struct {
	// Remove goes by place alone, and comes before Install. Priorities are from [MinPriority] to
	// [MaxPriority], so an application's entries outrank forwarding.
	Remove, Install []Entry
	Send            []Emission
	// Consumed keeps a [PacketIn] from later applications and from forwarding.
	Consumed bool
}

// Entry is a flow on a switch.
type Entry struct {
	Switch topology.DatapathID
	Flow
}

// Emission is a frame to send out of a port.
type Emission struct {
	Port  Port
	Frame []byte
}
