package bgpls

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

// stranger is a neighbour that sends what the test says, and reads only when it is told to.
type stranger struct {
	t    testing.TB
	to   *island
	name string
	host netip.Addr
	open message.Open
	conn net.Conn
	pipe bool // Its connections have no buffers.
}

func newStranger(to *island, name string, as uint32) *stranger {
	return &stranger{t: to.t, to: to, name: name, host: newHost(), open: message.Open{
		AS: as, ID: netip.MustParseAddr("192.0.2.250"), Hold: time.Hour, Families: message.Families, Refresh: true,
		Restart: &message.Restart{
			Time: time.Hour, Families: map[message.Family]bool{message.IPv4: true, message.LinkState: true},
		},
	}}
}

// neighbour is never dialled. Its connections come by Accept.
func (s *stranger) neighbour() Neighbour {
	return Neighbour{Name: s.name, AS: s.open.AS, Address: netip.AddrPortFrom(s.host, 0)}
}

func (s *stranger) knock(first []byte) {
	near, far := tcpPair(s.t)
	if s.pipe {
		near, far = net.Pipe()
	}
	s.conn = near
	_ = near.SetDeadline(time.Now().Add(patience))
	s.to.Accept(s.name, far)
	_, _ = near.Write(first) // It may have been refused already.
}

// connect tries until it has a session.
func (s *stranger) connect() {
	s.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		s.knock(append(s.open.Message(), message.Keepalive()...))
		if _, err := s.next(message.TypeKeepalive); err == nil {
			return
		}
		_ = s.conn.Close()
	}
	s.t.Fatalf("%s gets no session: %+v", s.name, s.to.Sessions())
}

func (s *stranger) next(wanted message.Type) (message.Message, error) {
	for {
		if m, err := message.Read(s.conn); err != nil || m.Type() == wanted {
			return m, err
		}
	}
}

func (s *stranger) send(messages ...[]byte) {
	s.t.Helper()
	for _, m := range messages {
		if _, err := s.conn.Write(m); err != nil {
			s.t.Fatal(err)
		}
	}
}

func (s *stranger) awaitNotice(want message.Code) {
	s.t.Helper()
	m, err := s.next(message.TypeNotification)
	if err != nil || message.ParseNotice(m).Code != want {
		s.t.Fatalf("got %x and %v, not %v", m, err, want)
	}
	_ = s.conn.Close()
}

// awaitUpdate reads until an UPDATE is the wanted one.
func (s *stranger) awaitUpdate(wanted func(message.Update) bool) {
	s.t.Helper()
	for {
		m, err := s.next(message.TypeUpdate)
		if err != nil {
			s.t.Fatal(err)
		}
		u, err := message.ParseUpdate(m)
		if err := errors.Join(err, u.Flaw); err != nil {
			s.t.Fatal(err)
		}
		if wanted(u) {
			return
		}
	}
}

var someHop = netip.MustParseAddr("192.0.2.250")

func subnet(n int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{172, byte(16 + n>>16), byte(n >> 8), byte(n)}), 32)
}

func route(p netip.Prefix, path ...uint32) []byte {
	return message.Route{Key: message.Unicast(p), Attributes: message.Attributes{Path: path}}.Announcement(someHop, false)
}

func (r report) key() message.Key {
	return message.Key{Family: message.LinkState, NLRI: string(unhex(r.nlri))}
}

func (r report) by(path ...uint32) []byte {
	attributes := message.Attributes{Path: path, LinkState: unhex(r.attribute)}
	return message.Route{Key: r.key(), Attributes: attributes}.Announcement(someHop, false)
}

func endOfRIB(f message.Family) []byte { return message.Key{Family: f}.Withdrawal() }

// nodeReport has the very NLRI with which an island exports the node.
func nodeReport(id NodeID, name string) report {
	descriptors := tlv(512, fmt.Sprintf("%08x", id.AS)) + tlv(515, id.Router[:4], id.Router[5:9], id.Router[10:])
	return report{tlv(1, "02 0000000000000000", tlv(256, descriptors)), tlv(1026, text(name))}
}

const strangerAS = 65250

// besideStranger returns a line of three islands, of which the second has a stranger for a neighbour too.
func besideStranger(t testing.TB, limit int) (world, *stranger) {
	t.Helper()
	w := newWorld(t, 3, 2, line)
	s := newStranger(w[1], "stranger", strangerAS)
	n := s.neighbour()
	n.MaxPrefixes = limit
	w[1].meet(append(w.neighboursOf(w[1], line), n)...)
	return w, s
}

// checkUnharmed sends a change each way along the line, behind whatever the stranger has caused.
func (w world) checkUnharmed() {
	w[0].t.Helper()
	for _, i := range w {
		i.export(sample(i.n, len(i.graph.Nodes)+1))
	}
	w.awaitAgreement()
	for _, i := range w {
		for _, n := range w.neighboursOf(i, line) {
			if s := i.session(n.Name); s.Flaps != 0 || s.Rejected != 0 && !onlyDisputes([]string{s.Trouble}) {
				i.t.Errorf("%s: %+v", nameOf(i.n), s)
			}
		}
	}
}
