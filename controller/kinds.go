package controller

import (
	"cmp"
	"slices"
	"strings"

	"lightloom/controller/internal/provision"
)

// kinds has every kind of service. docs/extending.md says how to add one.
var kinds = []kind{
	lightpathKind,
	crossConnectKind,
	flowKind,
	packetLinkKind,
	vcgKind,
	tdmLinkKind,
	memberKind,
	leaseKind,
	sliceKind,
	subletKind,
	virtualNetworkKind,
	maintenanceKind,
}

// kind is a kind of service, with what ties it to a controller. That may be nil, and is asked for before any
// service is resumed.
type kind struct {
	*provision.Kind
	manner func(*Controller) manner
}

// manner is what a kind wants done once a service has been granted. Its functions are called with the engine's lock,
// and each may be nil. For a member, all but event are those of its bundle's kind.
type manner struct {
	// event shows a service that has changed.
	event func(*service) Event
	// follow hears of one that has been resumed, has changed or is about to leave, and passes that on to the layer above.
	follow func(*service)
	// detour plans one again that a device has refused. Without it, the service fails.
	detour func(*service) (provision.Change, bool)
	// drained reports whether a member can go without taking frames with it. Without it, any can.
	drained func(*service) bool
}

// IsServiceID reports whether text has the form of a service's id, such as lp-7, or of one of its cross-connects'.
func IsServiceID(text string) bool {
	whole, _, _ := strings.Cut(text, ".")
	return slices.ContainsFunc(kinds, func(k kind) bool {
		_, wellFormed := k.Parse(whole)
		return wellFormed
	})
}

func storedKinds() []*provision.Kind {
	stored := make([]*provision.Kind, len(kinds))
	for i, k := range kinds {
		stored[i] = k.Kind
	}
	return stored
}

func (c *Controller) newManners() map[*provision.Kind]manner {
	manners := map[*provision.Kind]manner{}
	for _, k := range kinds {
		if k.manner != nil {
			manners[k.Kind] = k.manner(c)
		}
	}
	return manners
}

// mannerFor returns that of a service or, for a member, of its bundle.
func (c *Controller) mannerFor(s *service) manner { return c.manners[cmp.Or(s.Bundle, s).Kind] }
