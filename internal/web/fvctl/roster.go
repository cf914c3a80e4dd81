package fvctl

import (
	"context"
	"maps"
	"net"
	"strconv"

	"lightloom/controller"
	"lightloom/internal/suggest"
)

const adminName = "fvadmin"

// slice is a live one, with the name that it has in this API.
type slice struct {
	controller.Slice
	name string
}

// admin is the administrator, who in a rule stands for the controller's own forwarding.
var admin = func() *slice {
	s := &slice{name: adminName}
	s.ID, s.RequestsPerS = controller.Production, none
	return s
}()

func (s *slice) isAdmin() bool { return s == admin }

// address returns that of the slice's controller, or what FlowVisor has for none.
func (s *slice) address() (host string, port integer) {
	host, digits, err := net.SplitHostPort(s.Controller)
	if err != nil {
		return "none", 0
	}
	number, _ := strconv.Atoi(digits)
	return host, integer(number)
}

// roster has the slices at one moment: the administrator, and then the others by age.
type roster struct {
	all          []*slice
	byName, byID map[string]*slice
}

// readRoster calls a slice by its id if it has no name, or one that an older slice has.
func (s *Server) readRoster(ctx context.Context) (roster, error) {
	r := roster{byName: map[string]*slice{}, byID: map[string]*slice{}}
	r.add(admin)
	for paging := (controller.Paging{Limit: 1000}); ; {
		page, err := s.controller.Slices(ctx, nil, paging)
		if err != nil {
			return r, err
		}
		for _, live := range page.Items {
			if live.State == controller.Releasing {
				continue
			}
			name := live.Name
			for fallback := live.ID; name == "" || r.byName[name] != nil; fallback += "'" {
				name = fallback
			}
			r.add(&slice{live, name})
		}
		if page.Next == nil {
			return r, nil
		}
		paging.Cursor = *page.Next
	}
}

func (r *roster) add(s *slice) {
	r.all, r.byName[s.name], r.byID[s.ID] = append(r.all, s), s, s
}

// sees reports whether the caller may know of the slice with an id.
func (c *call) sees(id string) bool { return c.caller.isAdmin() || c.caller.ID == id }

// findSlice answers an unknown name with a code that differs from method to method. A slice does not learn whether
// another exists.
func (c *call) findSlice(name string, codeIfUnknown int) (*slice, error) {
	s := c.roster.byName[name]
	switch {
	case s != nil && c.sees(s.ID):
		return s, nil
	case !c.caller.isAdmin():
		return nil, faultf(invalidRequest, "%s may name no slice but itself", suggest.Quote(c.caller.name))
	}
	return nil, faultf(codeIfUnknown, "there is no slice %s%s", suggest.Quote(name),
		suggest.DidYouMean(suggest.Closest(name, maps.Keys(c.roster.byName))))
}
