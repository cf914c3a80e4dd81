package controller

import (
	"cmp"
	"context"
	"time"

	"lightloom/controller/internal/feed"
	"lightloom/controller/internal/incident"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	keptEvents = 16_384
	// eventsAtOnce bounds how long a reader that catches up holds the feed.
	eventsAtOnce = 256
	// memberNewsDelay gathers the changes of a bundle's members into one event of the bundle.
	memberNewsDelay = 20 * time.Millisecond
)

// EventID numbers events. Those of a later process are higher.
type EventID uint64

// Event is a change of state. The field that Type names holds the thing as it then was.
type Event struct {
	ID   EventID   `json:"id,string"`
	Time time.Time `json:"time"`
	// Type is the JSON name of one of the fields below; or "resync", which says that events were missed,
	// and that the reader should list again what it cares for.
	Type         string             `json:"type"`
	Lightpath    *Lightpath         `json:"lightpath,omitempty"`
	Lease        *Lease             `json:"lease,omitempty"`
	Slice        *Slice             `json:"slice,omitempty"`
	CrossConnect *CrossConnect      `json:"cross_connect,omitempty"`
	Flow         *Flow              `json:"flow,omitempty"`
	PacketLink   *PacketLink        `json:"packet_link,omitempty"`
	VCG          *VCG               `json:"vcg,omitempty"`
	TDMLink      *TDMLink           `json:"tdm_link,omitempty"`
	Bandwidth    *BandwidthDecision `json:"bandwidth,omitempty"`
	TrafficClass *TrafficClass      `json:"traffic_class,omitempty"`
	Host         *Host              `json:"host,omitempty"`
	Adjacency    *Adjacency         `json:"adjacency,omitempty"`
	Link         *Link              `json:"link,omitempty"`
	Node         *Node              `json:"node,omitempty"`
	Incident     *Incident          `json:"incident,omitempty"`
	Maintenance  *Maintenance       `json:"maintenance,omitempty"`
	Peer         *Peer              `json:"peer,omitempty"`

	VirtualNetwork *VirtualNetwork `json:"virtual_network,omitempty"`
}

// posting is an event with what decides who sees it. One without an owner is for those who see all.
type posting struct {
	Event
	owner, service, within string
}

// isFor gives each caller one view of an incident, that of its own scope.
func (p *posting) isFor(caller tenancy.Caller) bool {
	if caller.Role == tenancy.Peer && p.Lightpath == nil {
		return false
	} else if p.Incident != nil {
		return p.Incident.Scope == incident.ScopeOf(caller)
	}
	return caller.Sees(p.owner, p.service, p.within)
}

// newEventFeed counts on from the clock, so that an id from before a restart is seen to be too old.
func newEventFeed() *feed.Feed[posting] {
	return feed.New[posting](keptEvents, feed.Position(time.Now().UnixMicro()))
}

// LastEvent returns the id of the newest event, from which a new reader begins.
func (c *Controller) LastEvent() EventID { return EventID(c.events.Last()) }

// EventsAfter waits for the events that follow one and that the caller sees, and returns the first of them.
func (c *Controller) EventsAfter(ctx context.Context, id EventID) ([]Event, error) {
	events, _, err := c.ReadEvents(ctx, id)
	return events, err
}

// ReadEvents is [Controller.EventsAfter] for a reader who goes on. Even with an error it returns the id to go on
// from, which is past the events that the caller does not see. A caller whose token has expired is refused.
func (c *Controller) ReadEvents(ctx context.Context, id EventID) (events []Event, last EventID, err error) {
	caller := tenancy.From(ctx)
	for last = id; len(events) == 0 && err == nil; {
		var postings []posting
		var follow feed.Position
		postings, follow, err = c.events.After(ctx, feed.Position(last), eventsAtOnce)
		if c.registrar.HasExpired(caller) {
			return nil, id, intake.Refuse(problem.Unauthorized, "the token has expired")
		}
		if EventID(follow) != last {
			events = append(events, Event{ID: EventID(follow), Time: c.engine.Now(), Type: "resync"})
		}
		for _, p := range postings {
			if !p.isFor(caller) {
				continue
			} else if c.abroad.HidesFrom(caller) {
				p.Lightpath = new(c.Current().veil(caller, *p.Lightpath))
			}
			events = append(events, p.Event)
		}
		last = EventID(follow) + EventID(len(postings))
	}
	return events, last, err
}

func (c *Controller) publish(event Event) { c.post(posting{Event: event}) }

func (c *Controller) post(p posting) {
	c.events.Publish(func(position feed.Position) posting {
		p.ID, p.Time = EventID(position), c.engine.Now()
		return p
	})
}

// observer is the controller as the engine sees it.
type observer struct{ *Controller }

func (o observer) ServiceResumed(s *service) {
	o.resumeSignalled(s)
	o.incidents.ServiceResumed(s)
	o.mender.Notice(s)
	o.follow(s)
}

func (o observer) ServiceChanged(s *service) {
	o.incidents.ServiceChanged(s)
	o.mender.Notice(s)
	o.follow(s)
	o.tell(s)
	o.registrar.Dismiss(s)
	watch := o.bundles[s.Bundle]
	if watch != nil && State(s.State()) == Failed {
		watch.stall(o.engine.Reason(s))
	}
	if watch != nil && watch.telling == nil {
		watch.telling = time.AfterFunc(memberNewsDelay, func() {
			o.engine.Lock()
			defer o.engine.Unlock()
			if watch.telling != nil && o.bundles[s.Bundle] != nil {
				o.tell(s.Bundle)
			}
		})
	}
}

func (c *Controller) tell(s *service) {
	if watch := c.bundles[s]; watch != nil && watch.telling != nil {
		watch.telling.Stop()
		watch.telling = nil
	}
	if event := c.manners[s.Kind].event; event != nil {
		c.post(posting{event(s), s.Owner, s.ID(), s.Layout().Within})
	}
}

// follow passes on what a service, or its bundle, means for the layer above.
func (c *Controller) follow(s *service) {
	c.registrar.Follow(s)
	c.proxies.Follow(s)
	c.flowspace.Follow(c.engine, s)
	c.networks.Follow(s)
	switch s = cmp.Or(s.Bundle, s); {
	case !s.Kind.Bundle:
	case s.State().Finished():
		delete(c.bundles, s)
	case c.bundles[s] == nil:
		c.bundles[s] = newBundleWatch()
	}
	if follow := c.manners[s.Kind].follow; follow != nil {
		follow(s)
	}
}

func (o observer) BeforePlanning() { o.mender.GoFirst() }

func (o observer) Stepped(s *service, step provision.Step, detail string) {
	o.incidents.Stepped(s, step, detail)
}

func (o observer) NodeChanged(n *provision.Node) {
	o.incidents.NodeChanged(n)
	o.mender.NetworkChanged()
	o.proxies.NodeChanged(n.Index)
	o.publish(Event{Type: "node", Node: new(o.node(n))})
}

func (o observer) LinkChanged(link topology.LinkIndex) {
	o.incidents.LinkChanged(link)
	o.mender.NetworkChanged()
	o.proxies.NodeChanged(o.network.Links[link].A.Node)
	o.proxies.NodeChanged(o.network.Links[link].B.Node)
	o.line.peers.Stir()
	o.publish(Event{Type: "link", Link: new(o.link(link))})
}

// observePackets hears from the fabric, without the engine's lock.
func (c *Controller) observePackets(event packet.Event) {
	switch event := event.(type) {
	case packet.HostSeen:
		c.addresses.changed.Store(true)
		c.publish(Event{Type: "host", Host: new(c.host(event.Host, "located"))})
	case packet.HostLost:
		c.addresses.changed.Store(true)
		c.publish(Event{Type: "host", Host: new(c.host(event.Host, "lost"))})
	case packet.LinkUp:
		c.line.peers.Stir()
		c.publish(Event{Type: "adjacency", Adjacency: new(c.adjacency(event.Link, "up"))})
	case packet.LinkDown:
		c.line.peers.Stir()
		c.publish(Event{Type: "adjacency", Adjacency: new(c.adjacency(event.Link, "down"))})
	}
}
