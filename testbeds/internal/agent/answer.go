package agent

import (
	"errors"
	"fmt"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

var errStagedDrop = errors.New("the device was told to drop the connection")

// Refusal gives the code for the controller, and the words for the log.
func Refusal(code openflow.ErrorCode, format string, args ...any) error {
	return fmt.Errorf("%s (%w)", fmt.Sprintf(format, args...), code)
}

// Unsupported refuses a request that a device has no use for. Known lists its extensions.
var Unsupported = ofswitch.Unsupported

// answer carries out a request, and returns what its sender is to hear.
func (a *Agent) answer(from *session, request openflow.Message) ([]openflow.Message, error) {
	a.Lock()
	if err := a.admit(from, request); err != nil {
		a.Unlock()
		return nil, err
	}
	if a.hardware.IsWrite(request) {
		defer a.setting.Changed()
		defer a.Unlock()
		return a.write(from, request)
	}
	defer a.Unlock()
	reply, err := a.basics.Answer(request, func(request openflow.Message) (openflow.Message, error) {
		switch request := request.(type) {
		case *openflow.RoleRequest:
			return a.takeRole(from, request)
		case *openflow.SetAsync:
			from.async = *request
			return nil, nil
		case *openflow.GetAsyncRequest:
			return new(openflow.GetAsyncReply(from.async)), nil
		}
		return a.hardware.Answer(request)
	})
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
	return from.admitted(events), nil
}

// countMalformed counts the flow-mods that the connection refuses before they reach write.
func (a *Agent) countMalformed(reason error) {
	if malformed, ok := errors.AsType[*openflow.ParseError](reason); ok && malformed.Type == openflow.TypeFlowMod {
		a.Lock()
		defer a.Unlock()
		a.writes++
	}
}

// DropsFragments reports whether a controller has asked for that. The caller holds the lock.
func (a *Agent) DropsFragments() bool { return a.basics.Config.Flags == openflow.FragmentsDrop }
