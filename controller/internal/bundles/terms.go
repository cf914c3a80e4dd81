package bundles

import (
	"fmt"
	"reflect"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

// The kinds of bundle, whose terms are all [Terms], and that of one signal of a VCG.
var (
	PacketLinkKind = provision.NewKind[Terms](intake.PacketLink, "packet link", "pl-", provision.Bundle)
	VCGKind        = provision.NewKind[Terms](intake.VCG, "VCG", "vcg-", provision.Bundle)
	TDMLinkKind    = provision.NewKind[Terms](intake.TDMLink, "TDM link", "tl-", provision.Bundle)
	MemberKind     = provision.NewKind[memberTerms]("vcg_member", "VCG member", "tdm-", provision.Routed)
)

// Terms are those of any bundle.
type Terms struct {
	provision.Layout
	// Request is that of a packet link, of which the other bundles use a part.
	Request intake.PacketLinkRequest `json:"request"`
	// Ports has a VCG's number at each end.
	Ports [2]topology.PortNumber `json:"ports,omitzero"`
	// OnDemand marks a link that traffic asked for, and that goes after IdleS without any.
	OnDemand bool    `json:"on_demand,omitempty"`
	IdleS    float64 `json:"idle_s,omitempty"`

	// ends is empty if the bundle is leaving and the network has lost one of them.
	ends []topology.NodeIndex
}

// Place holds the ports of a VCG.
func (t *Terms) Place(e *provision.Engine, s *provision.Service) error {
	var ends []topology.NodeIndex
	for i, name := range [2]string{t.Request.From, t.Request.To} {
		n, err := e.StoredNode(name)
		if err != nil {
			return err
		}
		if err := intake.CheckEnd(s.Kind, t.Request.Circuit, n.Node); err != nil {
			return err
		}
		if ends = append(ends, n.Index); t.Ports[i] != 0 {
			s.Holds = append(s.Holds, provision.Hold{
				Resource: provision.PortResource(name, t.Ports[i]), Words: fmt.Sprintf("port %d of %s", t.Ports[i], name),
			})
		}
	}
	t.ends = ends
	return nil
}

// Recovery implements [lightpaths.Bundle].
func (t *Terms) Recovery() (mode string, priority int, revertAfterS *float64) {
	return t.Request.Recovery, t.Request.Priority, t.Request.RevertAfterS
}

// CheckMember implements [lightpaths.Bundle].
func (t *Terms) CheckMember(network *topology.Network, member *provision.Service) error {
	if _, joins := t.patchesOf(network, member); !joins {
		return fmt.Errorf("its transceivers are no longer patched to the ends of %s", member.Bundle.ID())
	}
	return nil
}

// patchesOf reports false unless a member is a lightpath between patches of the right sort at the bundle's ends.
func (t *Terms) patchesOf(network *topology.Network, member *service) (patches [2]lightpaths.Patch, joins bool) {
	patches, joins = lightpaths.PatchesOf(network, member)
	for i, p := range patches {
		joins = joins && len(t.ends) > 0 && p.Node == t.ends[i] && p.IsSONET() == (member.Bundle.Kind == TDMLinkKind)
	}
	return patches, joins
}

// ClassOf returns the traffic class that a service is kept for, or the empty text.
func ClassOf(s *provision.Service) string {
	if t, is := s.Terms.(*Terms); is {
		return t.Request.Class
	}
	return ""
}

// IsOnDemand reports whether a service is a link that traffic asked for.
func IsOnDemand(s *provision.Service) bool {
	t, is := s.Terms.(*Terms)
	return is && t.OnDemand
}

// recast returns a request of another type, with the fields that the two have in common. The requests for a VCG and for
// a TDM link are parts of that for a packet link, and each lists its own fields so that the API refuses the others.
func recast[To, From any](request From) (to To) {
	source, target := reflect.ValueOf(request), reflect.ValueOf(&to).Elem()
	for field, value := range source.Fields() {
		if twin := target.FieldByName(field.Name); twin.IsValid() {
			twin.Set(value)
		}
	}
	return to
}
