package tracer

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

type tables = map[string][]converge.Rule

// paper is a network whose tables are given. All of their entries are foreign.
type paper struct {
	*topology.Network
	tables tables
	reads  map[topology.NodeIndex]int
}

func (p paper) Node(node topology.NodeIndex) *topology.Node { return &p.Nodes[node] }

func (paper) Owner(entry Entry) Owner { return Owner{Foreign: entry.Foreign} }

func (paper) Claim(topology.NodeIndex, *packet.Pattern) (Outcome, string) { return "", "" }

func (p paper) Table(node topology.NodeIndex) (table []Entry, _ error) {
	p.reads[node]++
	for _, rule := range p.tables[p.Nodes[node].Name] {
		table = append(table, Entry{Entry: converge.Entry{Rule: rule}, Foreign: true})
	}
	return table, nil
}

func (p paper) Behind(port topology.End) Attachment {
	i := slices.IndexFunc(p.Links, func(l topology.Link) bool { return l.A == port || l.B == port })
	if i < 0 {
		return Attachment{}
	}
	return Attachment{Link: &p.Links[i]}
}

// follow traces from the network's first host, whose IP address is not known, to its second.
func follow(t rapid.TB, network string, rules tables) Result {
	t.Helper()
	file, err := topofile.Parse("test", []byte(network))
	if err != nil {
		t.Fatal(err)
	}
	p, a, b := paper{file.Network, rules, map[topology.NodeIndex]int{}}, file.Network.Hosts[0], file.Network.Hosts[1]
	result := Follow(p, Host{Name: a.Name, At: a.At}, Host{Name: b.Name, At: b.At}, packet.Headers{
		Source: a.MAC, Destination: b.MAC, EtherType: packet.IPv4, DestinationIP: b.IP, VLAN: packet.Untagged,
	})
	for node, count := range p.reads {
		if count > 1 {
			t.Errorf("%s was read %d times", p.Nodes[node].Name, count)
		}
	}
	return result
}

func want(t *testing.T, got Result, outcome Outcome, detail string) {
	t.Helper()
	if got.Outcome != outcome || !strings.Contains(got.Detail, detail) {
		t.Errorf("want %s with %q, got %+v", outcome, detail, got)
	}
}

func out(ports ...topology.PortNumber) packet.Flow {
	return packet.Flow{Priority: 10, Actions: packet.Output(ports...)}
}

const pair = `
nodes: [{name: A, kind: packet}, {name: B, kind: packet}]
links: [{a: A, b: B, km: 5}]
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]`

func TestAnEntryThatMayWinMakesTheTraceSayThatItCannotTell(t *testing.T) {
	fromTen := packet.Match{EtherType: packet.IPv4, SourceIP: netip.MustParsePrefix("10.0.0.0/8")}
	for rival, outcome := range map[converge.Rule]Outcome{
		packet.Opaque{Priority: 11}:                                          Unknown,
		packet.Opaque{Priority: 10, Narrower: true}:                          Unknown,
		packet.Opaque{Priority: 9}:                                           Delivered,
		packet.Opaque{Priority: 11, Table: 1}:                                Delivered,
		packet.Opaque{Priority: 11, Match: packet.Match{InPort: 2}}:          Delivered,
		packet.Flow{Priority: 10, Match: packet.Match{InPort: 11}}:           Unknown,
		packet.Flow{Priority: 11, Match: packet.Match{InPort: 11}}:           Dropped,
		packet.Flow{Priority: 11, Match: fromTen}:                            Unknown,
		packet.Flow{Priority: 9, Match: fromTen}:                             Delivered,
		packet.Flow{Priority: 11, Actions: out(packet.ToIngress).Actions}:    WrongPort,
		packet.Flow{Priority: 11, Actions: out(packet.ToController).Actions}: ToController,
	} {
		want(t, follow(t, pair, tables{"A": {out(1), rival}, "B": {out(11)}}), outcome, "")
	}
}

func TestLaterTablesSeeARewrittenFrame(t *testing.T) {
	tag, tagged := out(1), out(11)
	tag.Actions.SetVLAN, tagged.Match.VLAN = 7, 7
	want(t, follow(t, pair, tables{"A": {tag}, "B": {tagged}}), Delivered, "rewritten to vlan=7")
	want(t, follow(t, pair, tables{"A": {out(1)}, "B": {tagged}}), NoEntry, "port 1 of B")
}

func TestLightIsFollowedByItsWavelengthThroughROADMsAndFibreSwitches(t *testing.T) {
	const network = `
nodes: [{name: A, kind: packet}, {name: B, kind: packet}, X, {name: F, kind: fibre}, Y]
links: [{a: X, b: F, km: 10}, {a: F, b: Y, km: 20}, {a: A, b: X}, {a: B, b: Y}]
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]`
	red, blue := circuit.Slot{Low: -4, High: 4}, circuit.Slot{Low: 4, High: 12}
	join := func(in, out topology.PortNumber, slot circuit.Slot) converge.Rule {
		return circuit.NewLeg(0, in, out, slot).CrossConnect
	}
	at := func(y ...converge.Rule) Result {
		return follow(t, network, tables{
			"A": {out(1)}, "B": {out(11)}, "X": {join(2001, 1, red)}, "F": {join(1, 2, circuit.WholePort())}, "Y": y,
		})
	}
	lit := at(join(1, 1001, blue), join(1, 2001, red))
	if want(t, lit, Delivered, ""); lit.Length.KM() < 30 || lit.Steps[2].FrequencyTHz != 193.1 || !lit.Steps[2].Foreign {
		t.Errorf("got %+v", lit)
	}
	want(t, at(join(1, 2001, blue)), NoEntry, "193.1 THz ± 25 GHz at port 1 of Y")
	want(t, at(join(1, 1001, red)), WrongPort, "nothing is patched")
	want(t, at(packet.Opaque{}), Unknown, "port 1 of Y")
	want(t, follow(t, network, tables{
		"A": {out(1)}, "X": {join(2001, 1, red), join(1, 1, red)}, "F": {join(1, 1, circuit.WholePort())},
	}), Loop, "the light goes round")
}

func TestLightCrossesADomainInOneStepFromEitherSide(t *testing.T) {
	const network = `
nodes: [{name: A, kind: packet}, {name: B, kind: packet}, {name: D, kind: domain}]
links: [{a: A, b: D, b_port: 1}, {a: B, b: D, b_port: 2}]
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]`
	through := func(from, to topology.PortNumber) Result {
		crossing := circuit.Crossing{CrossConnect: circuit.NewLeg(0, from, to, circuit.Slot{Low: -4, High: 4}).CrossConnect}
		return follow(t, network, tables{"A": {out(1)}, "B": {out(11)}, "D": {crossing}})
	}
	for _, lit := range []Result{through(1, 2), through(2, 1)} {
		want(t, lit, Delivered, "")
		inside := slices.DeleteFunc(lit.Steps, func(s Step) bool { return s.Node != "D" })
		if len(inside) != 1 || inside[0].FrequencyTHz != 193.1 {
			t.Errorf("the steps in the domain are %+v", inside)
		}
	}
	want(t, through(2, 3), NoEntry, "port 1 of D")
}

func TestAVCGDoesWithoutABrokenMemberOnlyWithLCAS(t *testing.T) {
	const vcg, mapper = topology.FirstVCGPort, topology.MapperPort
	const network = `
nodes: [{name: A, kind: hybrid, lcas: %v}, {name: T, kind: tdm}, {name: B, kind: hybrid}]
links: [{a: A, b: T, km: 10, oc: 48}, {a: T, b: B, km: 10, oc: 48}]
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]`
	sts := circuit.STS1.At
	rules := tables{
		"A": {
			out(vcg),
			circuit.Membership{VCG: vcg, Mapper: sts(mapper, 0)}, circuit.Membership{VCG: vcg, Mapper: sts(mapper, 1)},
			circuit.CrossConnect{In: sts(mapper, 0), Out: sts(1, 1)},
			circuit.CrossConnect{In: sts(mapper, 1), Out: sts(1, 3)},
		},
		// The first member rides within an STS-3, and the second finds nothing.
		"T": {circuit.CrossConnect{In: circuit.STS3.At(1, 0), Out: circuit.STS3.At(2, 6)}},
		"B": {
			out(11), circuit.Membership{VCG: vcg, Mapper: sts(mapper, 5)},
			circuit.CrossConnect{In: sts(1, 7), Out: sts(mapper, 5)},
		},
	}
	want(t, follow(t, fmt.Sprintf(network, true), rules), Delivered, "")
	want(t, follow(t, fmt.Sprintf(network, false), rules), NoEntry, "without LCAS")
	want(t, follow(t, fmt.Sprintf(network, true), tables{"A": {out(vcg)}}), NoEntry, "has no members")
	want(t, follow(t, fmt.Sprintf(network, true), tables{"A": {out(1)}}), WrongPort, "SONET/SDH port")
}

// In the mesh, switch k is on port k of every other switch.
func TestAnyFloodInAMeshEndsAsItDoesWhenAllCopiesAreMovedHopByHop(t *testing.T) {
	const size = 5
	var nodes, links []string
	for i := 1; i <= size; i++ {
		nodes = append(nodes, fmt.Sprintf("{name: s%d, kind: packet}", i))
		for j := 1; j < i; j++ {
			links = append(links, fmt.Sprintf("{a: s%d, a_port: %d, b: s%[2]d, b_port: %[1]d, km: 1}", i, j))
		}
	}
	mesh := fmt.Sprintf("nodes: [%s]\nlinks: [%s]\nhosts: [{name: a, node: s1, port: 1}, {name: b, node: s2, port: 2}]",
		strings.Join(nodes, ", "), strings.Join(links, ", "))
	rapid.Check(t, func(t *rapid.T) {
		type port = topology.PortNumber
		outputs, rules := map[port][]port{}, tables{}
		for s := port(1); s <= size; s++ {
			outputs[s] = rapid.SliceOfNDistinct(rapid.SampledFrom([]port{1, 2, 3, 4, 5}), 0, 3, rapid.ID).Draw(t, "outputs")
			rules[fmt.Sprint("s", s)] = []converge.Rule{out(outputs[s]...)}
		}
		arrived, flying := false, map[[2]port]bool{{1, 1}: true}
		for range size * size {
			next := map[[2]port]bool{}
			for at := range flying {
				for _, to := range outputs[at[0]] {
					if arrived = arrived || to == 2 && at[0] == 2; to != at[0] && to != at[1] {
						next[[2]port{to, at[0]}] = true
					}
				}
			}
			flying = next
		}
		got, loops := follow(t, mesh, rules), len(flying) > 0
		if loops != (got.Outcome == Loop) || !loops && arrived != (got.Outcome == Delivered) {
			t.Fatalf("loops %v, arrived %v, and got %+v", loops, arrived, got)
		}
	})
}
