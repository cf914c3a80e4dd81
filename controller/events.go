package controller

import (
	"context"
	"slices"
	"time"

	"lightloom/controller/internal/feed"
)

const (
	keptEvents = 16_384
	// eventsAtOnce bounds how long a reader that catches up holds the feed.
	eventsAtOnce = 256
)

// EventID numbers events. Those of a later process are higher.
type EventID uint64

// Event is a change of state. The field that Type names holds the thing as it then was.
type Event struct {
	ID   EventID   `json:"id,string"`
	Time time.Time `json:"time"`
	// Type is "lightpath", "cross_connect", "link" or "node"; or "resync", which says that events
	// were missed, and that the reader should list again what it cares for.
	Type         string        `json:"type"`
	Lightpath    *Lightpath    `json:"lightpath,omitempty"`
	CrossConnect *CrossConnect `json:"cross_connect,omitempty"`
	Link         *Link         `json:"link,omitempty"`
	Node         *Node         `json:"node,omitempty"`
}

// newEventFeed counts on from the clock, so that an id from before a restart is seen to be too old.
func newEventFeed() *feed.Feed[Event] {
	return feed.New[Event](keptEvents, feed.Position(time.Now().UnixMicro()))
}

// LastEvent returns the id of the newest event, from which a new reader begins.
func (c *Controller) LastEvent() EventID { return EventID(c.events.Last()) }

// EventsAfter waits for the events that follow one, and returns the first of them.
func (c *Controller) EventsAfter(ctx context.Context, id EventID) ([]Event, error) {
	events, follow, err := c.events.After(ctx, feed.Position(id), eventsAtOnce)
	if EventID(follow) != id {
		events = slices.Insert(events, 0, Event{ID: EventID(follow), Time: now(), Type: "resync"})
	}
	return events, err
}

func (c *Controller) publish(event Event) {
	c.events.Publish(func(position feed.Position) Event {
		event.ID, event.Time = EventID(position), now()
		return event
	})
}

// report tells all who wait or listen that a service has changed.
func (c *Controller) report(s *service) {
	s.changed.Raise()
	c.publish(s.kind.event(c, s))
}
