package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/feed"
	"lightloom/controller/internal/incident"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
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
			} else if c.lightpaths.Abroad.HidesFrom(caller) {
				p.Lightpath = new(c.Current().lightpaths.Veil(caller, *p.Lightpath))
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

// tell posts the event of a service, if its kind has any. It needs the lock.
func (c *Controller) tell(s *service) {
	if timer := c.untold[s]; timer != nil {
		timer.Stop()
		delete(c.untold, s)
	}
	if event := c.manners[s.Kind].event; event != nil {
		c.post(posting{event(s), s.Owner, s.ID(), s.Layout().Within})
	}
}

// tellSoon is [Controller.tell] for a service of which one member or link has changed, since others are likely to.
func (c *Controller) tellSoon(s *service) {
	if c.untold[s] != nil || s.State().Finished() {
		return
	}
	c.untold[s] = time.AfterFunc(memberNewsDelay, func() {
		c.engine.Lock()
		defer c.engine.Unlock()
		if c.untold[s] != nil {
			c.tell(s)
		}
	})
}
