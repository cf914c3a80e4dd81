package bgpls

import (
	"context"
	"math"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func checkRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, and wanted a refusal that says %q", err, words)
	}
}

func TestABadConfigurationIsRefused(t *testing.T) {
	taken := newIsland(t, 1)
	for words, spoil := range map[string]func(*Config){
		"AS 0 is reserved":        func(c *Config) { c.AS = 0 },
		"must be an IPv4 address": func(c *Config) { c.RouterID = netip.IPv6Loopback() },
		"from 3s to 1h":           func(c *Config) { c.HoldTime = time.Second },
		"from 1s to 1h8m15s":      func(c *Config) { c.RestartTime = 2 * time.Hour },
		"address already in use":  func(*Config) {},
	} {
		config := taken.config
		spoil(&config)
		_, err := Start(config)
		checkRefusal(t, err, words)
	}
}

func TestBadNeighboursAreRefusedAndTheOldOnesStay(t *testing.T) {
	w := newWorld(t, 2, 2, line)
	good := w[1].asNeighbour()
	dial := func(context.Context) (net.Conn, error) { return nil, net.ErrClosed }
	for words, bad := range map[string]Neighbour{
		"needs a name":            {AS: 7, Address: good.Address},
		"have that name":          {Name: good.Name, AS: 7, Dial: dial},
		"is reserved":             {Name: "x", Dial: dial},
		"the address of a host":   {Name: "x", AS: 7},
		"the same host and AS":    {Name: "x", AS: good.AS, Address: good.Address},
		"must share its password": {Name: "x", AS: 7, Address: good.Address, Password: "p"},
		"at most 80":              {Name: "x", AS: 7, Address: good.Address, Password: strings.Repeat("p", 81)},
		"needs an address":        {Name: "x", AS: 7, Dial: dial, Password: "p"},
		"must be from 1":          {Name: "x", AS: 7, Dial: dial, MaxPrefixes: -1},
		"for both families":       {Name: "x", AS: 7, Address: netip.MustParseAddrPort("[::1]:0")},
	} {
		checkRefusal(t, w[0].SetNeighbours([]Neighbour{good, bad}), words)
	}
	w.checkUnharmed()
}

func TestABadGraphIsRefusedAndTheOldOneStays(t *testing.T) {
	w := newWorld(t, 2, 2, line)
	for words, spoil := range map[string]func(*Graph){
		"may describe only itself": func(g *Graph) { g.Nodes[0].ID.AS++ },
		"is no IGP router id":      func(g *Graph) { g.Links[0].To.Router = "paris" },
		"is there twice":           func(g *Graph) { g.Links[1] = g.Links[0] },
		"at most 255 fit":          func(g *Graph) { g.Nodes[0].Name = strings.Repeat("é", 50) },
		"at most 2048 fit":         func(g *Graph) { g.Links[0].Opaque = make([]byte, 1<<16) },
		"must be finite":           func(g *Graph) { g.Links[0].Mbps = math.NaN() },
		"without host bits":        func(g *Graph) { g.Prefixes[0].Prefix = netip.MustParsePrefix("10.0.0.1/8") },
	} {
		g := sample(1, 3)
		spoil(&g)
		checkRefusal(t, w[0].Export(g), words)
	}
	w[1].export(sample(2, 3))
	w.awaitAgreement()
	w[0].Close()
	checkRefusal(t, w[0].Export(Graph{}), "closed")
	checkRefusal(t, w[0].SetNeighbours(nil), "closed")
}
