package domain

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/testbeds/internal/optics"
)

// connection is what one core node knows of an LSP.
type connection struct {
	// path is as it came from a neighbour, and sent as it was passed on.
	path *rsvp.Path
	from netip.AddrPort
	sent rsvp.Path
	// in and out are nil until the request has been passed on.
	in, out *port
	// label is held on both ports, unless it is zero.
	label     rsvp.Label
	connected bool
	// joined says that the speaker ends the two halves together.
	joined bool
	// stale marks a connection from before a restart, of which the speaker has not been reminded.
	stale bool

	// Only the node at which a connection enters the domain has these.
	id     int
	search *search
	// alarm is the last failure or recovery. told says that the speaker has it, to tell a restarted client.
	alarm rsvp.Error
	told  bool
}

func (c *connection) crossConnect() optics.CrossConnect {
	return optics.CrossConnect{In: c.in.number, Out: c.out.number, Slot: slotOf(c.label)}
}

func (t turn) handle(e uni.Event) {
	c := t.connections[e.LSP]
	switch {
	case e.Kind == uni.Recovered:
		t.sweep(e.Neighbour)
	case e.Kind == uni.Requested:
		t.requested(c, e)
	case c == nil || c.stale:
	case e.Kind == uni.Abandoned:
		t.abandoned(c)
	case c.out == nil: // It has been refused.
	case e.Kind == uni.Granted:
		t.granted(c, e.Resv.Label)
	case e.Kind == uni.Revoked:
		t.disconnect(c)
		c.told = false // A grant that follows is taken for a repair.
	case c.joined: // The speaker passes the rest on.
	case e.Kind == uni.Released:
		t.crankBack(c, e)
	case e.Kind == uni.Warned:
		t.speaker.Warn(t.now, e.LSP, causeOf(e))
	}
}

// requested takes a Path as a new request, unless the cross-connect that its LSP has will do.
func (t turn) requested(c *connection, e uni.Event) {
	switch {
	case c == nil || !c.serves(e):
		if c != nil {
			t.discard(c)
		}
		c = &connection{path: e.Path, from: e.Neighbour}
		t.connections[e.LSP] = c
		t.admit(c)
	case c.stale:
		c.path, c.stale, c.sent.Suggested = e.Path, false, c.label
		t.join(c)
	default:
		c.path = e.Path
		t.speaker.Grant(t.now, e.LSP, c.label)
	}
}

func (c *connection) serves(e uni.Event) bool {
	old, path := c.path, e.Path
	return c.connected && e.Neighbour == c.from && path.Hop.Link == old.Hop.Link &&
		path.Upstream.Same(old.Upstream) && path.Labels.Allows(c.label) &&
		reflect.DeepEqual(path.Explicit, old.Explicit) && reflect.DeepEqual(path.Excluded, old.Excluded)
}

func (t turn) admit(c *connection) {
	if c.from == t.domain.client() {
		t.enter(c)
		return
	}
	refused := &refusal{fault: rsvp.BadRoute}
	if route := c.path.Explicit; len(route) > 1 {
		refused = t.pass(c, t.portNamed(c.path.Hop.Link), route[1:], t.domain.offered(c.path))
	}
	if refused != nil {
		t.refuse(c, refused)
		return
	}
	t.join(c)
}

// pass makes the Path for the first link of a route, and holds its upstream label.
func (t turn) pass(c *connection, in *port, route rsvp.Route, labels []rsvp.Label) *refusal {
	out, conditions := t.portNamed(route[0].Link), t.domain.Conditions()
	if in == nil || out == nil {
		return &refusal{fault: rsvp.UnknownInterface}
	}
	if refused := cmp.Or(in.check(&conditions), out.check(&conditions)); refused != nil {
		return refused
	}
	limits := []limit{t.domain.limit(&conditions), in.limit(&conditions), out.limit(&conditions)}
	labels, refused := narrow(labels, c.path.Upstream, limits...)
	if refused != nil {
		return refused
	}
	c.in, c.out, c.sent = in, out, *c.path
	sent := &c.sent
	sent.Hop, sent.Labels, sent.Recovery = rsvp.Hop{Link: out.name}, rsvp.Only(labels...), rsvp.Label{}
	sent.Explicit, sent.Excluded = route, nil
	if sent.Notify.IsValid() {
		sent.Notify = t.Address
	}
	if !slices.ContainsFunc(labels, sent.Suggested.Same) {
		sent.Suggested = labels[0]
	}
	if out.span == nil {
		if sent.Explicit = nil; sent.Upstream.IsUnassigned() {
			sent.Upstream = sent.Suggested
		}
	}
	if isChosen(sent.Upstream) {
		c.hold(c.asOffered(sent.Upstream))
	}
	return nil
}

// asOffered returns the label that was passed on for a channel, which another may name on another grid.
func (c *connection) asOffered(label rsvp.Label) rsvp.Label {
	offered := c.sent.Labels[0].Labels
	if i := slices.IndexFunc(offered, label.Same); i >= 0 {
		return offered[i]
	}
	return label
}

func (t turn) join(c *connection) {
	c.joined = true
	t.speaker.Forward(t.now, c.out.peer, c.sent)
}

func (t turn) refuse(c *connection, r *refusal) {
	t.reject(c, rsvp.Error{Fault: r.fault, Link: r.at}, r.acceptable)
}

func (t turn) reject(c *connection, cause rsvp.Error, acceptable []rsvp.Label) {
	if c.from == t.domain.client() {
		t.domain.refusals.Add(1)
		if cause.Fault == rsvp.EmptyLabelSet && c.path.Upstream.IsUnassigned() && len(c.path.Labels) == 0 {
			cause.Fault = rsvp.UnacceptableLabel // The choice was ours alone (RFC 8359, 3.1).
		}
	}
	t.speaker.Refuse(t.now, c.path.LSP, cause, setOf(acceptable))
}

// granted cross-connects, and passes the grant on.
func (t turn) granted(c *connection, label rsvp.Label) {
	if c.label.IsZero() {
		label = c.asOffered(label)
		conditions := t.domain.Conditions()
		_, taken := narrow([]rsvp.Label{label}, label, c.in.limit(&conditions), c.out.limit(&conditions))
		if taken != nil {
			t.refuse(c, &refusal{fault: rsvp.NoLabel, at: taken.at})
			return
		}
		c.hold(label)
	}
	if !label.Same(c.label) {
		t.refuse(c, &refusal{fault: rsvp.NoLabel, at: c.out.name})
		return
	}
	if !c.connected {
		c.connected = true
		t.table.connect(c.crossConnect())
	}
	if !c.joined {
		t.join(c)
	}
	t.speaker.Grant(t.now, c.path.LSP, c.label)
	if c.search != nil {
		t.watchLight(c)
	}
}

func (t turn) abandoned(c *connection) {
	if !c.joined {
		t.speaker.Withdraw(t.now, c.path.LSP)
	}
	t.forget(c)
}

// sweep removes the connections of which a neighbour has not reminded the node in its recovery time.
func (t turn) sweep(neighbour netip.AddrPort) {
	for _, c := range t.connections {
		if c.stale && c.from == neighbour {
			t.discard(c)
		}
	}
}

// discard removes a connection here and downstream.
func (t turn) discard(c *connection) {
	if c.out != nil {
		t.speaker.Tear(t.now, c.out.peer, c.sent)
	}
	t.forget(c)
}

func (c *connection) hold(label rsvp.Label) {
	c.label = label
	c.in.held, c.out.held = append(c.in.held, slotOf(label)), append(c.out.held, slotOf(label))
}

func (n *coreNode) disconnect(c *connection) {
	if c.connected {
		c.connected = false
		n.table.disconnect(c.crossConnect())
	}
}

// vacate undoes all that pass and granted have done.
func (n *coreNode) vacate(c *connection) {
	if n.disconnect(c); !c.label.IsZero() {
		c.in.release(slotOf(c.label))
		c.out.release(slotOf(c.label))
	}
	c.in, c.out, c.label = nil, nil, rsvp.Label{}
}

func (n *coreNode) forget(c *connection) {
	n.vacate(c)
	delete(n.connections, c.path.LSP)
}
