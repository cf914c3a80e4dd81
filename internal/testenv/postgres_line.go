package testenv

import (
	"bytes"
	"net"
	"net/url"
	"path/filepath"
	"sync"
	"testing"
)

// Line is a network between a client and a database, which can fail.
type Line struct {
	// URL leads to the database over it.
	URL string

	mu     sync.Mutex
	ends   []net.Conn
	isDown bool
	// isSilent loses all that is sent, and tells neither end of the other's hanging up.
	isSilent bool
	mishap   *Mishap
}

// Mishap befalls the next connection on which the client says something.
type Mishap struct {
	At string
	// Delivered lets the server hear it, and answer, though the client never hears the answer.
	Delivered bool
	// Down takes the whole line down with that connection. Silent makes it silent instead.
	Down, Silent bool
}

// NewLine takes the URL of a database, and lasts until the test ends.
func NewLine(t testing.TB, database string) *Line {
	t.Helper()
	address, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	socket := filepath.Join(address.Query().Get("host"), ".s.PGSQL.5432")
	address.Host, address.RawQuery = listener.Addr().String(), "sslmode=disable"
	l := &Line{URL: address.String()}
	var carriers sync.WaitGroup
	carriers.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			carriers.Go(func() { l.carry(client, socket) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		l.Cut()
		carriers.Wait()
	})
	return l
}

func (l *Line) change(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
}

// Cut ends all connections, and those that come until Mend.
func (l *Line) Cut() { l.change(l.cut) }

func (l *Line) cut() {
	for _, end := range l.ends {
		end.Close()
	}
	l.ends, l.isDown, l.isSilent = nil, true, false
}

// Silence makes each end vanish for the other, until Mend.
func (l *Line) Silence() { l.change(func() { l.isSilent = true }) }

// Mend lets new connections through. The old ones end.
func (l *Line) Mend() {
	l.change(func() {
		l.cut()
		l.isDown = false
	})
}

// Stage prepares a mishap.
func (l *Line) Stage(m Mishap) { l.change(func() { l.mishap = &m }) }

func (l *Line) carry(client net.Conn, socket string) {
	server, err := net.Dial("unix", socket)
	if err != nil {
		client.Close()
		return
	}
	l.change(func() {
		if l.ends = append(l.ends, client, server); l.isDown {
			l.cut()
		}
	})
	var awaited *Mishap // guarded by the line
	var answers sync.WaitGroup
	defer answers.Wait()
	answers.Go(func() {
		l.pump(server, client, func([]byte) *Mishap { return awaited })
	})
	l.pump(client, server, func(said []byte) (m *Mishap) {
		if l.mishap == nil || !bytes.Contains(said, []byte(l.mishap.At)) {
			return nil
		}
		if m, l.mishap = l.mishap, nil; m.Delivered {
			awaited, m = m, nil
		}
		return m
	})
}

// pump copies one way. befalls is asked with the lock.
func (l *Line) pump(from, to net.Conn, befalls func([]byte) *Mishap) {
	for buffer, ended := make([]byte, 64<<10), false; !ended; {
		size, err := from.Read(buffer)
		var passes bool
		l.change(func() {
			m := befalls(buffer[:size])
			switch ended = err != nil || m != nil; {
			case m != nil && m.Down:
				l.cut()
			case m != nil && m.Silent:
				l.isSilent = true
			case ended && !l.isSilent:
				from.Close()
				to.Close()
			}
			passes = !ended && !l.isSilent
		})
		if passes {
			_, _ = to.Write(buffer[:size]) // The other way finds out.
		}
	}
}
