package ofdriver

import (
	"context"
	"encoding/hex"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/internal/testenv"
	"lightloom/packet"
	"lightloom/topology"
)

// A vswitch is a real Open vSwitch with a dummy datapath and the ports 1 and 2. It needs no privileges,
// and keeps its database and sockets in a folder of its own.
type vswitch struct {
	t             *testing.T
	dir, protocol string
	listener      net.Listener
}

func (s vswitch) command(program, args string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), testenv.Program(s.t, program), strings.Fields(args)...)
	cmd.Env = append(os.Environ(), "OVS_SYSLOG_METHOD=null",
		"OVS_RUNDIR="+s.dir, "OVS_DBDIR="+s.dir, "OVS_LOGDIR="+s.dir, "OVS_SYSCONFDIR="+s.dir)
	cmd.Dir = s.dir
	return cmd
}

func (s vswitch) run(program, args string) string {
	s.t.Helper()
	out, err := s.command(program, args).CombinedOutput()
	if err != nil {
		s.t.Fatalf("%s %s: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func (s vswitch) ofctl(args string) string { return s.run("ovs-ofctl", "-O "+s.protocol+" "+args) }

// start runs a daemon until the test's context kills it.
func (s vswitch) start(program, args string) {
	cmd := s.command(program, args+" -vconsole:off")
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = cmd.Wait() })
}

func (s vswitch) connect(node *topology.Node) (device.Device, error) {
	_ = s.listener.(*net.TCPListener).SetDeadline(time.Now().Add(time.Minute))
	d, err := Connect(s.t.Context(), must(s.listener.Accept()), func(topology.DatapathID) *topology.Node { return node })
	if err == nil {
		s.t.Cleanup(d.Close)
	}
	return d, err
}

func inBothVersions(t *testing.T, test func(t *testing.T, s vswitch)) {
	for _, protocol := range []string{"OpenFlow10", "OpenFlow13"} {
		t.Run(protocol, func(t *testing.T) {
			dir := must(os.MkdirTemp("", "ovs")) //nolint:usetesting // The path of a socket must be short.
			s := vswitch{t: t, dir: dir, protocol: protocol}
			s.listener = must(net.Listen("tcp", "127.0.0.1:0"))
			t.Cleanup(func() { s.listener.Close(); os.RemoveAll(s.dir) })
			s.run("ovsdb-tool", "create conf.db")
			s.start("ovsdb-server", "conf.db --remote=punix:db.sock")
			s.run("ovs-vsctl", "--retry --timeout=60 --no-wait init")
			s.start("ovs-vswitchd", "--enable-dummy=override --disable-system --disable-system-route --pidfile")
			s.run("ovs-vsctl", `--timeout=60 add-br br0
				-- set bridge br0 datapath_type=dummy fail_mode=secure protocols=`+protocol+`
					other-config:datapath-id=000000000000002a other-config:disable-in-band=true
				-- add-port br0 p1 -- set interface p1 type=dummy ofport_request=1
				-- add-port br0 p2 -- set interface p2 type=dummy ofport_request=2
				-- set-controller br0 tcp:`+s.listener.Addr().String())
			test(t, s)
		})
	}
}

// maybe draws the zero value half of the time.
func maybe[T any](t *rapid.T, values *rapid.Generator[T]) (value T) {
	if rapid.Bool().Draw(t, "present") {
		value = values.Draw(t, "value")
	}
	return value
}

func prefixes(size int) *rapid.Generator[netip.Prefix] {
	return rapid.Custom(func(t *rapid.T) netip.Prefix {
		address, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "address"))
		return netip.PrefixFrom(address, rapid.IntRange(1, 8*size).Draw(t, "bits")).Masked()
	})
}

func drawFlow(t *rapid.T) packet.Flow {
	macs, dscps := rapid.Make[topology.MAC](), rapid.Map(rapid.Uint8Max(63), packet.CodePoint)
	vlans := rapid.SampledFrom([]packet.VLAN{1, 100, 4094, packet.Untagged})
	ports := rapid.SampledFrom([]topology.PortNumber{1, 2, 0xfb00, 0xfeff, packet.ToController, packet.ToIngress})
	types := rapid.SampledFrom([]packet.EtherType{packet.IPv4, packet.IPv6, packet.ARP, packet.LLDP, 0})
	protocols := rapid.SampledFrom([]packet.Protocol{packet.TCP, packet.UDP, packet.ICMP, 58, 132, 255, 0})
	m := packet.Match{
		InPort: topology.PortNumber(maybe(t, rapid.Uint32Max(0xfeff))), VLAN: maybe(t, vlans),
		Source: maybe(t, macs), Destination: maybe(t, macs),
		EtherType: types.Draw(t, "type"),
	}
	if size := map[packet.EtherType]int{packet.IPv4: 4, packet.IPv6: 16}[m.EtherType]; size > 0 {
		m.SourceIP, m.DestinationIP, m.DSCP = maybe(t, prefixes(size)), maybe(t, prefixes(size)), maybe(t, dscps)
		m.Protocol = protocols.Draw(t, "ip")
	}
	if m.Protocol == packet.TCP || m.Protocol == packet.UDP {
		m.SourcePort, m.DestinationPort = maybe(t, rapid.Uint16()), maybe(t, rapid.Uint16())
	}
	return packet.Flow{Priority: rapid.Make[packet.Priority]().Draw(t, "priority"), Match: m, Actions: packet.Actions{
		SetVLAN: maybe(t, vlans), SetSource: maybe(t, macs), SetDestination: maybe(t, macs), SetDSCP: maybe(t, dscps),
		DecrementTTL: m.EtherType == packet.IPv4 && rapid.Bool().Draw(t, "dec_ttl"),
		Output:       packet.PortsOf(rapid.SliceOfN(ports, 0, 3).Draw(t, "output")...),
	}}
}

func TestOpenVSwitchReadsBackEveryFlowThatPassesCheck(t *testing.T) {
	inBothVersions(t, func(t *testing.T, s vswitch) {
		d := must(s.connect(nil))
		flows := rapid.Custom(drawFlow).Filter(func(f packet.Flow) bool { return d.Check(f) == nil })
		rapid.Check(t, func(t *rapid.T) {
			apply(t, d, must(d.Read(context.Background(), nil)), nil)
			wantTable(t, d, nil)
			for range 5 {
				flow := entries(7, flows.Draw(t, "flow"))
				apply(t, d, nil, flow)
				wantTable(t, d, nil, flow...)
				apply(t, d, flow, nil)
				wantTable(t, d, nil)
			}
		})
	})
}

func TestWhatAFlowCannotSayIsOpaqueAndCanBeRemoved(t *testing.T) {
	inBothVersions(t, func(t *testing.T, s vswitch) {
		d := must(s.connect(nil))
		for text, narrower := range map[string]bool{
			"in_port=1,idle_timeout=600,actions=2":            false,
			"in_port=1,actions=NORMAL":                        false,
			"in_port=1,actions=2,mod_dl_src:2:0:0:0:0:1,3":    false,
			"in_port=1,actions=controller:64":                 false,
			"in_port=1,ip,actions=mod_nw_dst:10.0.0.1,2":      false,
			"in_port=1,arp,arp_op=1,actions=2":                true,
			"in_port=1,tcp,tp_dst=0,actions=2":                true,
			"in_port=1,dl_vlan=5,dl_vlan_pcp=3,actions=drop":  true,
			"in_port=1,actions=resubmit(,1)":                  false,
			"in_port=1,dl_src=00:00:00:00:00:00,actions=drop": true,
		} {
			s.ofctl("add-flow br0 priority=9," + text)
			table := must(d.Read(t.Context(), nil))
			if o, _ := table[0].Rule.(packet.Opaque); o.Priority != 9 || o.Match.InPort != 1 || o.Narrower != narrower {
				t.Errorf("%s was read as %#v", text, table)
			}
			apply(t, d, table, nil)
			wantTable(t, d, nil)
		}
		if s.protocol == "OpenFlow13" {
			s.run("ovs-ofctl", "-O "+s.protocol+" add-flow br0 table=3,actions=2")
			wantSame(t, must(d.Read(t.Context(), nil))[0].Rule.(packet.Opaque).Table, 3)
		}
	})
}

func TestFramesPassThroughOpenVSwitchAndAreCounted(t *testing.T) {
	inBothVersions(t, func(t *testing.T, s vswitch) {
		d := must(s.connect(&topology.Node{Name: "s1", Kind: topology.PacketSwitch, OpenFlow: topology.OpenFlow13}))
		wantSame(t, d.Identity().Label, "")
		ports := must(d.Ports(t.Context()))
		wantSame(t, len(ports) == 2 && ports[1] && ports[2], true)

		w := watch(d, 2)
		miss := entries(1, packet.Flow{Actions: packet.Output(packet.ToController)})
		apply(t, d, nil, miss)
		frame := append([]byte("\xff\xff\xff\xff\xff\xff\x02\x00\x00\x00\x00\x0a\x88\xb5"), make([]byte, 986)...)
		s.run("ovs-appctl", "netdev-dummy/receive p1 "+hex.EncodeToString(frame))
		wantSame(t, <-w.lines, "1000 bytes at 1, whole true")
		wantSame(t, d.Emit(frame[:100], 1, 2), true)
		apply(t, d, nil, nil) // Its answer is read after the packet-in has been answered.
		apply(t, d, nil, nil)
		counters := must(d.PortCounters(t.Context()))
		wantSame(t, len(counters), 2)
		wantSame(t, counters[1].Sent, packet.Counters{Packets: 1, Bytes: 100})
		wantSame(t, counters[2].Sent, packet.Counters{Packets: 2, Bytes: 1100})
		s.run("ovs-appctl", "revalidator/purge") // which brings the flows' counters up to date
		wantSame(t, must(d.FlowCounters(t.Context()))[miss[0]], packet.Counters{Packets: 1, Bytes: 1000})

		s.run("ovs-vsctl", "del-port p2")
		for <-w.lines != "port 2 up false" {
			continue
		}
		wantSame(t, len(w.faults), 0)
	})
}

func TestAFullTableRefusesNewFlowsButTakesAnOverwrite(t *testing.T) {
	inBothVersions(t, func(t *testing.T, s vswitch) {
		d := must(s.connect(nil))
		s.run("ovs-vsctl", `-- --id=@t create Flow_Table flow_limit=1 overflow_policy=refuse
			-- set bridge br0 flow_tables=0=@t`)
		old := entries(1, packet.Flow{Priority: 5, Actions: packet.Output(1)})
		next, extra := entries(2, packet.Flow{Priority: 5, Actions: packet.Output(2)}), entries(3, packet.Flow{Priority: 6})
		apply(t, d, nil, old)
		refusals := must(d.Apply(t.Context(), change(old, append(next, extra...))))
		wantSame(t, len(refusals), 1)
		wantError(t, refusals[extra[0]], converge.ErrFull, "table full")
		wantTable(t, d, nil, next...)
	})
}

func TestOpenVSwitchIsRefusedUnderTheIDOfAROADM(t *testing.T) {
	inBothVersions(t, func(t *testing.T, s vswitch) {
		_, err := s.connect(&topology.Node{Name: "Oslo", OpenFlow: topology.OpenFlow13})
		wantError(t, err, nil, "000000000000002a belongs to the ROADM Oslo, and this device is a packet switch")
	})
}

// OnOpenVSwitch lends the switch to the tests that need a whole controller.
func OnOpenVSwitch(t *testing.T, test func(t *testing.T, listener net.Listener, ofctl func(args string) string)) {
	inBothVersions(t, func(t *testing.T, s vswitch) { test(t, s.listener, s.ofctl) })
}
