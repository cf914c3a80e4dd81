package incident

import (
	"cmp"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// contactGrace is how long a control connection may be lost, as in a reboot, before that is an incident.
const contactGrace = 10 * time.Second

type service = provision.Service

// The methods of this file are called with the engine's lock, in the midst of recovery. They do no I/O.

// ServiceResumed is [provision.Observer]'s.
func (r *Recorder) ServiceResumed(s *service) {
	if s.Kind.Slice {
		r.slices[s] = struct{}{}
	}
	var causes []Cause
	ailing := false
	r.tracker.each(s.ID(), func(in *record, h *hit) {
		if h.ailing() {
			ailing, causes = true, append(causes, in.lasting()...)
		}
	})
	if ailing || s.State() == ledger.Down {
		r.ailing[s] = causes
	}
	if ailing && !s.Kind.Slice && !s.Kind.Bundle && s.State() != ledger.Down {
		r.examine(s.Updated(), s, nil) // Its change was stored, and that of its incident was not.
	}
}

// lasting returns the causes that have not cleared, and that can harm a service.
func (r *record) lasting() (causes []Cause) {
	for _, f := range r.Failures {
		if f.ClearedAt.IsZero() && f.Kind != Control {
			causes = append(causes, f.Cause)
		}
	}
	return causes
}

// ServiceChanged is [provision.Observer]'s.
func (r *Recorder) ServiceChanged(s *service) {
	if _, ailing := r.ailing[s]; ailing || s.Kind.Slice || s.State() == ledger.Down || s.State().Finished() {
		r.examine(r.engine.Now(), s, nil)
	}
}

// examine tells the tracker how a service stands, and then its bundle. member is the one that a bundle follows.
func (r *Recorder) examine(now time.Time, s, member *service) {
	_, wasAiling := r.ailing[s]
	how := r.harmOf(s, member)
	switch {
	case s.State() == ledger.Releasing || s.State().Finished():
		delete(r.ailing, s)
		delete(r.slices, s)
		r.tracker.ended(now, s.ID())
	case how.outcome != "":
		if r.ailing[s] == nil || len(how.causes) > 0 {
			r.ailing[s] = how.causes
		}
		r.tracker.harmed(now, r.subject(s), how)
	case wasAiling && (s.Kind.Slice || anyUp(s.Members) || !s.Kind.Bundle && s.State() == ledger.Up):
		delete(r.ailing, s)
		r.tracker.each(s.ID(), func(_ *record, h *hit) { h.Carrier = cmp.Or(how.carrier, h.Carrier) })
		r.tracker.revived(now, s.ID())
	}
	if s.Bundle != nil {
		r.examine(now, s.Bundle, s)
	}
}

func anyUp(services []*service) bool {
	return slices.ContainsFunc(services, func(s *service) bool { return s.State() == ledger.Up })
}

// harmOf has no outcome if the service has come to none.
func (r *Recorder) harmOf(s, member *service) harm {
	switch {
	case s.Kind.Slice:
		r.slices[s] = struct{}{}
		return r.harmOfSlice(s)
	case s.Kind.Bundle:
		return r.harmOfBundle(s, member)
	case s.State() != ledger.Down:
		return harm{}
	}
	faults := append(r.engine.Faults(s), s.Ailment().Faults...)
	how := harm{outcome: Down, reason: r.engine.Reason(s)}
	how.causes, how.carrier = r.causesOf(faults)
	// One that is down already may pass through a time without faults on its way back, which is no new failure.
	if _, wasAiling := r.ailing[s]; len(faults) == 0 && !wasAiling {
		if n := r.engine.Culprit(s); n != nil {
			how.causes = []Cause{{Kind: Device, Name: n.Name}}
		} else if island := s.Ailment().Island; island != "" {
			how.causes = []Cause{{Kind: Island, Name: island}}
		}
	}
	return how
}

// causesOf looks through a TDM link to what took that down, and returns it as the carrier.
func (r *Recorder) causesOf(faults []trail.Fault) (causes []Cause, carrier string) {
	for _, f := range faults {
		switch {
		case f.Link != "":
			causes = append(causes, Cause{Kind: Link, Name: f.Link})
		case f.Line != "":
			causes, carrier = r.inherit(causes, r.engine.Lookup(f.Line)), f.Line
		default:
			causes = append(causes, Cause{Kind: Port, Name: f.Node, Port: f.Port})
		}
	}
	return causes, carrier
}

// inherit adds those of another service's causes that last.
func (r *Recorder) inherit(causes []Cause, from *service) []Cause {
	for _, c := range r.ailing[from] {
		if !slices.Contains(causes, c) && r.tracker.failing(c) {
			causes = append(causes, c)
		}
	}
	return causes
}

// harmOfBundle goes by the members, since the engine comes to the bundle only after them and all that rides it.
func (r *Recorder) harmOfBundle(s, changed *service) (how harm) {
	if changed != nil {
		how.carrier = changed.ID()
	}
	for _, member := range s.Members {
		if member.State() == ledger.Down {
			how.outcome, how.causes = Down, r.inherit(how.causes, member)
		}
	}
	if how.reason = "no member is up"; how.outcome == Down && anyUp(s.Members) {
		how.outcome, how.reason = Degraded, "some members are down"
	}
	return how
}

// harmOfSlice takes a lease or a slice to be down while any link of its share is.
func (r *Recorder) harmOfSlice(s *service) (how harm) {
	if !s.Wanted() {
		return how
	}
	for c := range r.dark {
		if link := r.tracker.link(c); link != nil && hasShare(s, link) {
			how.causes = append(how.causes, c)
		}
	}
	if slices.SortFunc(how.causes, func(a, b Cause) int { return cmp.Compare(a.Name, b.Name) }); len(how.causes) > 0 {
		how.outcome, how.reason = Down, "its share of "+how.causes[0].String()+" is dark"
	}
	return how
}

func hasShare(s *service, link *topology.Link) bool {
	onLink := func(c circuit.Claim) bool { return c.Port == link.A || c.Port == link.B }
	return slices.ContainsFunc(s.Share.Claimed, onLink)
}

func crosses(s *service, link *topology.Link) bool {
	return slices.ContainsFunc(s.Legs, func(leg circuit.Leg) bool {
		in, out := topology.End{Node: leg.Node, Port: leg.In.Port}, topology.End{Node: leg.Node, Port: leg.Out.Port}
		return in == link.A || in == link.B || out == link.A || out == link.B
	})
}

func (r *Recorder) subject(s *service) subject {
	layout := s.Layout()
	return subject{Created: s.Created, IsSlice: s.Kind.Slice, Identity: Identity{
		ID: s.ID(), Kind: s.Kind.Name, Name: s.Name, Project: s.Owner, Class: r.config.Class(cmp.Or(s.Bundle, s)),
		PartOf: layout.PartOf, Slice: layout.Within,
	}}
}

// Stepped is [provision.Observer]'s.
func (r *Recorder) Stepped(s *service, step provision.Step, detail string) {
	switch now := r.engine.Now(); step {
	case provision.Switched:
		r.tracker.tried(now, s.ID(), Switched, detail)
	case provision.Rerouted:
		r.tracker.tried(now, s.ID(), Rerouted, detail)
	case provision.Stuck:
		r.tracker.tried(now, s.ID(), Down, detail)
	case provision.StandbyLost:
		causes, _ := r.causesOf(r.engine.StandbyFaults(s))
		r.tracker.exposed(now, r.subject(s), causes, detail)
	case provision.StandbyReady:
		r.tracker.covered(now, s.ID(), detail)
	case provision.Moved:
		r.tracker.moved(now, s.ID(), detail)
	}
}

// LinkChanged is [provision.Observer]'s.
func (r *Recorder) LinkChanged(index topology.LinkIndex) {
	now, link := r.engine.Now(), &r.engine.Network.Links[index]
	c := Cause{Kind: Link, Name: link.ID}
	if !r.engine.Occupancy.LinkDown(index) {
		r.seeLit(link.ID)
		r.clear(now, c)
		return
	}
	if r.dark[c] = struct{}{}; r.everLit[link.ID] || r.tracker.byCause[c] != nil {
		r.tracker.fail(now, c)
	} else {
		r.tracker.unplugged[c] = true
	}
	// The engine says nothing more of a service that is down already. Riders come after their carriers.
	var crossing, riding []*service
	for s := range r.ailing {
		if crosses(s, link) {
			crossing = append(crossing, s)
		} else if len(s.Legs) > 0 && r.engine.Nodes[s.Legs[0].Node].Kind.SwitchesTimeslots() {
			riding = append(riding, s)
		}
	}
	if len(crossing) > 0 {
		r.examineAll(now, crossing)
		r.examineAll(now, riding)
	}
	r.examineAll(now, r.SlicesOn(link))
}

func (r *Recorder) maintenanceOn(link *topology.Link) string {
	for _, closure := range r.engine.Occupancy.Closures() {
		isIt := func(index topology.LinkIndex) bool { return r.engine.Network.Links[index].ID == link.ID }
		if closure.InForce && slices.ContainsFunc(closure.Links, isIt) {
			return closure.ID
		}
	}
	return ""
}

func (r *Recorder) examineAll(now time.Time, services []*service) {
	slices.SortFunc(services, func(a, b *service) int { return cmp.Compare(a.Number, b.Number) })
	for _, s := range services {
		r.examine(now, s, nil)
	}
}

// SlicesOn returns the leases and slices that have a share of a link or, for nil, all.
func (r *Recorder) SlicesOn(link *topology.Link) (sharing []*provision.Service) {
	for s := range r.slices {
		if link == nil || hasShare(s, link) {
			sharing = append(sharing, s)
		}
	}
	return sharing
}

func (r *Recorder) clear(now time.Time, c Cause) {
	r.tracker.clear(now, c)
	if c.Kind == Link {
		delete(r.dark, c)
		r.examineAll(now, r.SlicesOn(r.tracker.link(c)))
	}
}

// NodeChanged is [provision.Observer]'s.
func (r *Recorder) NodeChanged(n *fleet.Node) {
	if n.IsGuest() {
		return
	}
	now := r.engine.Now()
	if !n.Connected() {
		if _, known := r.lost[n.Name]; !known && n.EverRead() {
			r.lost[n.Name] = now
		}
		return
	}
	delete(r.lost, n.Name)
	r.tracker.clear(now, Cause{Kind: Control, Name: n.Name})
	for _, end := range slices.Concat(n.Degrees, n.Cables) {
		if c := (Cause{Kind: Link, Name: r.engine.Network.Links[end.Link].ID}); !r.engine.Occupancy.LinkDown(end.Link) {
			if r.seeLit(c.Name); r.tracker.failing(c) && r.works(now, c) {
				r.clear(now, c) // It was repaired while the controller was down.
			}
		}
	}
}

func (r *Recorder) seeLit(link string) {
	if !r.everLit[link] {
		r.everLit[link] = true
		r.litVersion++
	}
}
