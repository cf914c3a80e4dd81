package roadm

import (
	"fmt"

	"lightloom/openflow"
)

// answer carries out a request. An error that wraps an [openflow.ErrorCode] refuses it, and any
// other ends the connection.
func (d *Device) answer(from *session, request openflow.Message) ([]openflow.Message, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch request := request.(type) {
	case *openflow.FlowMod:
		return d.write(from, request)
	case *openflow.BarrierRequest: // Requests are carried out in order, so all before it are done.
		return reply(&openflow.BarrierReply{})
	case *openflow.FlowStatsRequest:
		return d.read(request)
	case *openflow.FeaturesRequest:
		return reply(d.features())
	case *openflow.DescriptionRequest:
		return reply(d.description())
	case *openflow.PortDescriptionRequest:
		return reply(d.standardPorts())
	case *openflow.OpticalPortsRequest:
		return reply(d.opticalPorts())
	case *openflow.GetConfigRequest:
		return reply(new(openflow.GetConfigReply(d.config)))
	case *openflow.SetConfig:
		return nil, d.configure(request)
	case *openflow.Error: // To refuse an error could go on for ever.
		return nil, nil
	default:
		return nil, refuse(unsupported(request), "a ROADM has no use for a %T", request)
	}
}

func reply(m openflow.Message) ([]openflow.Message, error) { return []openflow.Message{m}, nil }

// refuse gives the code for the controller, and the words for the log.
func refuse(code openflow.ErrorCode, format string, args ...any) error {
	return fmt.Errorf("%s (%w)", fmt.Sprintf(format, args...), code)
}

func (d *Device) features() *openflow.FeaturesReply {
	return &openflow.FeaturesReply{
		DatapathID:   openflow.DatapathID(d.node.Datapath),
		Tables:       1,
		Capabilities: openflow.CapabilityFlowStats,
	}
}

func (d *Device) description() *openflow.DescriptionReply {
	return &openflow.DescriptionReply{
		Manufacturer: "Lightloom",
		Hardware:     "emulated ROADM",
		Software:     "testbed",
		SerialNumber: d.node.Datapath.String(),
		Datapath:     d.node.Name,
	}
}

// configure keeps settings that a ROADM has no packets for, because controllers read them back.
func (d *Device) configure(config *openflow.SetConfig) error {
	if config.Flags > openflow.FragmentsDrop {
		return refuse(openflow.ErrBadConfigFlags, "the flags %#x are not supported", config.Flags)
	}
	d.config = *config
	return nil
}

func unsupported(request openflow.Message) openflow.ErrorCode {
	switch request := request.(type) {
	case *openflow.Experimenter:
		return unsupportedExtension(request.ID)
	case *openflow.ExperimenterStatsRequest:
		return unsupportedExtension(request.ID)
	case *openflow.RoleRequest:
		return openflow.ErrRolesUnsupported
	}
	if request.Type() == openflow.TypeMultipartRequest {
		return openflow.ErrBadMultipart
	}
	return openflow.ErrBadType
}

func unsupportedExtension(id openflow.ExperimenterID) openflow.ErrorCode {
	if id == openflow.ONFOptical {
		return openflow.ErrBadExperimenterType
	}
	return openflow.ErrBadExperimenter
}
