package ofswitch

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"

	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// maxBacklog is how many events may wait for a controller. The next one drops it instead, because
// it can read the truth when it comes back, but could not know of an event that was left out.
const maxBacklog = 4096

// maxPacketIns is the backlog from which packet-ins are left out.
const maxPacketIns = 2048

var errBacklog = errors.New("the controller has stopped reading its events")

// Session is a device's conversation with one controller. Requests are answered on the reading goroutine,
// and events are sent by another, so that whoever causes one never waits for the controller.
type Session struct {
	conn *ofconn.Conn
	life context.Context
	end  context.CancelCauseFunc

	// speaking is held from the moment a reply is made up until it is queued. Without it, an event
	// could overtake an older description, and leave the controller believing the description.
	speaking sync.Mutex

	mu      sync.Mutex
	backlog []openflow.Message
	wake    wait.Bell
}

// Greet exchanges hellos. The session lasts no longer than ctx, and [Session.Serve] must come next.
func Greet(ctx context.Context, transport net.Conn, config ofconn.Config) (*Session, error) {
	conn, err := ofconn.Handshake(ctx, transport, config)
	if err != nil {
		return nil, err
	}
	s := &Session{conn: conn, wake: wait.NewBell()}
	s.life, s.end = context.WithCancelCause(ctx)
	return s, nil
}

// Serve calls handle for each request in order, until the connection ends. It returns nil if either side hung up
// in good order.
func (s *Session) Serve(handle func(ofconn.Incoming)) error {
	defer s.end(nil)
	var sender sync.WaitGroup
	sender.Go(s.keepSendingEvents)
	defer sender.Wait()
	err := s.conn.Serve(s.life, func(request ofconn.Incoming) { s.speak(func() { handle(request) }) })
	if errors.Is(err, io.EOF) || errors.Is(err, ofconn.ErrClosed) {
		return nil
	}
	return err
}

// speak runs f between two requests, once all earlier events have been sent. So a barrier's reply follows all that
// happened before it.
func (s *Session) speak(f func()) {
	s.speaking.Lock()
	defer s.speaking.Unlock()
	s.sendEvents()
	f()
}

// Respond sends the replies to a request. An error that wraps an [openflow.ErrorCode] then refuses the request, and
// any other ends the connection.
func (s *Session) Respond(request ofconn.Incoming, replies []openflow.Message, err error) {
	// Sending fails only when the connection has ended, which Serve will find out.
	for _, reply := range replies {
		_ = request.Reply(reply)
	}
	if code, refused := errors.AsType[openflow.ErrorCode](err); refused {
		_ = request.Refuse(code)
	} else if err != nil {
		s.conn.Abort(err)
	}
}

// Notify queues events, and never waits.
func (s *Session) Notify(events ...openflow.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.backlog) >= maxBacklog {
		s.end(errBacklog)
		return
	}
	s.queue(events...)
}

// Offer is like [Session.Notify], but a controller that is behind goes without.
func (s *Session) Offer(packet *openflow.PacketIn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.backlog) < maxPacketIns {
		s.queue(packet)
	}
}

func (s *Session) queue(events ...openflow.Message) {
	s.backlog = append(s.backlog, events...)
	s.wake.Ring()
}

func (s *Session) keepSendingEvents() {
	for {
		select {
		case <-s.conn.Done():
			return
		case <-s.wake:
			s.speak(func() {})
		}
	}
}

func (s *Session) sendEvents() {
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
