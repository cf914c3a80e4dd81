package packetvisor_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

var (
	firstScript = flag.Int("scripts", 0, "the seed of the first script of the differential tests")
	rounds      = flag.Int("rounds", 2, "how many each of those scripts has")
)

// replica is a star of bridges that one tenant has to itself. Its last resorts tell the test of misses.
type replica struct {
	*fabric
	// listeners hear the packet-ins.
	listeners map[topology.DatapathID]peer
}

func newReplica(t *testing.T, f *fabric) *replica {
	r := &replica{f, map[topology.DatapathID]peer{}}
	for id, b := range f.bridges {
		r.listeners[id] = newPeer(t, b.dial(t))
		t.Cleanup(func() { r.listeners[id].conn.Close() })
		r.listeners[id].do(&of.SetConfig{MissLength: of.WholePacket})
	}
	for _, leaf := range leaves {
		f.join(spoke(leaf), at(leaf, uplink))
	}
	f.reach = 9
	return r
}

const missCookie of.Cookie = 1

func (r *replica) reset(t failer) {
	r.fabric.reset(t)
	for _, b := range r.bridges {
		for table := range of.TableID(starTables) {
			b.do(with(flow(0, nil, to(of.PortController)...), func(m *of.FlowMod) { m.Table, m.Cookie = table, missCookie }))
		}
	}
}

// fate is what has become of each frame: where its copies have left, and where they have reached the controller.
type fate map[label][]string

func (f fate) deliver(left []parcel) {
	for _, p := range left {
		f[labelOf(p.frame)] = append(f[labelOf(p.frame)], p.String()+"\n")
	}
}

func (f fate) punt(id topology.DatapathID, m *of.PacketIn) {
	metadata, _ := of.Metadata.Get(m.Context)
	l := labelOf(m.Data)
	f[l] = append(f[l], fmt.Sprintln("up with", metadata, parcel{at(id, m.InPort), m.Data}))
}

// play returns the fates of a round's frames, and which of them have met a miss or a rule that only asks.
func (r *replica) play(round round) (_ fate, undecided map[label]bool) {
	for _, s := range round.sent {
		r.bridges[s.at].do(s.mod)
	}
	f, undecided := fate{}, map[label]bool{}
	f.deliver(slices.DeleteFunc(r.carry(round.parcels...), func(p parcel) bool { return !slices.Contains(hosts, p.at) }))
	for id, listener := range r.listeners {
		flows := listener.flows()
		for _, m := range pending[*of.PacketIn](listener) {
			if isSentinel(m) {
				continue
			} else if m.Cookie != missCookie {
				f.punt(id, m)
			}
			if slices.ContainsFunc(flows, func(f of.FlowStats) bool { return f.Cookie == m.Cookie && onlyAsks(&f) }) {
				undecided[labelOf(m.Data)] = true
			}
		}
	}
	return f, undecided
}

// play leaves out the frames that go round in circles.
func (c *customer) play(round round, circles func([]byte) bool) fate {
	for _, s := range round.sent {
		if !circles(s.mod.(*of.PacketOut).Data) {
			c.write(s)
		}
	}
	f := fate{}
	f.deliver(c.send(slices.DeleteFunc(slices.Clone(round.parcels), func(p parcel) bool { return circles(p.frame) })...))
	for _, other := range c.l.customers {
		for id, p := range other.switches {
			for _, m := range pending[*of.PacketIn](p) {
				if f.punt(id, m); other != c {
					c.l.t.Fatalf("the controller of network %d was sent %x", other.ID, m.Data)
				}
			}
		}
	}
	return f
}

// writeAlike sends some steps to a replica and a virtual network without a pause, and wants the same refusals.
func writeAlike(t *testing.T, r *replica, c *customer, steps []step) {
	for id, p := range c.switches {
		var mods []of.Message
		var refusals []error
		for _, s := range steps {
			if s.at != id {
				continue
			} else if m, is := s.mod.(*of.GroupMod); is && m.Command == of.GroupDelete {
				// Open vSwitch would abort for a rule that names the group twice.
				r.bridges[id].do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables, OutGroup: of.Some(m.ID)})
			}
			mods = append(mods, s.mod)
			refusals = append(refusals, r.bridges[id].try(s.mod))
		}
		for i, got := range must(p.conn.Batch(context.Background(), mods...)) {
			if m, is := mods[i].(*of.FlowMod); is && m.Command != of.FlowAdd && errors.Is(got, of.ErrBadOutGroup) {
				continue // Open vSwitch checks a change only if some rule is meant.
			}
			code, _ := errors.AsType[of.ErrorCode](refusals[i])
			if (got == nil) != (refusals[i] == nil) || got != nil && !errors.Is(got, code) {
				t.Fatalf("%+v: got %v, want %v", mods[i], got, refusals[i])
			}
		}
		want(t, "the number of rules", len(p.flows()), len(r.bridges[id].flows())-starTables)
	}
}

// census counts what the scripts have brought about.
type census struct{ compared, merged, shared, collided int }

func (n *census) take(c *customer) {
	for _, rule := range c.rules() {
		coarsest := max(slices.Index(virtual.Types, rule.Asked), slices.Index(virtual.Types, virtual.EndToEnd))
		if rule.References > 1 {
			n.merged++
		}
		if rule.Type == virtual.HopMerged {
			n.shared++
		}
		if rule.Match.TPSrc != "" && slices.Index(virtual.Types, rule.Type) > coarsest {
			n.collided++
		}
	}
}

func (n *census) compare(t *testing.T, r *replica, c *customer, round round) {
	writeAlike(t, r, c, round.steps)
	wanted, undecided := r.play(round)
	got := c.play(round, func(frame []byte) bool { return r.crossed[labelOf(frame)] > r.reach })
	isExact := len(c.Policies) == 1 && c.Policies[0].Type == virtual.Arbitrary
	for _, l := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(wanted))) {
		if l[0] != 0xfe || l[1] != byte(c.ID) {
			t.Fatalf("network %d has a frame that is not its own: %v", c.ID, got[l])
		} else if r.crossed[l] > r.reach || undecided[l] && !isExact {
			continue
		}
		slices.Sort(got[l])
		if slices.Sort(wanted[l]); !slices.Equal(got[l], wanted[l]) {
			t.Log(round.describe(l), r.describe())
			t.Fatalf("frame %x of network %d under %+v:\ngot\n%v\nwant\n%v", l, c.ID, c.Policies, got[l], wanted[l])
		}
		n.compared++
	}
	n.take(c)
}

func (r round) describe(l label) string {
	if i := slices.IndexFunc(r.parcels, func(p parcel) bool { return labelOf(p.frame) == l }); i >= 0 {
		return fmt.Sprintf("%v %+v\n", r.parcels[i].at, headersOf(r.parcels[i].frame))
	}
	s := r.sent[slices.IndexFunc(r.sent, func(s step) bool { return labelOf(s.mod.(*of.PacketOut).Data) == l })]
	return fmt.Sprintf("%v %+v\n", s.at, s.mod)
}

func (r *replica) describe() (text string) {
	for _, b := range r.bridges {
		text += b.name + r.ovs.Run("ovs-ofctl", "-O OpenFlow13 --no-stats dump-flows "+b.name) +
			r.ovs.Run("ovs-ofctl", "-O OpenFlow13 dump-groups "+b.name)
	}
	return text
}

// Between two rounds comes a restart that must write nothing. A protected link then breaks, and mixed policies change.
func TestVirtualNetworksDeliverAsBridgesOfTheTenantsOwn(t *testing.T) {
	t.Parallel()
	mesh, ovs := newMesh(t), startStackingVswitch(t)
	replicas := []*replica{newReplica(t, newFabric(t, ovs, "a", 4, 4)), newReplica(t, newFabric(t, ovs, "b", 4, 4))}
	var n census
	seed, ran := *firstScript, 0
	for _, on := range []layout{direct, winding, protected, bigHub} {
		for _, kind := range append(slices.Clone(virtual.Types), "mixed") {
			for _, e := range []virtual.Encapsulation{virtual.VLAN, virtual.Pseudowire} {
				seed++
				t.Run(fmt.Sprint(on.name, "/", kind, "/", e), func(t *testing.T) {
					ran++
					n.run(t, mesh.newLab(t), replicas, seed, kind, func(id int, policies []virtual.Policy) virtual.Network {
						return star(id, e, on, policies...)
					})
				})
			}
		}
	}
	if t.Logf("%+v", n); ran == seed-*firstScript && min(n.compared, n.merged, n.shared, n.collided) == 0 {
		t.Fatal("the scripts have left something untried")
	}
}

func (n *census) run(
	t *testing.T, l *lab, replicas []*replica, seed int, kind virtual.Type,
	network func(int, []virtual.Policy) virtual.Network,
) {
	var scripts []script
	for i, r := range replicas {
		wildness := []int{7, 2}[i]
		if kind == virtual.HopMerged {
			wildness = []int{seed / 12 % 4, 0}[i]
		}
		scripts = append(scripts, scriptsOf(byte(1+i), wildness, *rounds).Example(2*seed+i))
		policies := []virtual.Policy{everywhere(kind)}
		if kind == "mixed" {
			policies = scripts[i].mixed
		}
		r.reset(t)
		l.admit(network(1+i, policies))
	}
	for round := range *rounds {
		if l.tap.take(); round > 0 {
			l.restart()
			l.wantNoWrites()
		}
		if round == 1 && len(l.customers[0].Links[0].Ways) > 1 {
			l.cut(at(5, 4))
		}
		for i, c := range l.customers {
			if kind == "mixed" && round > 0 {
				c.become(network(1+i, scripts[(i+round)%2].mixed))
			}
			n.compare(t, replicas[i], c, scripts[i].rounds[round])
		}
	}
}
