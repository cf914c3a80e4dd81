package acceptance

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/topology"
)

// startPipeline returns the lab of a network whose switches call "lightloom tablevisor", and where its metrics are.
func startPipeline(t *testing.T, network *topology.Network, config, controller string) (rig, string) {
	program, openFlow, metrics := buildProgram(t), freeAddress(), freeAddress()
	launch(t, func(ctx context.Context) *exec.Cmd {
		cmd := exec.CommandContext(ctx, program, "tablevisor", config, "--controller", controller, "--openflow", openFlow,
			"--metrics", metrics)
		cmd.Env = append(os.Environ(), "GORACE=halt_on_error=1")
		return cmd
	}).awaitLine(t, "serving")
	return startLab(t, network, topology.OpenFlow13, must(net.ResolveTCPAddr("tcp", openFlow))), "http://" + metrics
}

func fetch(url string) string {
	response, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return string(must(io.ReadAll(response.Body)))
}

func labelledEcho(label uint32, to net.IP) []byte {
	buffer := gopacket.NewSerializeBuffer()
	must(0, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		&layers.Ethernet{
			SrcMAC: []byte{2, 0, 0, 0, 0, 1}, DstMAC: []byte{2, 0, 0, 0, 0, 0xfe},
			EthernetType: layers.EthernetTypeMPLSUnicast,
		},
		&layers.MPLS{Label: label, StackBottom: true, TTL: 9},
		&layers.IPv4{Version: 4, TTL: 9, Protocol: layers.IPProtocolICMPv4, SrcIP: net.IP{10, 0, 0, 1}, DstIP: to},
		&layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(layers.ICMPv4TypeEchoRequest, 0)},
		make(gopacket.Payload, 32)))
	return buffer.Bytes()
}

func TestTheLabelEdgeRouterForwardsALabelledPacketUnderOsKen(t *testing.T) {
	testenv.Lab(t)
	t.Parallel()
	address, application := osKenWith(t, "label_edge_router.py")
	r, monitor := startPipeline(t, builtin("mpls-ler"), "mpls-ler", address)
	application.awaitLine(t, "tables: filter pop route switch")
	send := func(label uint32, to net.IP) {
		r.run("core", fmt.Sprintf(`python3 -c 'import socket; s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); `+
			`s.bind(("eth0", 0)); s.send(bytes.fromhex("%x"))'`, labelledEcho(label, to)))
	}
	await(t, func() error {
		send(101, net.IP{10, 0, 1, 1})
		send(100, net.IP{10, 0, 2, 1})
		if r.echoesHeard("as2") == "0" {
			return fmt.Errorf("as2 has heard nothing, and the pipeline says %s", fetch(monitor+"/readyz"))
		}
		return nil
	})
	if heard := r.echoesHeard("as1"); heard != "0" {
		t.Errorf("as1 has heard %s packets with a label that has no rule", heard)
	}
	metrics := fetch(monitor + "/metrics")
	for _, line := range []string{"whole 1", "refusals_total 0", `switch_rules{switch="route",table="2"} 2`} {
		if !strings.Contains(metrics, "\nlightloom_pipeline_"+line+"\n") {
			t.Errorf("%s is not in %s", line, metrics)
		}
	}
}

const (
	twoInAChain = `
nodes: [{name: a, kind: packet, datapath_id: 1}, {name: b, kind: packet, datapath_id: 2}]
links: [{a: a, a_port: 1, b: b, b_port: 1}]
hosts: [{name: h1, node: a, port: 11}, {name: h2, node: b, port: 11}, {name: h3, node: a, port: 12},
        {name: h4, node: b, port: 12}]`
	twoAsOne = `
datapath_id: 0x100
switches: [{name: a, datapath_id: 1, priorities: 1000-65535}, {name: b, datapath_id: 2, priorities: 0-999}]
cables: [{a: "a:1", b: "b:1"}]
ports: [{at: "a:11"}, {at: "b:11"}, {at: "a:12"}, {at: "b:12"}]`
)

func TestAPipelineIsASwitchUnderLightloomAndUnderASlice(t *testing.T) {
	testenv.Lab(t)
	t.Parallel()
	config, listener := filepath.Join(t.TempDir(), "pipeline.yaml"), listen(t)
	must(0, os.WriteFile(config, []byte(twoAsOne), 0o600))
	c := startController(t, testrig.Network(t, `nodes: [{name: one, kind: packet, datapath_id: "0x100"}]`), listener)
	r, _ := startPipeline(t, testrig.Network(t, twoInAChain), config, listener.Addr().String())
	r.pingUntilAnswered("h1", "h2")

	address, _ := osKen(t)
	sliceOf(t, c, sliceFor(address), packet.Selector{InPort: "3-4"})
	r.pingUntilAnswered("h3", "h4")
	r.pingUntilAnswered("h2", "h1")
}
