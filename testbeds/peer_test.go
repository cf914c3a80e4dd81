package testbeds_test

import (
	"fmt"
	"net"
	"os/exec"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/testbeds"
	"lightloom/topology/topofile"
)

func TestOpenVSwitchsOwnControllerRunsThePacketSwitches(t *testing.T) {
	program := testenv.Program(t, "ovs-testcontroller")
	for _, version := range []string{"1.0", "1.3"} {
		t.Run(version, func(t *testing.T) {
			free := listen(t)
			address := free.Addr().(*net.TCPAddr)
			free.Close()
			peer := exec.CommandContext(t.Context(), program,
				"--protocols=OpenFlow10,OpenFlow13", fmt.Sprintf("ptcp:%d:127.0.0.1", address.Port))
			peer.Env = []string{"OVS_RUNDIR=" + t.TempDir()}
			if err := peer.Start(); err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = peer.Wait() }) // The end of the test kills it.

			network := must(topofile.Parse("test.yaml", []byte(twoSwitches(version)))).Network
			testbed := start(t, network, testbeds.Options{Controllers: []string{address.String()}})
			eventually(t, "a ping is answered", func() bool {
				_, err := testbed.Ping(t.Context(), "a", "b")
				return err == nil
			})
			if flows := testbed.Stats().Flows; flows < 4 {
				t.Errorf("two switches learnt both directions in %d flows", flows)
			}
		})
	}
}
