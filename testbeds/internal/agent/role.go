package agent

import (
	"math"

	"lightloom/openflow"
)

// takeRole follows OpenFlow 1.3.5, 6.3.5. The codec lets no such request through in 1.0.
func (a *Agent) takeRole(s *session, request *openflow.RoleRequest) (openflow.Message, error) {
	switch request.Role {
	case openflow.RoleUnchanged:
	case openflow.RoleEqual:
		s.role = request.Role
	case openflow.RoleMaster, openflow.RoleSlave:
		if a.generation != nil && int64(request.Generation-*a.generation) < 0 {
			return nil, Refusal(openflow.ErrStaleGeneration, "the generation %d is before %d", request.Generation,
				*a.generation)
		}
		for _, other := range a.sessions {
			if other.role == openflow.RoleMaster && request.Role == openflow.RoleMaster {
				other.role = openflow.RoleSlave
			}
		}
		s.role, a.generation = request.Role, new(request.Generation)
	default:
		return nil, Refusal(openflow.ErrBadRole, "there is no role %d", request.Role)
	}
	reply := &openflow.RoleReply{Role: s.role, Generation: math.MaxUint64}
	if a.generation != nil {
		reply.Generation = *a.generation
	}
	return reply, nil
}

// admit refuses a slave all that sends a packet or changes the switch.
func (a *Agent) admit(s *session, request openflow.Message) error {
	if s.role != openflow.RoleSlave {
		return nil
	}
	kind := request.Type()
	if a.hardware.IsWrite(request) {
		a.writes++
	} else if kind != openflow.TypePacketOut && kind != openflow.TypePortMod && kind != openflow.TypeTableMod {
		return nil
	}
	return Refusal(openflow.ErrIsSlave, "a slave may not send a %v", kind)
}
