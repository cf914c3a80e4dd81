package agent

import (
	"context"
	"errors"
	"net"
	"slices"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

type session struct {
	*ofswitch.Session
	// The agent's lock guards these.
	role  openflow.Role
	async openflow.SetAsync
}

// admitted returns the events that the controller is to hear of.
func (s *session) admitted(events []openflow.Message) []openflow.Message {
	unwanted := func(event openflow.Message) bool { return !s.async.Admits(s.role, event) }
	if slices.ContainsFunc(events, unwanted) {
		return slices.DeleteFunc(slices.Clone(events), unwanted)
	}
	return events
}

// Serve speaks to one controller until the connection ends. It returns nil if either side hung up
// in good order.
func (a *Agent) Serve(transport net.Conn) error {
	config := ofconn.Config{Versions: openflow.Versions(a.Version()), OnDiscard: a.countMalformed}
	greeted, err := ofswitch.Greet(context.Background(), transport, config)
	if err != nil {
		return err
	}
	s := &session{greeted, openflow.RoleEqual, openflow.DefaultAsync()}
	a.attach(s)
	defer a.detach(s)
	return s.Serve(func(request ofconn.Incoming) {
		replies, err := a.answer(s, request.Message)
		if _, refused := errors.AsType[openflow.ErrorCode](err); refused {
			a.setting.Log.Debug("an emulated device refused a request", "node", a.setting.Node.Name, "reason", err)
		} else if err != nil {
			err = ofconn.ErrClosed // A staged drop is no news to an operator.
		}
		s.Respond(request, replies, err)
	})
}

func (a *Agent) attach(s *session) {
	a.Lock()
	defer a.Unlock()
	a.sessions = append(a.sessions, s)
}

func (a *Agent) detach(s *session) {
	a.Lock()
	defer a.Unlock()
	a.sessions = slices.DeleteFunc(a.sessions, func(other *session) bool { return other == s })
}
