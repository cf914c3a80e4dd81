package packetvisor_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
)

const portCount = 5

// bridge is one of a real Open vSwitch, with a cable in each port and a connection of the test's own.
type bridge struct {
	ovs     testenv.Vswitch
	name    string
	version of.Version
	// cables begins with port 1.
	cables []net.Conn
	peer
}

func newBridge(t testing.TB, ovs testenv.Vswitch, name string, version of.Version, ports int) *bridge {
	b := &bridge{ovs: ovs, name: name, version: version}
	args := fmt.Sprintf("--timeout=60 add-br %s -- set bridge %[1]s datapath_type=dummy fail_mode=secure", name)
	for port := 1; port <= ports; port++ {
		args += fmt.Sprintf(" -- add-port %s %[1]sp%d -- set interface %[1]sp%[2]d type=dummy ofport_request=%[2]d "+
			"options:pstream=punix:%[1]sp%[2]d", name, port)
	}
	ovs.Run("ovs-vsctl", args)
	for port := range ports {
		b.cables = append(b.cables, must(net.Dial("unix", filepath.Join(ovs.Dir, fmt.Sprint(name, "p", 1+port)))))
		t.Cleanup(func() { b.cables[port].Close() })
	}
	b.peer = newPeer(t, b.dial(t))
	t.Cleanup(func() { b.conn.Close() })
	b.do(&of.SetConfig{MissLength: of.WholePacket})
	b.do(&of.EchoRequest{}) // By its answer, the bridge has taken the cables.
	return b
}

func (b *bridge) dial(t testing.TB) *ofconn.Conn { return b.greet(t, b.socket()) }

func (b *bridge) socket() net.Conn {
	return must(net.Dial("unix", filepath.Join(b.ovs.Dir, b.name+".mgmt")))
}

func (b *bridge) greet(t testing.TB, socket net.Conn) *ofconn.Conn {
	return must(ofconn.Handshake(t.Context(), socket, ofconn.Config{Versions: of.Versions(b.version)}))
}

func (b *bridge) clear() {
	b.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
	if b.version == of.Version13 {
		b.do(&of.GroupMod{Command: of.GroupDelete, ID: of.AllGroups},
			&of.MeterMod{Command: of.MeterDelete, ID: of.AllMeters})
	}
}

func (b *bridge) limitTable(table, entries int) (lift func()) {
	b.ovs.Run("ovs-vsctl",
		fmt.Sprintf("--id=@t create Flow_Table flow_limit=%d -- set bridge %s flow_tables=%d=@t", entries, b.name, table))
	return func() { b.ovs.Run("ovs-vsctl", "clear bridge "+b.name+" flow_tables") }
}

// outcome has the frames that left by each port, and at 0 those that went to the controller.
type outcome [][][]byte

func (o outcome) ports() (ports []int) {
	for port := 1; port < len(o); port++ {
		for range o[port] {
			ports = append(ports, port)
		}
	}
	return ports
}

// sentinel is an LLDP frame that no slice has sent.
var sentinel = lldp("sentinel")

func isSentinel(m *of.PacketIn) bool { return bytes.Equal(m.Data, sentinel) }

// drain sends some packets, and returns all that the bridge has sent since the last call.
func (b *bridge) drain(packets ...of.Message) outcome {
	b.t.Helper()
	o, _ := b.drainWithPacketIns(packets...)
	return o
}

func (b *bridge) drainWithPacketIns(packets ...of.Message) (_ outcome, ins []*of.PacketIn) {
	b.t.Helper()
	last := &of.PacketOut{InPort: of.PortController, Data: sentinel, Actions: to(of.PortController)}
	for port := range b.cables {
		last.Actions = append(last.Actions, of.Output{Port: of.PortNumber(1 + port)})
	}
	b.do(append(packets, last)...)
	o := make(outcome, 1+len(b.cables))
	for port := 1; port < len(o); port++ {
		for frame := b.read(port); !bytes.Equal(frame, sentinel); frame = b.read(port) {
			o[port] = append(o[port], frame)
		}
	}
	for in := next[*of.PacketIn](b.peer); !isSentinel(in); in = next[*of.PacketIn](b.peer) {
		o[0], ins = append(o[0], in.Data), append(ins, in)
	}
	return o, ins
}

func (b *bridge) read(port int) []byte {
	var size [2]byte
	_ = b.cables[port-1].SetReadDeadline(time.Now().Add(patience))
	must(io.ReadFull(b.cables[port-1], size[:]))
	frame := make([]byte, binary.BigEndian.Uint16(size[:]))
	must(io.ReadFull(b.cables[port-1], frame))
	return frame
}

// inject runs a frame through the tables as they are, which one from a cable would not be sure to meet.
func (b *bridge) inject(port int, frame []byte) outcome {
	b.t.Helper()
	return b.drain(arriving(port, frame))
}

func arriving(port int, frame []byte) *of.PacketOut {
	return &of.PacketOut{InPort: of.PortNumber(port), Data: frame, Actions: to(of.PortTable)}
}

// entries leaves out the hypervisor's own.
func (b *bridge) entries() []of.FlowStats {
	return slices.DeleteFunc(b.flows(), func(f of.FlowStats) bool { return uint32(f.Cookie) == 0 && f.Cookie != 0 })
}

// headers describe a TCP or UDP packet between 10.0.0.src and 10.dstNet.0.1.
type headers struct {
	vlan, srcPort, dstPort uint16
	src, dstNet, station   byte
	udp                    bool
}

func mac(n byte) of.MAC { return of.MAC{2, 0, 0, 0, 0, n} }

func (h headers) frame() []byte {
	to, from := mac(h.station), mac(0xee)
	ip := &layers.IPv4{
		Version: 4, TTL: 9, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{10, 0, 0, h.src}, DstIP: net.IP{10, h.dstNet, 0,
			1},
	}
	ethernet := &layers.Ethernet{SrcMAC: from[:], DstMAC: to[:], EthernetType: layers.EthernetTypeIPv4}
	stack := []gopacket.SerializableLayer{ethernet}
	if h.vlan != 0 {
		ethernet.EthernetType = layers.EthernetTypeDot1Q
		stack = append(stack, &layers.Dot1Q{VLANIdentifier: h.vlan, Type: layers.EthernetTypeIPv4})
	}
	if stack = append(stack, ip); h.udp {
		ip.Protocol = layers.IPProtocolUDP
		stack = append(stack, &layers.UDP{SrcPort: layers.UDPPort(h.srcPort), DstPort: layers.UDPPort(h.dstPort)})
	} else {
		stack = append(stack, &layers.TCP{SrcPort: layers.TCPPort(h.srcPort), DstPort: layers.TCPPort(h.dstPort)})
	}
	return serialize(append(stack, make(gopacket.Payload, 30))...)
}

func headersOf(frame []byte) (h headers) {
	for _, layer := range gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default).Layers() {
		switch l := layer.(type) {
		case *layers.Ethernet:
			h.station = l.DstMAC[5]
		case *layers.Dot1Q:
			h.vlan = l.VLANIdentifier
		case *layers.IPv4:
			h.src, h.dstNet = l.SrcIP[3], l.DstIP[1]
		case *layers.TCP:
			h.srcPort, h.dstPort = uint16(l.SrcPort), uint16(l.DstPort)
		case *layers.UDP:
			h.srcPort, h.dstPort, h.udp = uint16(l.SrcPort), uint16(l.DstPort), true
		}
	}
	return h
}

func lldp(chassis string) []byte {
	from := mac(0xee)
	return serialize(
		&layers.Ethernet{SrcMAC: from[:], DstMAC: []byte{1, 0x80, 0xc2, 0, 0, 0xe}, EthernetType: 0x88cc},
		&layers.LinkLayerDiscovery{
			ChassisID: layers.LLDPChassisID{Subtype: layers.LLDPChassisIDSubTypeLocal, ID: []byte(chassis)},
			PortID:    layers.LLDPPortID{Subtype: layers.LLDPPortIDSubtypeLocal, ID: []byte("1")}, TTL: 120,
		})
}

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	must(0, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, stack...))
	return buffer.Bytes()
}
