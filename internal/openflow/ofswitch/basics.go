package ofswitch

import (
	"fmt"
	"math"
	"slices"

	"lightloom/openflow"
)

// MaxMalformed is how many unreadable messages in a row are taken for garbage. Each before that only gets its error.
const MaxMalformed = 8

// defaultConfig is the one that the specification gives a switch that has just started (7.3.2).
var defaultConfig = openflow.SetConfig{MissLength: 128}

// Basics answers the requests that mean the same to every switch. It is not safe for concurrent use.
type Basics struct {
	Description openflow.DescriptionReply
	// Config is kept even by a switch without packets, because controllers read it back.
	Config openflow.SetConfig
}

// NewBasics returns those of a switch that has just started.
func NewBasics(description openflow.DescriptionReply) Basics {
	return Basics{Description: description, Config: defaultConfig}
}

// Answer carries out a request, or leaves it to other. All that came before it must be done. The reply may be nil.
func (b *Basics) Answer(
	request openflow.Message, other func(openflow.Message) (openflow.Message, error),
) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.BarrierRequest:
		return &openflow.BarrierReply{}, nil
	case *openflow.DescriptionRequest:
		return new(b.Description), nil
	case *openflow.GetConfigRequest:
		return new(openflow.GetConfigReply(b.Config)), nil
	case *openflow.SetConfig:
		if request.Flags > openflow.FragmentsDrop {
			return nil, fmt.Errorf("the flags %#x are not supported (%w)", request.Flags, openflow.ErrBadConfigFlags)
		}
		b.Config = *request
		return nil, nil
	case *openflow.Error: // To refuse an error could go on for ever.
		return nil, nil
	default:
		return other(request)
	}
}

// Unsupported refuses a request that a switch has no use for. Known lists its extensions.
func Unsupported(request openflow.Message, known ...openflow.ExperimenterID) error {
	code := openflow.ErrBadType
	switch request := request.(type) {
	case *openflow.Experimenter:
		code = unsupportedExtension(request.ID, known)
	case *openflow.ExperimenterStatsRequest:
		code = unsupportedExtension(request.ID, known)
	case *openflow.RoleRequest:
		code = openflow.ErrRolesUnsupported
	default:
		if request.Type() == openflow.TypeMultipartRequest {
			code = openflow.ErrBadMultipart
		}
	}
	return fmt.Errorf("the switch has no use for it (%w)", code)
}

func unsupportedExtension(id openflow.ExperimenterID, known []openflow.ExperimenterID) openflow.ErrorCode {
	if slices.Contains(known, id) {
		return openflow.ErrBadExperimenterType
	}
	return openflow.ErrBadExperimenter
}

// Aggregate sums flows up. It does not know a sum if it does not know a part, which OpenFlow says with all ones.
func Aggregate(flows []openflow.FlowStats) *openflow.AggregateStatsReply {
	add := func(sum, part uint64) uint64 { return sum + min(part, math.MaxUint64-sum) }
	sum := &openflow.AggregateStatsReply{Flows: uint32(len(flows))}
	for i := range flows {
		sum.Packets, sum.Bytes = add(sum.Packets, flows[i].Packets), add(sum.Bytes, flows[i].Bytes)
	}
	return sum
}

// PortMAC returns a locally administered hardware address for a port of a switch.
func PortMAC(id openflow.DatapathID, port openflow.PortNumber) openflow.MAC {
	const locallyAdministered = 0x02
	return openflow.MAC{locallyAdministered, byte(id >> 16), byte(id >> 8), byte(id), byte(port >> 8), byte(port)}
}
