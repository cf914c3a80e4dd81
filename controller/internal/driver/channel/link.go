package channel

import (
	"fmt"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/packet"
)

const (
	// A port is asked every echoInterval, and every retryInterval while it owes an answer. It is dead after maxMissed
	// requests in a row. Requests are counted and not timed, so a pause of this process kills no port.
	echoInterval  = 100 * time.Millisecond
	retryInterval = 50 * time.Millisecond
	maxMissed     = 8
	// replyTimeout is how long after its request a reply proves anything.
	replyTimeout = 2 * time.Second
	// maxFavours is how many hellos, and how many requests of an unproven sender, are answered in one round.
	maxFavours = 32
	// maxOutbox bounds the frames of one port that wait to be sent.
	maxOutbox = 4 * maxFavours
	// troubleTime keeps a flood of bad frames from being a flood of news.
	troubleTime = time.Second
)

// link is the Hello and Echo protocol on one control port. It does no I/O: it is told the time, and leaves what it
// wants sent in its outbox.
//
// A hello proves nothing, and changes nothing: it only says whom to ask. The one thing that makes a port alive is a
// sealed reply to a request that was lately sent from that very port.
type link struct {
	port   packet.Port
	island string
	end    endID

	up, alive bool
	// far is who last proved to be behind the port, and neighbour is nil until somebody has.
	far       sender
	neighbour *neighbour
	window    window
	// since is when the request was sent whose reply began this spell of life.
	since     time.Time
	roundTrip time.Duration

	serial uint64
	xid    openflow.XID
	// asked has the requests that may yet be answered, oldest first.
	asked  []request
	missed int
	// due is when the next round begins. greeted and obliged count the favours of this one.
	due              time.Time
	greeted, obliged int

	trouble  string
	troubled time.Time
	outbox   [][]byte
}

type request struct {
	xid  openflow.XID
	to   endID
	sent time.Time
}

// setUp keeps the far end in mind, since the cable has most likely stayed where it was.
func (l *link) setUp(up bool) {
	if l.up != up {
		l.up, l.alive, l.due, l.asked, l.outbox, l.trouble = up, false, time.Time{}, nil, nil, ""
	}
}

func (l *link) forgetNeighbour() {
	l.alive, l.far, l.neighbour, l.asked, l.due = false, sender{}, nil, nil, time.Time{}
}

// tick begins a round, if one is due.
func (l *link) tick(now time.Time) {
	if !l.up || now.Before(l.due) {
		return
	}
	l.asked = slices.DeleteFunc(l.asked, func(r request) bool { return now.Sub(r.sent) > replyTimeout })
	l.due, l.greeted, l.obliged = now.Add(echoInterval), 0, 0
	switch l.alive = l.alive && l.missed < maxMissed; {
	case !l.alive:
		l.say(0, &openflow.Hello{Versions: openflow.Versions(version)})
	case l.missed > 0:
		l.due = now.Add(retryInterval)
	}
	if l.neighbour != nil {
		l.ask(l.neighbour, l.far.end, now)
		l.missed++
	}
}

// receive takes a frame, and the neighbour whose name it gives, if there is one. It returns the datagram in it, if any.
func (l *link) receive(f *frame, n *neighbour, now time.Time) (datagram []byte) {
	switch m := f.message.(type) {
	case *openflow.Hello:
		l.hearHello(f, m, n, now)
	case *openflow.Error:
		l.complain(now, "the far end refuses: %v", m)
	default:
		if l.believes(f, n, now) {
			return l.hearSealed(f, n, now)
		}
	}
	return nil
}

func (l *link) hearHello(f *frame, hello *openflow.Hello, n *neighbour, now time.Time) {
	if l.greeted++; l.greeted > maxFavours {
		return
	}
	switch {
	case !hello.Versions.Has(version) && (hello.Versions != 0 || f.version < version):
		l.complain(now, "the far end speaks OpenFlow %v, and control ports need %v", f.version, version)
		text := fmt.Appendf(nil, "control ports need OpenFlow %v", version)
		l.say(f.xid, &openflow.Error{Code: openflow.ErrIncompatible, Data: text})
	case f.from.island == l.island:
		l.complain(now, "the far end is in this island, or has its name; the cable must lead to another")
	case n == nil:
		l.complain(now, "the far end says that it is island %.63q, which is not among the neighbours", f.from.island)
	case !l.alive || n == l.neighbour:
		l.ask(n, f.from.end, now)
	}
}

// believes reports whether a neighbour made a frame for this port of this process.
func (l *link) believes(f *frame, n *neighbour, now time.Time) bool {
	if n == nil || f.to != l.end || f.version != version {
		return false
	}
	if !f.isSealedWith(n.receiving) {
		l.complain(now, "the far end says that it is island %q, and has another secret; both need the same", n.other)
		return false
	}
	if f.from == l.far {
		return l.window.admit(f.serial)
	}
	// Frames that are carried over from another cable must not take a working port. A restart may.
	return !l.alive || (n == l.neighbour && f.from.epoch != l.far.epoch)
}

func (l *link) hearSealed(f *frame, n *neighbour, now time.Time) (datagram []byte) {
	switch m := f.message.(type) {
	case *openflow.EchoRequest:
		if f.from != l.far || !l.alive {
			if l.obliged++; l.obliged > maxFavours {
				return nil
			}
			l.ask(n, f.from.end, now) // It goes first, so the answer is here before any datagram that the reply sets off.
		}
		l.post(l.seal(n, f.from.end, f.xid, &openflow.EchoReply{Data: m.Data}))
	case *openflow.EchoReply:
		l.hearReply(f, n, now)
	case *openflow.Experimenter:
		if f.from == l.far {
			return unwrap(m)
		}
	}
	return nil
}

func (l *link) hearReply(f *frame, n *neighbour, now time.Time) {
	i := slices.IndexFunc(l.asked, func(r request) bool { return r.xid == f.xid && r.to == f.from.end })
	if i < 0 || now.Sub(l.asked[i].sent) > replyTimeout {
		return
	}
	sent := l.asked[i].sent
	if !l.alive || f.from != l.far {
		l.since, l.roundTrip = sent, now.Sub(sent)
	}
	if f.from != l.far {
		l.far, l.neighbour, l.window = f.from, n, windowAfter(f.serial)
	}
	l.roundTrip += (now.Sub(sent) - l.roundTrip) / 8
	l.alive, l.missed, l.trouble, l.asked = true, 0, "", slices.Delete(l.asked, 0, i+1)
}

func (l *link) ask(n *neighbour, to endID, now time.Time) {
	l.xid++
	l.asked = append(l.asked, request{l.xid, to, now})
	l.post(l.seal(n, to, l.xid, &openflow.EchoRequest{}))
}

func (l *link) seal(n *neighbour, to endID, xid openflow.XID, m openflow.Message) []byte {
	l.serial++
	f := frame{version: version, xid: xid, message: m, from: sender{l.island, l.end, n.epoch}, to: to, serial: l.serial}
	return f.encode(n.sending)
}

// say sends a message that anybody may read, and nobody need believe.
func (l *link) say(xid openflow.XID, m openflow.Message) {
	f := frame{version: version, xid: xid, message: m, from: sender{island: l.island, end: l.end}}
	l.post(f.encode(nil))
}

func (l *link) post(frame []byte) {
	if len(l.outbox) < maxOutbox {
		l.outbox = append(l.outbox, frame)
	}
}

// complain says why a port is not alive. Of one that is, a bad frame says nothing.
func (l *link) complain(now time.Time, format string, arguments ...any) {
	if !l.alive && (l.trouble == "" || now.Sub(l.troubled) >= troubleTime) {
		l.trouble, l.troubled = fmt.Sprintf(format, arguments...), now
	}
}
