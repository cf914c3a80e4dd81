package uni

import (
	"fmt"
	"maps"
	"net/netip"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// Counters count datagrams and messages.
type Counters struct {
	// Sent and Received are by message type, such as "path" or "resv_err".
	Sent, Received map[string]uint64
	// Faults is by cause, such as "stranger", "checksum", "length", "unknown_object", "integrity", "replay",
	// "duplicate", "out_of_order", "unknown_session", "label_not_offered" or "retransmission".
	Faults map[string]uint64
}

// NeighbourStatus is a neighbour as it stands.
type NeighbourStatus struct {
	Name    string
	Address netip.AddrPort
	// State is "up", "down", "silent" (its connections are kept for its restart time) or "recovering".
	State             string
	Since, LastHeard  time.Time
	Signed, Reduces   bool
	Restart           *rsvp.Restart
	Restarts          int
	Inbound, Outbound int
	Counters          Counters
	LastError         Incident
}

// Incident is something that went wrong. It is zero if nothing has.
type Incident struct {
	At   time.Time
	Text string
}

// SessionStatus is a half of a connection as it stands.
type SessionStatus struct {
	LSP       rsvp.LSP
	Name      string
	Inbound   bool
	Neighbour netip.AddrPort
	// State is "pending", "up" or "deleting".
	State    string
	Label    rsvp.Label
	Recorded rsvp.Route
	// NextRefresh is when we refresh next, and Expires when the neighbour's state lapses unless it does.
	Since, NextRefresh, Expires time.Time
	LastError                   Incident
}

// Neighbours returns how each neighbour stands, in the order of the configuration.
func (s *Speaker) Neighbours() []NeighbourStatus {
	all := make([]NeighbourStatus, len(s.neighbours))
	for i, n := range s.neighbours {
		all[i] = NeighbourStatus{
			Name: n.Name, Address: n.Address, State: string(n.contact), Since: n.since, LastHeard: n.lastHeard,
			Signed: n.Key != nil, Reduces: n.reduces, Restarts: n.restarts,
			Inbound: len(n.inbound), Outbound: len(n.outbound), Counters: n.counters.clone(), LastError: n.lastError,
		}
		if n.restart != nil {
			all[i].Restart = new(*n.restart)
		}
		if n.contact == up && n.recovering.armed() {
			all[i].State = "recovering"
		}
	}
	return all
}

// Sessions returns how each half stands, in a fixed order.
func (s *Speaker) Sessions() []SessionStatus {
	all := make([]SessionStatus, 0, len(s.outbound)+len(s.inbound))
	for _, o := range inOrder(s.outbound) {
		status := o.status(o.resv != nil, o.phase != wanted || o.path.Admin&rsvp.Deleting != 0)
		if o.resv != nil {
			status.Label, status.Recorded = o.resv.Label, o.resv.Recorded
		}
		all = append(all, status)
	}
	for _, i := range inOrder(s.inbound) {
		status := i.status(!i.label.IsZero(), i.deadline.armed())
		status.Inbound, status.Label, status.Recorded = true, i.label, i.path.Recorded
		all = append(all, status)
	}
	return all
}

func (h *half) status(granted, deleting bool) SessionStatus {
	status := SessionStatus{
		LSP: h.lsp, Neighbour: h.peer.Address, State: "pending",
		Since: h.since, NextRefresh: h.peer.refreshing.at, LastError: h.lastError,
	}
	if h.path.Attribute != nil {
		status.Name = h.path.Attribute.Name
	}
	if h.peer.contact != silent {
		status.Expires = h.expiry.at
	} else if h.expiry.armed() {
		status.Expires = h.peer.patience.at
	}
	if deleting {
		status.State = "deleting"
	} else if granted {
		status.State = "up"
	}
	return status
}

// Counters returns a copy of the counts that belong to no neighbour.
func (s *Speaker) Counters() Counters { return s.counters.clone() }

// LastError returns the last thing that went wrong and belongs to no neighbour, such as a stranger's datagram.
func (s *Speaker) LastError() Incident { return s.lastError }

func newCounters() Counters {
	return Counters{Sent: map[string]uint64{}, Received: map[string]uint64{}, Faults: map[string]uint64{}}
}

func (c Counters) clone() Counters {
	return Counters{Sent: maps.Clone(c.Sent), Received: maps.Clone(c.Received), Faults: maps.Clone(c.Faults)}
}

var counterNames = map[rsvp.Type]string{
	rsvp.TypePath: "path", rsvp.TypeResv: "resv", rsvp.TypePathErr: "path_err", rsvp.TypeResvErr: "resv_err",
	rsvp.TypePathTear: "path_tear", rsvp.TypeResvTear: "resv_tear", rsvp.TypeResvConf: "resv_conf",
	rsvp.TypeBundle: "bundle", rsvp.TypeAck: "ack", rsvp.TypeSrefresh: "srefresh", rsvp.TypeHello: "hello",
	rsvp.TypeNotify: "notify", rsvp.TypeChallenge: "challenge", rsvp.TypeResponse: "response",
	rsvp.TypeRecoveryPath: "recovery_path",
}

// count is for what any lossy network does, which would crowd real errors out of the status.
func (n *neighbour) count(fault string) { n.counters.Faults[fault]++ }

// fault counts something that an operator should be able to read about.
func (n *neighbour) fault(fault, format string, args ...any) {
	n.count(fault)
	if n.lastError = (Incident{n.now(), fmt.Sprintf(format, args...)}); n.distant {
		n.speaker.lastError = n.lastError
	}
}

func (h *half) note(cause error) {
	h.lastError = Incident{h.peer.now(), cause.Error()}
	h.peer.lastError = Incident{h.peer.now(), fmt.Sprintf("%v: %v", h.lsp, cause)}
}
