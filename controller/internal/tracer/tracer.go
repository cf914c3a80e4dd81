// Package tracer follows a packet through the tables that devices hold, down through timeslots and
// light and up again. It does no I/O, and it knows nothing of what anybody meant the tables to say.
package tracer

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// Network is what a packet is followed through.
type Network interface {
	Node(node topology.NodeIndex) *topology.Node
	// Table is called once for each node that the packet reaches.
	Table(node topology.NodeIndex) ([]Entry, error)
	Owner(entry Entry) Owner
	// Claim says whose a packet is, as in "belongs to bob", if a node's table does not decide it alone. Otherwise the
	// outcome is empty.
	Claim(node topology.NodeIndex, known *packet.Pattern) (Outcome, string)
	Behind(port topology.End) Attachment
}

// Entry is a row of a device's table.
type Entry struct {
	converge.Entry
	Foreign bool
}

// Attachment is what lies behind a physical port.
type Attachment struct {
	// Link is nil at the edge of the network. One that was discovered, and not described, has no ID.
	Link *topology.Link
	// Hosts names those that are at the port.
	Hosts []string
	Down  bool
}

// Host is one end of a trace.
type Host struct {
	Name string
	MAC  topology.MAC
	// IP is zero if it is not known.
	IP netip.Addr
	At topology.End
}

// Result is all steps of all copies of a packet, and the ending that matters most.
type Result struct {
	Steps []Step
	Ending
}

// Ending is what became of one copy, and how far it had come.
type Ending struct {
	Outcome Outcome
	Detail  string
	Length  topology.Length
}

// Follow sends a packet from one host towards another, on paper.
func Follow(network Network, from, to Host, headers packet.Headers) Result {
	w := &walk{
		Network: network, from: from, to: to, sent: headers,
		tables: map[topology.NodeIndex]reading{}, visits: map[visit]*passage{},
	}
	f, source := frame{headers: headers}, scope{layer: Packets}
	w.add(source, Step{Kind: AtHost, Node: from.Name, Text: "sends into " + w.name(from.At)})
	if w.Behind(from.At).Down {
		w.end(f, failure(LinkDown, "%s is down", w.name(from.At)))
	} else {
		w.arrive(f, from.At)
	}
	return Result{w.steps, slices.MinFunc(w.endings, func(a, b Ending) int {
		return cmp.Or(cmp.Compare(a.Outcome.rank(), b.Outcome.rank()), cmp.Compare(a.Length, b.Length))
	})}
}

type walk struct {
	Network
	from, to Host
	sent     packet.Headers
	tables   map[topology.NodeIndex]reading
	visits   map[visit]*passage
	steps    []Step
	endings  []Ending
}

type reading struct {
	entries []Entry
	err     error
}

func (w *walk) read(node topology.NodeIndex) ([]Entry, *fault) {
	r, isRead := w.tables[node]
	if !isRead {
		r.entries, r.err = w.Table(node)
		w.tables[node] = r
	}
	if r.err != nil {
		return nil, failure(Unreadable, "%v", r.err)
	}
	return r.entries, nil
}

// fault is why a packet, a signal or light goes no further.
type fault struct {
	outcome Outcome
	detail  string
}

func failure(outcome Outcome, format string, args ...any) *fault {
	return &fault{outcome, fmt.Sprintf(format, args...)}
}

func (w *walk) name(port topology.End) string {
	return fmt.Sprintf("%s of %s", portName(port.Port), w.Node(port.Node).Name)
}

func portName(port topology.PortNumber) string {
	switch {
	case isVCG(port):
		return fmt.Sprint("VCG ", port)
	case port == topology.MapperPort:
		return "the mapper"
	default:
		return fmt.Sprint("port ", port)
	}
}

func isVCG(port topology.PortNumber) bool {
	return port >= topology.FirstVCGPort && port <= topology.LastVCGPort
}

// farEnd goes by the port too, since a discovered link may join two ports of one switch.
func farEnd(link *topology.Link, near topology.End) topology.End {
	if link.A == near {
		return link.B
	}
	return link.A
}
