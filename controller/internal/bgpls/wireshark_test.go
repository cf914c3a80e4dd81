package bgpls

import (
	"bytes"
	"net"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/internal/testenv"
)

// capture puts each message in a segment of one connection from port 179.
func capture(t *testing.T, messages []message.Message) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	writer := pcapgo.NewWriter(&file)
	if err := writer.WriteFileHeader(1<<16, layers.LinkTypeRaw); err != nil {
		t.Fatal(err)
	}
	ip := &layers.IPv4{
		Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2},
	}
	tcp := &layers.TCP{SrcPort: 179, DstPort: 50000, ACK: true, Ack: 1, Window: 1<<16 - 1}
	for _, m := range messages {
		packet := gopacket.NewSerializeBuffer()
		err := gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true}, ip, tcp, gopacket.Payload(m))
		if size := len(packet.Bytes()); err == nil {
			err = writer.WritePacket(gopacket.CaptureInfo{CaptureLength: size, Length: size}, packet.Bytes())
		}
		if err != nil {
			t.Fatal(err)
		}
		tcp.Seq += uint32(len(m))
	}
	return &file
}

// wiresharkFinds checks that each filter matches some message, and that Wireshark finds fault with none.
func wiresharkFinds(t *testing.T, messages []message.Message, filters ...string) {
	t.Helper()
	filters = append(filters, "_ws.malformed || _ws.expert.severity >= warning || !bgp")
	tshark := exec.CommandContext(t.Context(), testenv.Program(t, "tshark"), "-n", "-r", "-", "-q",
		"-z", "io,stat,0,"+strings.Join(filters, ","))
	tshark.Stdin = capture(t, messages)
	out, err := tshark.CombinedOutput()
	_, row, _ := strings.Cut(string(out), "<>")
	cells := strings.Split(row, "|") // The interval, and then frames and bytes for each filter.
	if err != nil || len(cells) < 1+2*len(filters) {
		t.Fatalf("tshark: %v\n%s", err, out)
	}
	for n, filter := range filters {
		if frames := strings.TrimSpace(cells[1+2*n]); (frames == "0") != (n == len(filters)-1) {
			t.Errorf("%s messages match %s", frames, filter)
		}
	}
}

func all(conditions ...string) string { return strings.Join(conditions, " && ") }

func TestWiresharkReadsAWholeSession(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1, func(c *Config) { c.HoldTime, c.RestartTime = 0, 0 })
	s, g := newStranger(i, "stranger", strangerAS), showpiece(asOf(1))
	s.open.Restart.Restarted = true
	i.export(g)
	i.meet(s.neighbour())
	var messages []message.Message
	record := func(until func(message.Message) bool) {
		for len(messages) == 0 || !until(messages[len(messages)-1]) {
			m, err := message.Read(s.conn)
			if err != nil {
				t.Fatal(err)
			}
			messages = append(messages, m)
		}
	}
	s.knock(append(s.open.Message(), message.Keepalive()...))
	record(func(m message.Message) bool { return slices.Equal(m, endOfRIB(message.LinkState)) })
	g.Links = nil
	i.export(g)
	record(func(m message.Message) bool { return len(m.Attribute(15)) > 3 })
	i.meet()
	record(func(m message.Message) bool { return m.Type() == message.TypeNotification })

	const (
		announced = "bgp.update.path_attribute.mp_reach_nlri.afi == 16388"
		ours      = "bgp.ls.tlv.autonomous_system.id == 64513 && bgp.ls.tlv.igp_router_id == 00:00:00:00:00:a1"
		link      = "bgp.ls.nlri_link_local_identifier == 3 && bgp.ls.nlri_link_remote_identifier == 4 && " +
			"bgp.ls.tlv.autonomous_system.id == 4200000000 && bgp.ls.tlv.igp_router_id == 00:00:00:00:00:b2"
	)
	wiresharkFinds(t, messages,
		all("bgp.open.myas == 64513", "bgp.open.holdtime == 30", "bgp.cap.mp.afi == 16388", "bgp.cap.mp.safi == 71",
			"bgp.cap.gr.timers.restart_time == 120", "bgp.cap.gr.afi == 16388", "bgp.cap.gr.flag.pfs == 1"),
		all(announced, ours, "bgp.ls.nlri_type == 1", `bgp.ls.tlv.node_name_value == "Z%C3%BCrich"`,
			"bgp.ls.tlv.opaque_node_properties_value"),
		all(announced, ours, link, "bgp.ls.tlv.te_default_metric_value == 1234", "bgp.ls.tlv.metric_value == 1234",
			"bgp.ls.bandwidth_value > 399999", "bgp.ls.bandwidth_value < 400001",
			"bgp.ls.tlv.shared_risk_link_group_value == 7", "bgp.ls.tlv.shared_risk_link_group_value == 70000",
			`bgp.ls.tlv.link_name_attribute_value == "east"`, "bgp.ls.tlv.opaque_link_attribute_value"),
		all(announced, ours, "bgp.ls.nlri_ip_reachability_prefix_ip == 10.1.128.0", "bgp.prefix_length == 17"),
		all(announced, ours, "bgp.ls.nlri_ip_reachability_prefix_ip6 == 2001:db8:1::"),
		all("bgp.nlri_prefix == 10.1.128.0", "bgp.update.path_attribute.as_path_segment.as4 == 64513"),
		"bgp.mp_reach_nlri_ipv6_prefix == 2001:db8:1::",
		all("bgp.update.path_attribute.mp_unreach_nlri.afi == 16388", ours, link),
		"bgp.notify.minor_error_cease == 3",
	)
}

// The routers of these tests are made up, so a third party has to agree with how they are spelt.
func TestWiresharkReadsTheTestsRoutersAsWeDo(t *testing.T) {
	t.Parallel()
	reports, _ := routerNetwork(strangerAS)
	var messages []message.Message
	for _, r := range reports[1:12] { // It warns of the unknown parts of the others.
		messages = append(messages, r.by(strangerAS))
	}
	wiresharkFinds(t, messages,
		all("bgp.ls.nlri_ipv4_interface_address == 10.1.1.1", "bgp.ls.nlri_ipv4_neighbor_address == 10.1.1.2",
			"bgp.ls.tlv.metric_value == 10", "bgp.ls.bandwidth_value == 1000",
			"bgp.ls.tlv.shared_risk_link_group_value == 9"),
		all("bgp.ls.nlri_node.protocol_id == 3", "bgp.ls.tlv.igp_router_id == 0a:00:00:02:0a:09:09:02"),
		all("bgp.ls.tlv.igp_router_id == 19:21:68:00:10:01:02", "bgp.ls.nlri_ipv6_interface_address == 2001:db8::1"),
		all("bgp.ls.nlri_node.protocol_id == 7", "bgp.ls.tlv.bgp_router_id.id == 9.9.9.9"),
		"bgp.ls.nlri_ip_reachability_prefix_ip == 172.16.1.0",
	)
}
