package ofdriver_test

import (
	"context"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/internal/testrig"
	"lightloom/packet"
)

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for end := time.Now().Add(testrig.Patience); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

func control(t *testing.T, listener net.Listener) *controller.Controller {
	network := testrig.Network(t, "nodes: [{name: S, kind: packet, datapath_id: '000000000000002a'}]")
	c, err := controller.Open(t.Context(), controller.Config{DataDir: t.TempDir(), Network: network})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { _ = c.ServeOpenFlow(ctx, listener) })
	t.Cleanup(func() { cancel(); serving.Wait(); _ = c.Close() })
	await(t, "the switch is there", func() bool { return c.Absent() == 0 })
	return c
}

func TestFlowsThatOvsOfctlHasChangedAreRepairedAndItsOwnAreAdopted(t *testing.T) {
	ofdriver.OnOpenVSwitch(t, func(t *testing.T, listener net.Listener, ofctl func(string) string) {
		c := control(t, listener)
		_, err := c.CreateFlow(t.Context(), controller.FlowRequest{
			Node: "S", Match: packet.MatchSpec{UDPDst: new(int64(53))}, Actions: packet.ActionsSpec{Output: []int64{2}},
		}, controller.Options{Wait: testrig.Patience})
		if err != nil {
			t.Fatal(err)
		}
		ofctl("add-flow br0 cookie=0x99,priority=500,tcp,nw_dst=10.0.0.0/8,tp_dst=80,actions=mod_nw_tos:8,output:2")
		ofctl("add-flow br0 cookie=0x99,priority=501,tcp,actions=normal")
		result, err := c.Adopt(t.Context(), controller.AdoptionRequest{All: true}, controller.Options{})
		if err != nil || len(result.Adopted) != 1 || len(result.Left) != 1 {
			t.Fatalf("%+v, %v", result, err)
		}
		if kept := ofctl("dump-flows br0 tcp,tp_dst=80"); !strings.Contains(kept, "cookie=0x99") {
			t.Errorf("the adopted flow was written again: %s", kept)
		}
		for match, priority := range map[string]string{"udp,tp_dst=53": "32768", "tcp,nw_dst=10.0.0.0/8,tp_dst=80": "500"} {
			for _, actions := range []string{"mod_nw_src:1.2.3.4,output:1", "output:1", "drop"} {
				ofctl("--strict mod-flows br0 priority=" + priority + "," + match + ",actions=" + actions)
				if found := c.Audit(t.Context()).Differences; len(found) != 3 || found[0].Kind+found[1].Kind != "missingstray" {
					t.Fatalf("%s %s: the audit found %+v", match, actions, found)
				}
				await(t, "the flow is repaired", func() bool {
					return strings.Contains(ofctl("dump-flows br0 "+match), "output:2")
				})
			}
		}
	})
}
