package rib

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
)

// TransitFactor is how many times its limit a neighbour may pass on from other ASes.
const TransitFactor = 10

var (
	// ErrTooMany says that a neighbour has originated more routes than its limit.
	ErrTooMany = errors.New("too many routes")
	// ErrNoRoom rejects a route that a neighbour only passes on. To end its session for that would let any AS behind
	// it do so.
	ErrNoRoom = errors.New("there is no room for more routes from other ASes")
)

// Source is a neighbour.
type Source struct {
	// Limit is how many routes it may originate.
	Limit int
	// Nodes, Links, Prefixes and Routes count what is accepted from it, and Held what is left of earlier sessions.
	Nodes, Links, Prefixes, Routes, Held int

	name                string
	as                  uint32
	offers              map[message.Key]*offer
	originated, transit int                     // Of the offers that are not held.
	complete            map[message.Family]bool // Its present session has sent all that it has.
	outvoted            map[subject]int         // By how many fresh routes, at the last call of Supersede.
	queue               queue
}

// Add returns a new source.
func (t *Table) Add(name string, as uint32) *Source {
	s := &Source{name: name, as: as, offers: map[message.Key]*offer{}, complete: map[message.Family]bool{}}
	t.direct[as] = append(t.direct[as], s)
	return s
}

// Remove forgets a source and all that it has said.
func (t *Table) Remove(s *Source) {
	t.Suspend(s, nil)
	t.direct[s.as] = slices.DeleteFunc(t.direct[s.as], func(other *Source) bool { return other == s })
	if len(t.direct[s.as]) == 0 {
		delete(t.direct, s.as)
	}
}

func (s *Source) count(o *offer, step int) {
	switch {
	case o.held:
		s.Held += step
	case o.firstHand():
		s.originated += step
	default:
		s.transit += step
	}
	switch {
	case o.ours:
	case o.item.Node != nil:
		s.Nodes += step
	case o.item.Link != nil:
		s.Links += step
	case o.item.Prefix != nil:
		s.Prefixes += step
	default:
		s.Routes += step
	}
}

// Overrun reports whether it has originated more than its limit.
func (s *Source) Overrun() bool { return s.originated > s.Limit }

// Roomy reports whether there is ample room for what it passes on.
func (s *Source) Roomy() bool { return s.transit <= TransitFactor*s.Limit/2 }

// Offer takes an announcement, or says why it is rejected. Either way it replaces the source's last word on the key.
func (t *Table) Offer(s *Source, key message.Key, attributes message.Attributes) error {
	if slices.Contains(attributes.Path, t.as) {
		t.Withdraw(s, key)
		return nil
	}
	if old := s.offers[key]; old != nil {
		if !old.held && old.Equal(attributes) {
			return nil
		}
		if !old.stale() && attributes.StaleAt != 0 {
			t.doubtOthers(old, true)
		}
		t.remove(old)
	}
	o := &offer{Attributes: attributes, source: s, heardAs: key, origin: t.as}
	key, err := t.vet(o)
	switch {
	case errors.Is(err, linkstate.ErrOtherKind):
		return nil
	case err != nil:
		return err
	case o.firstHand() && s.originated >= s.Limit:
		return ErrTooMany
	case !o.firstHand() && s.transit >= TransitFactor*s.Limit:
		return fmt.Errorf("%v from AS %d: %w; a neighbour may pass on %d times its prefix limit of %d",
			o, o.origin, ErrNoRoom, TransitFactor, s.Limit)
	}
	err = t.own.conflict(o)
	o.destination, o.ours = t.destination(key), err != nil
	t.insert(o)
	return err
}

// vet fills in what an offer is about, and returns the key under which it is passed on.
func (t *Table) vet(o *offer) (message.Key, error) {
	key := o.heardAs
	if o.source.as != t.as && (len(o.Path) == 0 || o.Path[0] != o.source.as) {
		return key, fmt.Errorf("a route has the path %v, which must begin with the neighbour's AS %d",
			o.Path[:min(len(o.Path), 8)], o.source.as)
	}
	if len(o.Path) > 0 {
		o.origin = o.Path[len(o.Path)-1]
	}
	if key.Family != message.LinkState {
		o.prefix, o.LinkState = key.Prefix(), nil
		return key, nil
	}
	item, nlri, err := linkstate.Decode([]byte(key.NLRI), o.LinkState, o.origin)
	if err != nil {
		return key, fmt.Errorf("a BGP-LS route from AS %d is malformed: %w", o.origin, err)
	}
	if item.Local().AS != o.origin {
		return key, fmt.Errorf("AS %d claims %v, and may describe only itself", o.origin, item)
	}
	if o.item = item; string(nlri) != key.NLRI {
		key.NLRI = string(nlri)
	}
	return key, nil
}

func (o *offer) String() string {
	if o.prefix.IsValid() {
		return fmt.Sprintf("the route to %v", o.prefix)
	}
	return o.item.String()
}

// Withdraw takes back the source's word on a key.
func (t *Table) Withdraw(s *Source, key message.Key) {
	if o := s.offers[key]; o != nil {
		t.doubtOthers(o, false)
		t.remove(o)
	}
}
