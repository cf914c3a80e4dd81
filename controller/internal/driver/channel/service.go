package channel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

const (
	// backlog is how many streams of one service may wait to be accepted. Another is refused if there is no room for
	// it within backlogPatience.
	backlog         = 64
	backlogPatience = time.Second
	// namingTimeout is how long a new stream may take to name its service.
	namingTimeout = 10 * time.Second
)

// verdict is the first byte that a dialled stream is sent.
type verdict byte

const (
	accepted verdict = iota
	noListener
	backlogFull
)

// The reasons for which [Channel.Dial] fails, and is worth trying again.
var (
	ErrUnreachable = errors.New("no control port to it is alive")
	ErrRefused     = errors.New("it refuses")
)

// Dial opens a stream to a service of a neighbour. It fails at once if no port to that island is alive.
func (c *Channel) Dial(ctx context.Context, island, service string) (net.Conn, error) {
	conn, err := c.dial(ctx, island, service)
	if err != nil {
		return nil, fmt.Errorf("dialling %q of island %q: %w", service, island, err)
	}
	return conn, nil
}

func (c *Channel) dial(ctx context.Context, island, service string) (*stream, error) {
	if err := CheckName(service); err != nil {
		return nil, err
	}
	s, err := c.sessionWith(island)
	if err != nil {
		return nil, err
	}
	conn, err := s.connection(ctx)
	if err != nil {
		return nil, err
	}
	opened, err := conn.OpenStreamSync(ctx)
	if err != nil {
		return nil, err
	}
	st := &stream{quic: opened, wire: s.wire}
	spare := context.AfterFunc(ctx, func() { st.Close() })
	if err = st.request(service); !spare() {
		return nil, ctx.Err()
	} else if err != nil {
		st.Close()
	}
	return st, err
}

func (c *Channel) sessionWith(island string) (*session, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch n := c.neighbours[island]; {
	case c.ended:
		return nil, errEnded
	case n == nil:
		return nil, fmt.Errorf("%w, since it is not among the neighbours", ErrUnreachable)
	case n.active == nil:
		return nil, ErrUnreachable
	default:
		return n.session, nil
	}
}

func (s *stream) request(service string) error {
	if _, err := io.WriteString(s, named(service)); err != nil {
		return err
	}
	var answer [1]byte
	if _, err := io.ReadFull(s, answer[:]); err != nil {
		return err
	}
	switch verdict(answer[0]) {
	case accepted:
		return nil
	case backlogFull:
		return fmt.Errorf("%w: %d streams already wait for that service", ErrRefused, backlog)
	default:
		return fmt.Errorf("%w: nothing listens for that service", ErrRefused)
	}
}

func (s *stream) readService() (string, error) {
	_ = s.SetReadDeadline(time.Now().Add(namingTimeout)) // It has no way to fail.
	var length [1]byte
	if _, err := io.ReadFull(s, length[:]); err != nil {
		return "", err
	}
	name := make([]byte, length[0])
	if _, err := io.ReadFull(s, name); err != nil {
		return "", err
	}
	return string(name), s.SetReadDeadline(time.Time{})
}
