package channel

import (
	"context"
	"net"
	"time"
)

// Listen returns the streams that neighbours dial for a service. The RemoteAddr of each is its island's name, which has
// been proven. An earlier listener for the same service is closed.
func (c *Channel) Listen(service string) net.Listener {
	l := &listener{island: address(c.config.Island), waiting: make(chan *stream, backlog)}
	l.open, l.shut = context.WithCancel(context.Background())
	c.mu.Lock()
	former := c.listeners[service]
	if c.listeners[service] = l; c.ended {
		l.shut()
	}
	c.mu.Unlock()
	if former != nil {
		former.Close()
	}
	return l
}

type listener struct {
	island  address
	waiting chan *stream
	open    context.Context
	shut    context.CancelFunc
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case s := <-l.waiting:
		return s, nil
	case <-l.open.Done():
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	for l.shut(); ; {
		select {
		case s := <-l.waiting:
			s.Close()
		default:
			return nil
		}
	}
}

func (l *listener) Addr() net.Addr { return l.island }

// admit gives a stream that a neighbour has opened to its listener.
func (c *Channel) admit(s *stream) {
	service, err := s.readService()
	if err != nil {
		s.Close()
		return
	}
	c.mu.Lock()
	l := c.listeners[service]
	c.mu.Unlock()
	// Whoever accepts the stream must not write or close before the verdict is sent.
	s.writing.Lock()
	answer := l.offer(s)
	_, _ = s.quic.Write([]byte{byte(answer)}) // The stream's next user meets the same error.
	switch s.writing.Unlock(); {
	case answer != accepted:
		s.Close()
	case l.open.Err() != nil:
		l.Close() // It may have emptied its queue just before this stream came.
	}
}

func (l *listener) offer(s *stream) verdict {
	if l == nil || l.open.Err() != nil {
		return noListener
	}
	select {
	case l.waiting <- s:
		return accepted
	case <-l.open.Done():
		return noListener
	case <-s.quic.Context().Done():
	case <-time.After(backlogPatience):
	}
	return backlogFull
}
