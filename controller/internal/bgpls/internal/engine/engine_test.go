package engine

import (
	"bytes"
	"log/slog"
	"net/netip"
	"slices"
	"testing"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"go.uber.org/goleak"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// link returns a route with a TLV that nobody knows.
func link(t *testing.T, as uint32) message.Route {
	t.Helper()
	id := linkstate.NodeID{AS: as, Router: "10.0.0.1"}
	nlri, attribute, err := linkstate.Item{Link: &linkstate.Link{From: id, To: id}}.Encode()
	must(t, err)
	return message.Route{
		Key:        message.Key{Family: message.LinkState, NLRI: string(nlri)},
		Attributes: message.Attributes{Path: []uint32{as}, LinkState: append(attribute, 0xff, 0, 0, 1, 42)},
	}
}

func start(t *testing.T) *Engine {
	t.Helper()
	e, err := Start(100, netip.MustParseAddr("192.0.2.1"), time.Hour, slog.New(slog.NewTextHandler(t.Output(), nil)))
	must(t, err)
	t.Cleanup(e.Close)
	return e
}

// When this fails, GoBGP has been mended, and the envelopes may have had their day.
func TestGoBGPConfusesLinksAndLosesTLVs(t *testing.T) {
	var keys []string
	for as := range uint32(2) {
		sent := link(t, as+1).Announcement(loopback, false)
		m, err := bgp.ParseBGPMessage(sent)
		must(t, err)
		for _, attribute := range m.Body.(*bgp.BGPUpdate).PathAttributes {
			if reach, is := attribute.(*bgp.PathAttributeMpReachNLRI); is {
				keys = append(keys, reach.Value[0].String())
			}
		}
		if again, _ := m.Body.Serialize(); len(again) >= len(sent.Body()) {
			t.Error("the unknown TLV was kept")
		}
	}
	if keys[0] != keys[1] {
		t.Errorf("the links are told apart: %q", keys)
	}
}

func TestRoutesComeOutAsTheyWentInWithOurASInFront(t *testing.T) {
	e := start(t)
	long := link(t, 2)
	long.Path, long.Internal = slices.Repeat([]uint32{2}, 510), true
	routes := []message.Route{link(t, 1), long}
	l, err := e.Attach(t.Context(), 2)
	must(t, err)
	defer l.Close()
	must(t, l.Offer(message.Open{AS: 2, ID: loopback, Hold: time.Hour, Families: []message.Family{message.LinkState}}))
	must(t, l.Alive())
	next := func() Change {
		changes, err := l.Next()
		must(t, err)
		return changes[0]
	}
	if first := next(); !first.EndOfRIB {
		t.Fatalf("%+v", first)
	}
	for _, r := range routes {
		must(t, e.Advertise(r))
		if got := next(); got.Key != r.Key || !bytes.Equal(got.LinkState, r.LinkState) || got.Internal != r.Internal ||
			!slices.Equal(got.Path, append([]uint32{100}, r.Path...)) {
			t.Errorf("%+v became %+v", r, got)
		}
	}
	long.LinkState = make([]byte, 2000)
	if err := e.Advertise(long); err == nil {
		t.Error("a route that is too large was taken")
	}
	if got := next(); got.Key != long.Key || !got.Withdrawn {
		t.Errorf("its earlier form was not withdrawn: %+v", got)
	}
}

func TestWithdrawnRoutesDoNotPileUpInGoBGP(t *testing.T) {
	e := start(t)
	for as := range uint32(100) {
		must(t, e.Advertise(link(t, as+1)))
		must(t, e.Withdraw(link(t, as).Key))
	}
	table, err := e.loop.server.GetTable(t.Context(), &api.GetTableRequest{Family: apiFamily(message.LinkState)})
	must(t, err)
	if table.NumPath != 1 || len(e.slots.taken)+len(e.slots.free) != 2 {
		t.Errorf("GoBGP has %v, and the slots are %+v", table, e.slots)
	}
}

func TestWhoeverIsAtALinksAddressGetsNoRouteIn(t *testing.T) {
	e := start(t)
	awaitEnd := func(l *Link) {
		for ended := false; !ended; {
			changes, err := l.Next()
			must(t, err)
			for _, change := range changes {
				if ended = change.EndOfRIB; !ended {
					t.Fatalf("it is told of %+v", change)
				}
			}
		}
	}
	attach := func(as uint32) *Link {
		l, err := e.Attach(t.Context(), as)
		must(t, err)
		t.Cleanup(l.Close)
		id := netip.AddrFrom4([4]byte{10, 3: byte(as)})
		must(t, l.Offer(message.Open{AS: as, ID: id, Hold: time.Hour, Families: []message.Family{message.IPv4}}))
		must(t, l.Alive())
		awaitEnd(l)
		return l
	}
	stranger := attach(2)
	route := message.Route{Key: message.Unicast(netip.MustParsePrefix("10.0.0.0/8"))}
	route.Path = []uint32{2}
	_, err := stranger.conn.Write(route.Announcement(netip.MustParseAddr("192.0.2.2"), false))
	must(t, err)
	must(t, stranger.Repeat(message.IPv4)) // The answer shows that the route has been dealt with.
	awaitEnd(stranger)
	attach(3)
}
