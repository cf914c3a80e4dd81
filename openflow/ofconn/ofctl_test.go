package ofconn

import (
	"crypto/tls"
	"net"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/openflow"
)

var ovsProtocols = map[openflow.Version]string{v10: "OpenFlow10", v13: "OpenFlow13"}

var recordedPort = openflow.Port{Number: 3, MAC: openflow.MAC{2, 0, 0, 0, 0, 3}, Name: "eth3"}

// A recorder is a switch with one port and many flows, which notes the commands that it is sent.
type recorder struct {
	mu       sync.Mutex
	commands []openflow.Message
}

func (r *recorder) handle(in Incoming) {
	switch in.Message.(type) {
	case *openflow.BarrierRequest:
		_ = in.Reply(&openflow.BarrierReply{})
	case *openflow.FeaturesRequest:
		_ = in.Reply(&openflow.FeaturesReply{DatapathID: 42, Tables: 1, Ports: []openflow.Port{recordedPort}})
	case *openflow.PortDescriptionRequest:
		_ = in.Reply(&openflow.PortDescriptionReply{Ports: []openflow.Port{recordedPort}})
	case *openflow.GetConfigRequest:
		_ = in.Reply(&openflow.GetConfigReply{MissLength: 128})
	case *openflow.FlowStatsRequest:
		_ = in.Reply(flowStats(3000))
	case *openflow.FlowMod, *openflow.PacketOut, *openflow.PortMod:
		r.mu.Lock()
		defer r.mu.Unlock()
		r.commands = append(r.commands, in.Message)
	default:
		_ = in.Refuse(openflow.ErrBadMultipart)
	}
}

// ofctl runs ovs-ofctl against a recorder behind listener, and closes the listener.
func ofctl(t *testing.T, listener net.Listener, config Config, args ...string) (output string, _ []openflow.Message) {
	t.Helper()
	program := testenv.Program(t, "ovs-ofctl")
	var r recorder
	var serving sync.WaitGroup
	serving.Go(func() {
		for transport, err := listener.Accept(); err == nil; transport, err = listener.Accept() {
			serving.Go(func() {
				if conn, err := Handshake(t.Context(), transport, config); err == nil {
					_ = conn.Serve(t.Context(), r.handle)
				}
			})
		}
	})
	args = slices.Concat([]string{"--no-names", "--timeout=60"}, args)
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	listener.Close()
	serving.Wait()
	if err != nil {
		return string(out) + err.Error(), r.commands
	}
	return string(out), r.commands
}

// inBothVersions runs a test with a way to give ovs-ofctl a command in plain OpenFlow of one version.
func inBothVersions(t *testing.T, test func(t *testing.T, run func(...string) (string, []openflow.Message))) {
	for v, format := range map[openflow.Version]string{v10: "OpenFlow10-table_id", v13: "OXM-OpenFlow13"} {
		t.Run(v.String(), func(t *testing.T) {
			test(t, func(command ...string) (string, []openflow.Message) {
				listener := listen(t)
				args := []string{"-O", ovsProtocols[v], "-F", format, command[0], "tcp:" + listener.Addr().String()}
				return ofctl(t, listener, Config{}, append(args, command[1:]...)...)
			})
		})
	}
}

func wantText(t *testing.T, output string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(output, part) {
			t.Errorf("%q is missing from:\n%.2000s", part, output)
		}
	}
}

func TestWeReadTheCommandsOfOvsOfctl(t *testing.T) {
	voice := openflow.Match{
		openflow.InPort.Is(3), openflow.VLANID.Is(openflow.VLANPresent | 5), openflow.EthType.Is(0x0800),
		openflow.IPProto.Is(17), openflow.IPv4Dst.Prefix(openflow.IPv4{10}, 8), openflow.UDPDst.Is(5060),
	}
	inBothVersions(t, func(t *testing.T, run func(...string) (string, []openflow.Message)) {
		for _, c := range []struct {
			command []string
			want    openflow.Message
		}{
			{
				[]string{"add-flow", "cookie=7,priority=9,idle_timeout=10,send_flow_rem,in_port=3,dl_vlan=5,udp," +
					"nw_dst=10.0.0.0/8,tp_dst=5060,actions=mod_tp_dst:5061,mod_nw_tos:184,strip_vlan,output:2"},
				&openflow.FlowMod{
					Cookie: 7, Priority: 9, IdleTimeout: 10, Flags: openflow.SendFlowRemoved, Match: voice,
					Instructions: []openflow.Instruction{openflow.ApplyActions{
						openflow.SetField{Field: openflow.UDPDst.Is(5061)}, openflow.SetField{Field: openflow.IPDSCP.Is(46)},
						openflow.PopVLAN{}, openflow.Output{Port: 2},
					}},
				},
			},
			{
				[]string{"packet-out", "in_port=controller packet=ffffffffffff02000000000a88b5 actions=flood"},
				&openflow.PacketOut{
					InPort: openflow.PortController, Actions: []openflow.Action{openflow.Output{Port: openflow.PortFlood}},
					Data: []byte("\xff\xff\xff\xff\xff\xff\x02\x00\x00\x00\x00\x0a\x88\xb5"),
				},
			},
			{
				[]string{"mod-port", "3", "down"},
				&openflow.PortMod{Port: 3, MAC: recordedPort.MAC, Config: openflow.PortDown, Mask: openflow.PortDown},
			},
		} {
			output, got := run(c.command...)
			wantEqual(t, output, "")
			wantEqual(t, got, []openflow.Message{c.want})
		}
	})
}

func TestOvsOfctlReadsOurAnswers(t *testing.T) {
	inBothVersions(t, func(t *testing.T, run func(...string) (string, []openflow.Message)) {
		output, _ := run("show")
		wantText(t, output, "dpid:000000000000002a", "3(eth3): addr:02:00:00:00:00:03", "miss_send_len=128")
		output, _ = run("dump-flows")
		wantText(t, output, "flags=[more]", "cookie=0xbb7,")
		wantEqual(t, strings.Count(output, "actions=drop"), 3000)
		output, _ = run("dump-tables")
		wantText(t, output, "OFPBRC_BAD_STAT", "OFPST_TABLE request")
		output, _ = run("probe")
		wantEqual(t, output, "")
	})
}

func TestOvsOfctlNegotiatesWithUs(t *testing.T) {
	for _, c := range []struct {
		ours         openflow.VersionSet
		theirs, want string
	}{
		{openflow.SupportedVersions, "OpenFlow10,OpenFlow13,OpenFlow15", "OFPT_FEATURES_REPLY (OF1.3)"},
		{openflow.SupportedVersions, "OpenFlow10,OpenFlow15", "OFPT_FEATURES_REPLY (xid"},
		{openflow.Versions(v10), "OpenFlow10,OpenFlow13", "OFPT_FEATURES_REPLY (xid"},
		{openflow.Versions(v13), "OpenFlow10", "version negotiation failed"},
	} {
		listener := listen(t)
		output, _ := ofctl(t, listener, Config{Versions: c.ours}, "-O", c.theirs, "show", "tcp:"+listener.Addr().String())
		wantText(t, output, c.want)
	}
}

func TestOvsOfctlGetsInOverTLSOnlyWithATrustedCertificate(t *testing.T) {
	ca, stranger := testenv.NewAuthority(t), testenv.NewAuthority(t)
	for signer, admitted := range map[*testenv.Authority]bool{ca: true, stranger: false} {
		listener, client := tls.NewListener(listen(t), must(ServerTLS(identity(t, ca, ca)))), identity(t, signer, ca)
		output, _ := ofctl(t, listener, Config{},
			"-p", client.Key, "-c", client.Certificate, "-C", client.CA, "show", "ssl:"+listener.Addr().String())
		if strings.Contains(output, "dpid:") != admitted {
			t.Errorf("want admitted = %v, got:\n%s", admitted, output)
		}
	}
}
