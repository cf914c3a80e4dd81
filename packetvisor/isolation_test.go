package packetvisor_test

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

func TestVirtualNetworksAreIsolated(t *testing.T) {
	onTheMesh(t, encapsulations, []trial{
		{"from a tenant that imitates their tag", tenantsCannotImitate},
		{"from production and slices", slicesCannotImitate},
		{"by a translator beside the switch", translatorsStandBeside},
	})
}

// disguised returns a frame as it would be on a cable of a network.
func disguised(n *virtual.Network, frame []byte) []byte {
	if n.Encapsulation == virtual.VLAN {
		return tagged(0x88a8, uint16(n.Tag), frame)
	}
	const bottomAndTTL = 0x140
	header := binary.BigEndian.AppendUint32([]byte{0x88, 0x47}, uint32(n.Tag)<<12|bottomAndTTL)
	return slices.Concat(frame[:12], header, frame)
}

func tagged(kind, id uint16, frame []byte) []byte {
	return slices.Concat(frame[:12], binary.BigEndian.AppendUint32(nil, uint32(kind)<<16|uint32(id)), frame[12:])
}

// disguise returns the actions that give a frame a network's tag.
func disguise(n *virtual.Network) []of.Action {
	if n.Encapsulation == virtual.VLAN {
		return []of.Action{of.PushVLAN{EthType: 0x88a8}, of.SetField{Field: vlan(uint16(n.Tag))}}
	}
	return []of.Action{of.PushMPLS{EthType: virtual.MPLS}, of.SetField{Field: of.MPLSLabel.Is(uint32(n.Tag))}}
}

// victim returns a network that would show any frame that got into it.
func (l *lab) victim(e virtual.Encapsulation) *customer {
	c := l.admit(star(2, e, direct))
	c.writeEverywhere(flow(1, nil, to(1, of.PortController)...))
	return c
}

func (c *customer) wantSilence() {
	c.l.t.Helper()
	for _, p := range c.switches {
		want(c.l.t, "the packet-ins", pending[*of.PacketIn](p), nil)
	}
}

// [customer.send] fails for a frame at another's port.
func tenantsCannotImitate(t *testing.T, l *lab, e virtual.Encapsulation) {
	b := l.victim(e)
	forged := disguised(&b.Network, web.frame())
	want(t, "a forgery on the cable", b.own(l.carry(parcel{at(2, 1), forged})), []parcel{{bob, web.frame()}})
	next[*of.PacketIn](b.switches[hub])
	for _, own := range encapsulations {
		a := l.admit(star(1, own, direct))
		a.writeEverywhere(flow(1, nil, to(of.PortFlood)...))
		a.send(parcel{alice, forged})
		onwards := to(uplink, of.PortTable)
		for _, in := range []of.PortNumber{1, uplink, of.PortController} {
			a.switches[1].do(&of.PacketOut{InPort: in, Data: forged, Actions: onwards},
				&of.PacketOut{InPort: in, Data: web.frame(), Actions: append(disguise(&b.Network), onwards...)},
				&of.PacketOut{
					InPort: in, Data: tagged(0x8100, 5, forged), Actions: append([]of.Action{of.PopVLAN{}}, to(of.PortTable)...),
				})
			a.send()
		}
		a.switches[1].do(flow(2, nil, append(disguise(&b.Network), to(uplink)...)...))
		a.send(parcel{alice, web.frame()})
		a.switches[1].do(flow(3, of.Match{vlan(5)}, of.PopVLAN{}, of.Output{Port: uplink}))
		a.send(parcel{alice, tagged(0x8100, 5, forged)})
		l.dismiss(a)
	}
	b.wantSilence()
}

// Port 1 of bridge 1 has a host of theirs, and port 2 leads to the hub.
func slicesCannotImitate(t *testing.T, l *lab, e virtual.Encapsulation) {
	production := l.withProduction()
	slice := l.slice(packetvisor.Terms{FloodsEverywhere: true})
	slice.allow(1, "vlan=0,10")
	slice.accept()
	for _, s := range []*tenant{slice, production} { // The network is about to get the table.
		s.do(in(0, 60000, nil, of.GotoTable{Table: 46}), in(46, 60000, nil, of.ApplyActions(to(1))))
	}
	b := l.victim(e)
	b.wantHosts(amy, web, alice)
	next[*of.PacketIn](b.switches[1])
	want(t, "the flows that are left", len(slice.flows())+len(production.flows()), 0)
	forged := disguised(&b.Network, web.frame())
	for id, s := range map[uint16]*tenant{10: slice, 20: production} {
		own, hidden := of.Match{vlan(id)}, tagged(0x8100, id, forged)
		popping := func(port of.PortNumber) []of.Action { return append([]of.Action{of.PopVLAN{}}, to(port)...) }
		for _, m := range []of.Message{
			flow(1, nil, to(2)...), flow(2, nil, to(of.PortFlood)...), flow(3, nil, to(8)...),
			flow(4, own, append(disguise(&b.Network), to(2)...)...), flow(5, own, popping(2)...),
			flow(6, own, popping(of.PortFlood)...), groupOf(of.GroupAdd, 1, popping(2)), flow(7, own, of.Group{ID: 1}),
			in(1, 1, own, of.ApplyActions{of.PopVLAN{}}), in(0, 8, own, of.WriteActions(to(2)), of.GotoTable{Table: 1}),
			in(0, 9, nil, of.GotoTable{Table: 46}), in(46, 9, nil, of.ApplyActions(to(2))),
			&of.PacketOut{InPort: 1, Data: forged, Actions: to(2)}, arriving(2, forged),
			&of.PacketOut{InPort: of.PortController, Data: forged, Actions: to(of.PortTable)},
			&of.PacketOut{InPort: 1, Data: hidden, Actions: popping(2)},
			&of.PacketOut{InPort: of.PortController, Data: hidden, Actions: popping(of.PortTable)},
		} {
			if mod, is := m.(*of.FlowMod); is && s == production && mod.Table == 1 {
				continue // What production's own pipeline does over several tables is the operator's to see to.
			}
			_ = s.try(m) // It may be refused, or do no harm.
			left := l.carry(parcel{at(1, 1), forged}, parcel{at(1, 1), hidden}, parcel{at(1, 1), headers{vlan: id}.frame()})
			if slices.ContainsFunc(left, func(p parcel) bool { return p.at.Port >= 8 }) {
				t.Fatalf("after %+v: %v", m, left)
			}
		}
		s.do(flow(99, own, popping(3)...))
	}
	b.wantSilence()
}

func translatorsStandBeside(t *testing.T, l *lab, e virtual.Encapsulation) {
	production, slice := l.withProduction(), l.owner(1, "vlan=10")
	production.askOnMiss()
	slice.askOnMiss()
	l.delegated = map[topology.DatapathID]bool{1: true}
	c := l.expect(star(1, e, direct), must(net.Listen("tcp", "127.0.0.1:0")))
	l.apply()
	beside := must(packetvisor.OpenTranslator(packetvisor.TranslatorConfig{Dir: t.TempDir(), Log: l.log}))
	beside.Follow(l.plan.For(1))
	ctx, cancel := context.WithCancel(t.Context())
	var parts sync.WaitGroup
	defer func() { cancel(); parts.Wait() }()
	conn := l.dial(t)
	parts.Go(func() { _ = beside.Serve(ctx, conn, 1) })
	parts.Go(func() { beside.Run(ctx) })
	c.accept()
	c.write(connection(alice, bob, web)...)
	c.switches[1].askOnMiss()
	for range 2 {
		c.wantHosts(alice, web, bob)
		l.carry(parcel{c.host(virtual.End(alice)), headers{vlan: 10, src: 1}.frame()},
			parcel{at(1, 1), headers{vlan: 10, src: 2}.frame()}, parcel{at(1, 1), headers{src: 3}.frame()})
		for src, p := range map[byte]peer{1: c.switches[1], 2: slice.peer, 3: production.peer} {
			heard := slices.DeleteFunc(pending[*of.PacketIn](p), isSentinel)
			want(t, "the packet-ins", []any{len(heard), headersOf(heard[0].Data).src}, []any{1, src})
		}
		l.stop()
		c.switches[1].do(flow(200, mail.match(), to(2)...))
		c.wantHosts(alice, mail, amy)
		l.tap.take()
		l.start()
		for range len(c.Switches) - 1 {
			c.acceptOne()
		}
		slice.accept()
		l.apply()
		l.wantNoWrites()
	}
}

func TestControllersOfVirtualNetworksAreAuthenticated(t *testing.T) {
	t.Parallel()
	f := newFabric(t, startStackingVswitch(t), "s", 1, 1)
	authority, other := testenv.NewAuthority(t), testenv.NewAuthority(t)
	certificate, key := authority.Issue(t, "controller")
	sibling, _ := authority.Issue(t, "sibling")
	for name, trusted := range map[string]string{
		"its own": certificate, "its authority's": authority.File, "not another authority's": other.File,
		"not a sibling's": sibling,
	} {
		t.Run(name, func(t *testing.T) {
			l := f.newLab(t)
			switches := filepath.Join(t.TempDir(), "switches.pem")
			must(0, os.WriteFile(switches, []byte(l.Translator().Certificate()), 0o600))
			security := must(ofconn.ServerTLS(ofconn.TLSFiles{Certificate: certificate, Key: key, CA: switches}))
			c := l.expect(virtual.Network{
				ID: 1, Encapsulation: virtual.VLAN, Tag: 3072, Tables: 1,
				Controller: virtual.Controller{Certificate: string(must(os.ReadFile(trusted)))},
				Switches: []virtual.Switch{{
					ID: 1, Sites: []virtual.Site{{Switch: 1, FirstTable: 40}}, Ports: []virtual.Port{{Number: 1, At: at(1, 1)}},
				}},
			}, must(tls.Listen("tcp", "127.0.0.1:0", security)))
			if l.apply(); !strings.HasPrefix(name, "not") {
				c.accept()
				return
			}
			conn := must(c.listener.Accept())
			defer conn.Close()
			err := conn.(*tls.Conn).HandshakeContext(t.Context())
			if err == nil || !strings.Contains(err.Error(), "bad cert") {
				t.Fatalf("got %v, want the switch to refuse the certificate", err)
			}
		})
	}
}
