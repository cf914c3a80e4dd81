package agent

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/openflow"
)

var errStagedDrop = errors.New("the device was told to drop the connection")

// Refusal gives the code for the controller, and the words for the log.
func Refusal(code openflow.ErrorCode, format string, args ...any) error {
	return fmt.Errorf("%s (%w)", fmt.Sprintf(format, args...), code)
}

// Unsupported refuses a request that a device has no use for. Known lists its extensions.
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
	return Refusal(code, "the device has no use for a %T", request)
}

func unsupportedExtension(id openflow.ExperimenterID, known []openflow.ExperimenterID) openflow.ErrorCode {
	if slices.Contains(known, id) {
		return openflow.ErrBadExperimenterType
	}
	return openflow.ErrBadExperimenter
}

// answer carries out a request, and returns what its sender is to hear.
func (a *Agent) answer(from *session, request openflow.Message) ([]openflow.Message, error) {
	a.Lock()
	if a.hardware.IsWrite(request) {
		defer a.setting.Changed()
		defer a.Unlock()
		return a.write(from, request)
	}
	defer a.Unlock()
	reply, err := a.read(request)
	if reply == nil || err != nil {
		return nil, err
	}
	return []openflow.Message{reply}, nil
}

// write changes a table, unless a staged fault comes between.
func (a *Agent) write(from *session, request openflow.Message) ([]openflow.Message, error) {
	if a.faults.takeDrop() {
		return nil, errStagedDrop
	}
	a.writes++
	if a.faults.takeRefusal() {
		return nil, Refusal(openflow.ErrFlowModFailed, "the device was told to refuse")
	}
	events, err := a.hardware.Write(request)
	if err != nil {
		return nil, err
	}
	// The writer gets its copies as replies, which puts them in one write with its barrier's.
	if len(events) > 0 {
		a.announce(from, events)
	}
	if a.faults.countApplied(); a.faults.takeDrop() {
		return nil, errStagedDrop
	}
	return events, nil
}

// countMalformed counts the flow-mods that the connection refuses before they reach write.
func (a *Agent) countMalformed(reason error) {
	if malformed, ok := errors.AsType[*openflow.ParseError](reason); ok && malformed.Type == openflow.TypeFlowMod {
		a.Lock()
		defer a.Unlock()
		a.writes++
	}
}

func (a *Agent) read(request openflow.Message) (openflow.Message, error) {
	switch request := request.(type) {
	case *openflow.BarrierRequest: // Requests are carried out in order, so all before it are done.
		return &openflow.BarrierReply{}, nil
	case *openflow.DescriptionRequest:
		return a.description(), nil
	case *openflow.GetConfigRequest:
		return new(openflow.GetConfigReply(a.config)), nil
	case *openflow.SetConfig:
		return nil, a.configure(request)
	case *openflow.Error: // To refuse an error could go on for ever.
		return nil, nil
	default:
		return a.hardware.Answer(request)
	}
}

func (a *Agent) description() *openflow.DescriptionReply {
	return &openflow.DescriptionReply{
		Manufacturer: "Lightloom",
		Hardware:     "emulated " + a.model,
		Software:     "testbed",
		SerialNumber: a.setting.Node.Datapath.String(),
		Datapath:     a.setting.Node.Name,
	}
}

// configure keeps the settings, even in a device without packets, because controllers read them back.
func (a *Agent) configure(config *openflow.SetConfig) error {
	if config.Flags > openflow.FragmentsDrop {
		return Refusal(openflow.ErrBadConfigFlags, "the flags %#x are not supported", config.Flags)
	}
	a.config = *config
	return nil
}

// DropsFragments reports whether a controller has asked for that. The caller holds the lock.
func (a *Agent) DropsFragments() bool { return a.config.Flags == openflow.FragmentsDrop }
