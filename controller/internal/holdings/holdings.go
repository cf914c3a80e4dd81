// Package holdings says who holds which frequencies on which fibres, and when. It reads the claims that the planner
// works around, and knows no kind of service.
package holdings

import (
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/topology"
)

// Foreign is the kind of the holding that has all the entries on devices that are no service's.
const Foreign = "foreign"

// Query narrows the list. Each field may be empty.
type Query struct {
	// Link keeps the bands on one fibre.
	Link string
	// Start and End keep what is held at some time between them.
	Start, End string
}

// Holding is the spectrum that one service has claimed.
type Holding struct {
	Service string     `json:"service,omitempty"`
	Kind    string     `json:"kind"`
	Name    string     `json:"name,omitempty"`
	Project string     `json:"project,omitempty"`
	State   desk.State `json:"state,omitempty"`
	// Slice is the id of the lease or slice whose bands have this one's inside them.
	Slice string `json:"slice,omitempty"`
	// PartOf is the id of a member's bundle.
	PartOf string    `json:"part_of,omitempty"`
	Start  time.Time `json:"start,omitzero"`
	End    time.Time `json:"end,omitzero"`
	Bands  []Band    `json:"bands"`

	claims claims
}

// List returns a page of the holdings that the caller sees: those of live services, oldest first, and
// then the foreign one.
func List(ctx context.Context, e *provision.Engine, q Query, paging desk.Paging) (none desk.Page[Holding], err error) {
	after, err := desk.After(paging, func(id string) (ledger.ServiceID, bool) {
		k, number := e.Parse(id)
		return number, k != nil
	})
	if err != nil {
		return none, err
	}
	scope, window, err := q.resolve(e.Network)
	if err != nil {
		return none, err
	}
	found := gather(e, tenancy.From(ctx), desk.SizeOf(paging)+1, scope, func(s *provision.Service) bool {
		return s.Number > after && s.Window().Overlaps(window)
	})
	page := desk.NewPage(found, paging, func(h Holding) string { return h.Service })
	for i := range page.Items {
		page.Items[i].Bands = scope.bands(page.Items[i].claims)
	}
	return page, nil
}

func (q Query) resolve(network *topology.Network) (s scope, w circuit.Window, err error) {
	if s.network = network; q.Link != "" {
		link, err := network.FindLink(q.Link)
		if err != nil {
			return s, w, intake.Invalid("link", err)
		}
		s.only = &network.Links[link]
	}
	timing, err := intake.ResolveWhen(&intake.When{Start: q.Start, End: q.End})
	return s, timing.Window, err
}

// gather does the least that needs the lock. The holdings that it returns have no bands yet.
func gather(
	e *provision.Engine, caller tenancy.Caller, most int, scope scope, wanted func(*provision.Service) bool,
) []Holding {
	e.Lock()
	defer e.Unlock()
	e.CatchUp()
	found := []Holding{}
	for _, s := range e.Live(func(s *provision.Service) bool { return wanted(s) && s.SeenBy(caller) }) {
		if len(found) == most {
			return found
		}
		if c := claimsOf(s); scope.reaches(c) {
			found = append(found, Holding{
				Service: s.ID(), Kind: s.Kind.Name, Name: s.Name, Project: s.Owner, State: desk.State(s.State()),
				Slice: s.Layout().Within, PartOf: s.Layout().PartOf, Start: s.Window().Start, End: s.Window().End, claims: c,
			})
		}
	}
	if caller.SeesAll() {
		if c := foreignClaims(e); scope.reaches(c) {
			found = append(found, Holding{Kind: Foreign, claims: c})
		}
	}
	return found
}
