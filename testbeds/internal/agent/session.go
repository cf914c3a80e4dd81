package agent

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// maxBacklog is how many events may wait for a controller. The next one drops it instead, because
// it can read the truth when it comes back, but could not know of an event that was left out.
const maxBacklog = 4096

// maxPacketIns is the backlog from which packet-ins are left out.
const maxPacketIns = 2048

var errBacklog = errors.New("the controller has stopped reading its events")

// session is the conversation with one controller. Requests are answered on the reading goroutine,
// and events are sent by another, so that whoever causes one never waits for the controller.
type session struct {
	agent *Agent
	conn  *ofconn.Conn
	end   context.CancelCauseFunc

	// speaking is held from the moment a reply is made up until it is queued. Without it, an event
	// could overtake an older description, and leave the controller believing the description.
	speaking sync.Mutex

	mu      sync.Mutex
	backlog []openflow.Message
	wake    chan struct{}
}

// Serve speaks to one controller until the connection ends. It returns nil if either side hung up
// in good order.
func (a *Agent) Serve(transport net.Conn) error {
	ctx, end := context.WithCancelCause(context.Background())
	defer end(nil)
	config := ofconn.Config{Versions: openflow.Versions(a.Version()), OnDiscard: a.countMalformed}
	conn, err := ofconn.Handshake(ctx, transport, config)
	if err != nil {
		return err
	}

	s := &session{agent: a, conn: conn, end: end, wake: make(chan struct{}, 1)}
	a.attach(s)
	defer a.detach(s)
	var sender sync.WaitGroup
	sender.Go(s.keepSendingEvents)
	defer sender.Wait()

	if err := conn.Serve(ctx, s.handle); !errors.Is(err, io.EOF) && !errors.Is(err, ofconn.ErrClosed) {
		return err
	}
	return nil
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

func (s *session) handle(request ofconn.Incoming) {
	s.speaking.Lock()
	defer s.speaking.Unlock()
	s.sendEvents() // so that a barrier's reply follows all that happened before it

	replies, err := s.agent.answer(s, request.Message)
	// Sending fails only when the connection has ended, which Serve will find out.
	for _, reply := range replies {
		_ = request.Reply(reply)
	}
	if code, refused := errors.AsType[openflow.ErrorCode](err); refused {
		s.agent.setting.Log.Debug("an emulated device refused a request", "node", s.agent.setting.Node.Name, "reason", err)
		_ = request.Refuse(code)
	} else if err != nil {
		s.conn.Close()
	}
}

// notify queues events, and never waits.
func (s *session) notify(events []openflow.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.backlog) >= maxBacklog {
		s.end(errBacklog)
		return
	}
	s.queue(events...)
}

func (s *session) offer(packet *openflow.PacketIn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.backlog) < maxPacketIns {
		s.queue(packet)
	}
}

func (s *session) queue(events ...openflow.Message) {
	s.backlog = append(s.backlog, events...)
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *session) keepSendingEvents() {
	for {
		select {
		case <-s.conn.Done():
			return
		case <-s.wake:
			s.speaking.Lock()
			s.sendEvents()
			s.speaking.Unlock()
		}
	}
}

func (s *session) sendEvents() {
	s.mu.Lock()
	events := s.backlog
	s.backlog = nil
	s.mu.Unlock()
	if len(events) == 0 {
		return
	}
	if err := s.conn.Send(context.Background(), events...); err != nil {
		s.end(err)
	}
}
