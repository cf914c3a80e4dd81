package corenode_test

import (
	"net/netip"
	"strings"
	"testing"

	"lightloom/controller"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

const withDomain = `
nodes: [A, C, {name: P, kind: packet}, {name: carrier, kind: domain, core_nodes: [one]}]
links: [{a: A, b: carrier, km: 10}, {a: C, b: carrier, km: 10}]`

// open returns what keeps a controller from serving the UNI. It sends nothing.
func open(t *testing.T, config controller.UNIConfig) error {
	t.Helper()
	c, err := controller.Open(t.Context(), controller.Config{
		DataDir: t.TempDir(), Network: testrig.Network(t, withDomain), UNI: config,
	})
	if err != nil {
		return err
	}
	defer c.Close()
	socket, err := c.ListenUNI(netip.AddrPortFrom(netip.IPv4Unspecified(), 0))
	if err != nil {
		return err
	}
	defer socket.Close()
	if socket.Addr().Addr() != core {
		t.Errorf("the way to the neighbours begins at %v", socket.Addr())
	}
	return c.OpenUNI(socket)
}

func TestAMistakeInAClientOrAKeyIsNamedAtTheStart(t *testing.T) {
	type config = controller.UNIConfig
	at := netip.MustParseAddrPort
	for want, edit := range map[string]func(*config){
		"":                                     func(*config) {},
		`client "b": unknown node "Z"`:         func(c *config) { c.Clients[1].Node = "Z" },
		"a client attaches to a ROADM":         func(c *config) { c.Clients[1].Node = "P" },
		"C has no add/drop port 1":             func(c *config) { c.Clients[1].Port = 1 },
		"another client has this name":         func(c *config) { c.Clients[1].Name = "a" },
		"it needs a name":                      func(c *config) { c.Clients[1].Name = "" },
		`127.0.0.2 is also the address of "a"`: func(c *config) { c.Clients[1].Neighbour = at("127.0.0.2:99") },
		"it needs a neighbour":                 func(c *config) { c.Clients[1].Neighbour = netip.AddrPort{} },
		"it needs an address": func(c *config) {
			c.Clients[1] = controller.UNIClient{Name: "b", Passive: true}
		},
		"10.128.0.1 is also the address of port 1 of carrier": func(c *config) {
			c.Clients[1].Address = netip.MustParseAddr("10.128.0.1")
		},
		"raw IP has no ports":             func(c *config) { c.Clients[1].Raw = true },
		"0.0.0.0 is not the IPv4 address": func(c *config) { c.Clients[1].Address = netip.IPv4Unspecified() },
		"so hello must be the same": func(c *config) {
			c.Clients[1].Neighbour, c.Clients[1].Address, c.Clients[1].NoHello = c.Clients[0].Neighbour, east, true
		},
		"is a core node of carrier":       func(c *config) { c.Clients[1].Neighbour = at("127.128.0.1:0") },
		"is the controller's own address": func(c *config) { c.Clients[1].Neighbour = at("127.0.0.1:0") },
		"key for 127.0.0.9: that is no":   func(c *config) { c.Keys[0].Neighbour = at("127.0.0.9:0") },
		"key for 127.0.0.3:1: that is no": func(c *config) { c.Keys[0].Neighbour = at("127.0.0.3:1") },
		"key for A: that is no domain":    func(c *config) { c.Keys[1].Domain = "A" },
		`did you mean "carrier"`:          func(c *config) { c.Keys[1].Domain = "carier" },
		"has two keys with the id 1":      func(c *config) { c.Keys[0].Neighbour = at("127.128.0.1:0") },
		"has no secret":                   func(c *config) { c.Keys[0].Key.Secret = nil },
	} {
		key := rsvp.Key{ID: 1, Secret: []byte("secret")}
		c := config{
			Clients: []controller.UNIClient{
				{Name: "a", Neighbour: at("127.0.0.2:0"), Node: "A"}, {Name: "b", Neighbour: at("127.0.0.3:99"), Node: "C"},
			},
			Keys: []controller.UNIKey{{Neighbour: at("127.0.0.3:0"), Key: key}, {Domain: "Carrier", Key: key}},
		}
		edit(&c)
		if err := open(t, c); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyARouterWithTheKeyIsServed(t *testing.T) {
	key := rsvp.Key{ID: 7, Algorithm: rsvp.HMACSHA256, Secret: []byte("shared")}
	s := newSite(t, func(c *controller.Config) {
		c.UNI.Keys = []controller.UNIKey{{Neighbour: c.UNI.Clients[0].Neighbour, Key: key}}
	})
	s.a.Request(westToEast(1))
	s.Await("unsigned messages are counted", func() bool { return s.UNI().Neighbours[0].Faults["integrity"] > 2 })
	s.WantLit()
	s.a.Stop()
	s.a.Start(s.OpenFlow, greetOften, func(c *uni.Config) { c.Neighbours[0].Key = &key })
	s.connect(westToEast(1))
}

func TestARouterOnRawIPReachesOneOnUDP(t *testing.T) {
	testenv.Root(t)
	raw := testrig.NewRawRouter(t, "127.0.46.2")
	s := newSilentSite(t, ring, func(c *controller.Config) {
		c.UNI.Clients[0].Neighbour, c.UNI.Clients[0].Raw, c.UNI.Clients[0].Address = raw.Address, true, west
	})
	s.a = raw
	s.a.Start("127.0.0.1:0", greetOften)
	s.b.Start(s.OpenFlow, greetOften)
	s.connect(westToEast(1))
}

func TestALightpathThatARouterAsksForMayCrossADomain(t *testing.T) {
	s := newSilentSite(t, withDomain, func(c *controller.Config) { c.UNI.Clients = c.UNI.Clients[:2] })
	s.a.Start(s.OpenFlow, greetOften)
	s.b.Start(s.OpenFlow, greetOften)
	s.a.Request(westToEast(1))
	s.a.Await(uni.Granted)
	if light := s.Testbed.Light(); len(light) != 1 || !light[0].Lit {
		t.Errorf("the light is %+v", light)
	}
	page, err := s.UNISessions(t.Context(), controller.Paging{})
	if err != nil || len(page.Items) != 4 {
		t.Fatalf("%+v, %v", page, err)
	}
	for _, session := range page.Items {
		if session.Lightpath != "lp-1" {
			t.Errorf("%+v is not the lightpath's", session)
		}
	}
}
