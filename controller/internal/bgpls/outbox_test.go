package bgpls

import (
	"net/netip"
	"testing"

	"lightloom/controller/internal/bgpls/internal/message"
)

func TestTheNextHopIsOneThatRoutersTake(t *testing.T) {
	for _, c := range []struct {
		local, routerID string
		family          message.Family
		want            string
	}{
		{"10.0.0.1", "250.1.2.3", message.IPv4, "10.0.0.1"},
		{"2001:db8::1", "250.1.2.3", message.IPv6, "2001:db8::1"},
		{"2001:db8::1", "192.0.2.1", message.IPv4, "192.0.2.1"},
		{"2001:db8::1", "250.1.2.3", message.IPv4, "192.0.0.8"},
		{"127.0.0.1", "0.0.0.7", message.IPv4, "192.0.0.8"},
	} {
		to := audience{local: netip.MustParseAddr(c.local), routerID: netip.MustParseAddr(c.routerID)}
		if got := to.nextHop(c.family).String(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
