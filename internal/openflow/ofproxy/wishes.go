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
	role   openflow.RoleReply
	async  openflow.SetAsync
	// claimed says that the role has a generation.
	claimed bool
}

// firstWishes are those that a connection begins with (OpenFlow 1.3, 7.3.10).
func firstWishes(description openflow.DescriptionReply) wishes {
	return wishes{
		basics: ofswitch.NewBasics(description), async: openflow.DefaultAsync(),
		role: openflow.RoleReply{Role: openflow.RoleEqual, Generation: math.MaxUint64},
	}
}

// forbids reports whether the controller's role keeps it from a type of request.
func (w *wishes) forbids(t openflow.Type) bool {
	switch t {
	case openflow.TypePacketOut, openflow.TypeFlowMod, openflow.TypeGroupMod, openflow.TypeMeterMod,
		openflow.TypePortMod, openflow.TypeTableMod:
		return w.role.Role == openflow.RoleSlave
	default:
		return false
	}
}

func (c *session) wants(event openflow.Message) bool {
	return c.async.Admits(c.role.Role, event) &&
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

func (w *wishes) takeRole(m *openflow.RoleRequest) (openflow.Message, error) {
	switch m.Role {
	case openflow.RoleUnchanged:
	case openflow.RoleEqual:
		w.role.Role = m.Role
	case openflow.RoleMaster, openflow.RoleSlave:
		if w.claimed && int64(m.Generation-w.role.Generation) < 0 {
			return nil, openflow.ErrStaleGeneration
		}
		w.role, w.claimed = openflow.RoleReply(*m), true
	default:
		return nil, openflow.ErrBadRole
	}
	return new(w.role), nil
}
