package ofproxy

import (
	"fmt"
	"math"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

// wishes are what a controller has asked of its own connection. No other tenant and no real switch hears of them.
type wishes struct {
	basics ofswitch.Basics
	role   openflow.Role
	async  openflow.SetAsync
}

// Generation is the last with which a role was claimed. It is the switch's and no connection's, so a master that has
// been replaced is refused when it comes back. The zero value has seen no claim.
type Generation struct {
	last      uint64
	isClaimed bool
}

// firstWishes are those that a connection begins with (OpenFlow 1.3, 7.3.10).
func firstWishes(description openflow.DescriptionReply) wishes {
	return wishes{basics: ofswitch.NewBasics(description), async: openflow.DefaultAsync(), role: openflow.RoleEqual}
}

// forbids reports whether the controller's role keeps it from a type of request.
func (w *wishes) forbids(t openflow.Type) bool {
	switch t {
	case openflow.TypePacketOut, openflow.TypeFlowMod, openflow.TypeGroupMod, openflow.TypeMeterMod,
		openflow.TypePortMod, openflow.TypeTableMod:
		return w.role == openflow.RoleSlave
	default:
		return false
	}
}

func (c *session) wants(event openflow.Message) bool {
	return c.async.Admits(c.role, event) &&
		(event.Type() != openflow.TypePacketIn || c.conn.Queued() <= maxQueuedPackets)
}

// grant carries out a request that concerns only the connection, and refuses any other. The reply may be nil.
func (c *session) grant(request openflow.Message) (openflow.Message, error) {
	switch m := request.(type) {
	case *openflow.RoleRequest:
		return c.takeRole(m)
	case *openflow.SetAsync:
		c.async = *m
		return nil, nil
	case *openflow.GetAsyncRequest:
		return new(openflow.GetAsyncReply(c.async)), nil
	case *openflow.TableMod: // It has no meaning in 1.3.
		return nil, nil
	case *openflow.SetConfig:
		if m.Flags != openflow.FragmentsNormal && c.face.packets != nil {
			c.basics.Config.MissLength = m.MissLength
			return nil, fmt.Errorf("the treatment of fragments is the same for all tenants (%w)", openflow.ErrBadConfigFlags)
		}
	}
	return c.basics.Answer(request, func(m openflow.Message) (openflow.Message, error) {
		return nil, ofswitch.Unsupported(m, c.face.config.Extensions...)
	})
}

func (c *session) takeRole(m *openflow.RoleRequest) (openflow.Message, error) {
	g := c.face.config.Generation
	switch m.Role {
	case openflow.RoleUnchanged:
	case openflow.RoleEqual:
		c.role = m.Role
	case openflow.RoleMaster, openflow.RoleSlave:
		if g.isClaimed && int64(m.Generation-g.last) < 0 {
			return nil, openflow.ErrStaleGeneration
		}
		c.role, *g = m.Role, Generation{m.Generation, true}
	default:
		return nil, openflow.ErrBadRole
	}
	if !g.isClaimed {
		return &openflow.RoleReply{Role: c.role, Generation: math.MaxUint64}, nil
	}
	return &openflow.RoleReply{Role: c.role, Generation: g.last}, nil
}
