package overlay

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/wait"
	"lightloom/topology"
)

// domain is what is known of one, and of our connections through it. It outlives the domain's silences.
type domain struct {
	index       topology.NodeIndex
	node        *topology.Node
	band        topology.Band
	attachments map[topology.PortNumber]attachment

	// answering has the core nodes whose Hellos come, and reached is when the first of them did.
	answering map[netip.AddrPort]bool
	reached   time.Time
	// lapsed says that grants have ended with a core node's restart time, and the loop is yet to hear of it.
	lapsed bool

	// read says that the domain has been told what an earlier process may have asked for. Until then, early
	// keeps the events about connections.
	read  bool
	early []uni.Event

	connections map[rsvp.LSP]*connection
	// queued has a service's next connection until it can be asked for, and deleting its earlier ones.
	queued   map[converge.Cookie]*connection
	deleting map[converge.Cookie][]*connection
	// moved has the entries that the loop is yet to hear of, each with its latest connection.
	moved map[converge.Entry]*connection

	// news and contact are raised when moved and answering change.
	news, contact wait.Bell
}

type attachment struct {
	topology.Attachment
	neighbour netip.AddrPort
}

func newDomain(network *topology.Network, index topology.NodeIndex, port uint16) *domain {
	d := &domain{
		index: index, node: &network.Nodes[index], band: network.Band,
		attachments: map[topology.PortNumber]attachment{}, answering: map[netip.AddrPort]bool{},
		connections: map[rsvp.LSP]*connection{}, moved: map[converge.Entry]*connection{},
		queued: map[converge.Cookie]*connection{}, deleting: map[converge.Cookie][]*connection{},
		news: wait.NewBell(), contact: wait.NewBell(),
	}
	if d.node.UNI.Raw {
		port = 0
	}
	for _, a := range d.node.UNI.Attachments {
		core, _ := d.node.UNI.CoreNode(a.CoreNode)
		d.attachments[a.Port] = attachment{a, netip.AddrPortFrom(core.Address, cmp.Or(core.Port, port))}
	}
	return d
}

// turn is a domain while the speaker's lock is held.
type turn struct {
	*domain
	speaker *uni.Speaker
	now     time.Time
}

func (t turn) handle(event uni.Event) {
	switch x := t.connections[event.LSP]; {
	case event.Kind == uni.NeighbourUp:
		t.neighbourUp(event.Neighbour)
	case event.Kind == uni.NeighbourDown:
		t.neighbourDown(event.Neighbour)
	case event.Kind == uni.Recovered:
	case !t.read:
		t.early = append(t.early, event)
	case x != nil:
		t.follow(x, event)
	case event.Kind == uni.Requested:
		t.turnAway(event.LSP)
	case event.Kind == uni.Recalled:
		t.speaker.Tear(t.now, event.Neighbour, *event.Path)
	}
}

func (t turn) neighbourUp(neighbour netip.AddrPort) {
	if len(t.answering) == 0 {
		t.reached = t.now
	}
	t.answering[neighbour] = true
	t.contact.Ring()
	t.dequeueAll()
}

// neighbourDown gives up the requests that wait for the neighbour. What may carry light stays.
func (t turn) neighbourDown(neighbour netip.AddrPort) {
	delete(t.answering, neighbour)
	t.contact.Ring()
	for _, x := range t.connections {
		for _, end := range x.ends {
			if end.neighbour == neighbour && !x.mayBeLit {
				t.fail(x, t.unanswered(end))
			}
		}
	}
	t.dequeueAll()
}

// resume takes over the connections that an earlier process may have asked for. It asks again for those
// that are wanted, which changes nothing in a domain that has them. The loop adds the new ones.
func (t turn) resume(presumed []*connection) {
	for _, x := range slices.DeleteFunc(presumed, func(x *connection) bool { return x.isNew }) {
		if t.connections[x.path.LSP], x.mayBeLit = x, true; x.wanted {
			t.request(x)
		}
	}
	early := t.early
	t.read, t.early = true, nil
	for _, event := range early {
		t.handle(event)
	}
}

// remove returns [converge.ErrUnderWay], or nil if nothing is left of the entry.
func (t turn) remove(entry converge.Entry) error {
	if next := t.queued[entry.Cookie]; next != nil && next.entry == entry {
		delete(t.queued, entry.Cookie)
	}
	delete(t.moved, entry)
	x := t.connections[t.name(entry)]
	if x == nil {
		return nil
	}
	x.wanted = false
	t.fail(x, nil)
	t.report(x)
	return converge.ErrUnderWay
}

func (t turn) report(x *connection) {
	if next := t.queued[x.entry.Cookie]; next != nil && next.entry == x.entry {
		x = next
	}
	t.moved[x.entry] = x
	t.news.Ring()
}

func (t turn) reports() []converge.Report {
	reports := make([]converge.Report, 0, len(t.moved))
	for entry, x := range t.moved {
		reports = append(reports, converge.Report{Entry: entry, Phase: x.phase(), Cause: x.fault()})
	}
	if clear(t.moved); t.lapsed {
		t.lapsed = false
		t.contact.Ring()
	}
	return reports
}

// entries returns those that are held or rising.
func (t turn) entries() (entries []converge.Entry) {
	for _, x := range t.connections {
		if x.wanted || !x.spent {
			entries = append(entries, x.entry)
		}
	}
	for _, x := range t.queued {
		entries = append(entries, x.entry)
	}
	return entries
}
