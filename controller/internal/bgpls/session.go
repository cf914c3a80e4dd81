package bgpls

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/controller/internal/bgpls/internal/engine"
	"lightloom/controller/internal/bgpls/internal/message"
)

const (
	// linger is how long a NOTIFICATION may take to be read before its connection is closed.
	linger = time.Second

	// A neighbour's own routes are read at this rate a second once it has sent twice its limit, and at least the burst.
	// Those that it passes on are not slowed, since others' news would wait behind them.
	churnRate, churnBurst = 1000, 5000
)

// session is one connection with a neighbour, and its link to GoBGP. One goroutine reads each, and one writes to the
// neighbour.
type session struct {
	speaker   *Speaker
	peer      *peer
	conn      net.Conn
	reader    *bufio.Reader
	outgoing  bool
	began     time.Time
	ctx       context.Context
	end       context.CancelCauseFunc
	work      sync.WaitGroup
	outbox    *outbox
	allowance *rate.Limiter

	// These are set before the session becomes its peer's current one.
	link *engine.Link
	open message.Open

	// The speaker's lock guards these.
	established bool
	awaited     []message.Family // Whose End-of-RIB has not come.
	deferred    bool             // It was established before the speaker had settled, which has not happened yet.
	starved     bool             // Routes were rejected for lack of room.
	askAgainAt  time.Time        // Before which it is not asked for them again.
}

func (s *Speaker) newSession(p *peer, conn net.Conn, from io.Reader, outgoing bool) *session {
	x := &session{speaker: s, peer: p, conn: conn, reader: bufio.NewReader(from), outgoing: outgoing, began: time.Now()}
	x.ctx, x.end = context.WithCancelCause(p.ctx)
	x.outbox = newOutbox(audience{
		as: p.neighbour.AS, internal: p.neighbour.AS == s.config.AS, router: p.neighbour.Router,
		local: addrPort(conn.LocalAddr()).Addr(), routerID: s.config.RouterID,
	})
	return x
}

func (x *session) run() {
	x.work.Go(x.write)
	x.work.Go(func() {
		x.end(x.converse())
		// To close with bytes unread would reset the connection, and might take our NOTIFICATION with it.
		_, _ = io.Copy(io.Discard, io.LimitReader(x.reader, 16<<20))
	})
	<-x.ctx.Done()
	cause := context.Cause(x.ctx)
	x.speaker.ended(x, cause)
	var grace time.Duration
	if _, notifying := errors.AsType[*message.Fault](cause); notifying {
		grace = linger
	}
	hangUp := sync.OnceFunc(func() { _ = x.conn.Close() })
	timer := time.AfterFunc(grace, hangUp)
	x.work.Wait()
	timer.Stop()
	hangUp()
	if x.link != nil {
		x.link.Close()
	}
}

func (x *session) converse() error {
	patience := x.speaker.config.pace.handshake
	timer := time.AfterFunc(patience, func() {
		x.end(message.HoldTimeOver.Because(fmt.Sprintf("it has not opened the session within %v", patience)))
	})
	err := x.shakeHands()
	if timer.Stop(); err != nil {
		return err
	}
	return x.listen()
}

func (x *session) shakeHands() (err error) {
	if x.link, err = x.speaker.engine.Attach(x.ctx, x.peer.neighbour.AS); err != nil {
		return err
	}
	x.outbox.say(x.speaker.opening(x).Message())
	m, err := x.expect(message.TypeOpen)
	if err != nil {
		return err
	}
	if x.open, err = message.ParseOpen(m); err != nil {
		return err
	}
	if err := x.link.Offer(x.open); err != nil {
		return err
	}
	if len(x.open.Families) == 0 {
		return message.UnsupportedCapability.Because("it offers none of BGP-LS, IPv4 unicast and IPv6 unicast")
	}
	if err := x.speaker.change(func() error { return x.speaker.confirm(x) }); err != nil {
		return err
	}
	x.outbox.say(message.Keepalive())
	if _, err := x.expect(message.TypeKeepalive); err != nil {
		return err
	}
	return x.establish()
}

func (x *session) expect(types ...message.Type) (message.Message, error) {
	m, err := message.Read(x.reader)
	if _, malformed := errors.AsType[*message.Fault](err); err != nil && !malformed {
		return nil, lost(err)
	}
	switch {
	case err != nil:
		return nil, err
	case m.Type() == message.TypeNotification:
		return nil, message.ParseNotice(m)
	case !slices.Contains(types, m.Type()):
		return nil, message.OutOfTurn.Because(fmt.Sprintf("it has sent a message of type %d out of turn", m.Type()))
	}
	return m, nil
}

func (x *session) establish() error {
	if err := x.link.Alive(); err != nil {
		return err
	}
	var deferred bool
	err := x.speaker.change(func() error {
		deferred = !x.speaker.settled
		return x.speaker.establish(x)
	})
	if err == nil {
		x.work.Go(func() { x.end(x.relay(deferred)) })
	}
	return err
}

// listen reads all that follows the handshake. It goes no faster than the table, so nothing piles up.
func (x *session) listen() error {
	signsOfLife := rate.NewLimiter(4, 1)
	refreshes := rate.NewLimiter(1, len(message.Families)) // Each costs a whole table.
	for x.ctx.Err() == nil {
		m, err := x.expect(message.TypeUpdate, message.TypeKeepalive, message.TypeRefresh)
		if err == nil && signsOfLife.Allow() {
			err = x.link.Alive()
		}
		switch {
		case err != nil:
		case m.Type() == message.TypeUpdate:
			err = x.hear(m)
		case m.Type() == message.TypeRefresh && refreshes.Wait(x.ctx) == nil:
			err = x.repeat(message.ParseRefresh(m))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *session) hear(m message.Message) error {
	update, err := message.ParseUpdate(m)
	if err != nil {
		return err
	}
	if n := len(update.Announced); n > 0 && x.originates(update) {
		if err := x.allowance.WaitN(x.ctx, n); err != nil {
			return err
		}
	}
	return x.speaker.change(func() error { return x.speaker.learn(x, update) })
}

func (x *session) originates(u message.Update) bool {
	return len(u.Path) == 0 || u.Path[len(u.Path)-1] == x.peer.neighbour.AS
}

func (x *session) repeat(f message.Family) error {
	x.speaker.mu.Lock()
	soonAnyway := x.deferred
	x.speaker.mu.Unlock()
	if soonAnyway || !x.speaks(f) {
		return nil
	}
	return x.link.Repeat(f)
}

func (x *session) speaks(f message.Family) bool { return slices.Contains(x.open.Families, f) }

// relay moves what GoBGP says into the outbox at once, since GoBGP's own queue has no bound. A deferred session
// drops each family's first End-of-RIB: the one that follows the speaker's settling counts.
func (x *session) relay(deferred bool) error {
	ends := map[message.Family]int{}
	counting := 1
	if deferred {
		counting = 2
	}
	for {
		changes, err := x.link.Next()
		if err != nil {
			return err
		}
		if len(changes) == 0 {
			x.outbox.say(message.Keepalive())
		}
		for _, change := range changes {
			if change.EndOfRIB {
				if ends[change.Family]++; ends[change.Family] != counting {
					continue
				}
			}
			x.outbox.put(change)
		}
	}
}

func (x *session) write() {
	patience := x.speaker.config.HoldTime
	stuck := time.AfterFunc(patience, func() { x.end(fmt.Errorf("it has read nothing for %v", patience)) })
	var batch []byte
	for x.ctx.Err() == nil {
		stuck.Stop()
		if batch = x.outbox.take(batch[:0]); len(batch) == 0 {
			select {
			case <-x.outbox.filled:
			case <-x.ctx.Done():
			}
			continue
		}
		stuck.Reset(patience)
		if _, err := x.conn.Write(batch); err != nil {
			// The reader is about to find out too, and perhaps why.
			sleep(x.ctx, linger)
			x.end(lost(err))
		}
	}
	stuck.Stop()
	if fault, notifying := errors.AsType[*message.Fault](context.Cause(x.ctx)); notifying {
		_, _ = x.conn.Write(append(x.outbox.takeUrgent(nil), fault.Message()...))
		if tcp, isTCP := x.conn.(*net.TCPConn); isTCP {
			_ = tcp.CloseWrite()
		}
	}
}
