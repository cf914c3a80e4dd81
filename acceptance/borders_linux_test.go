package acceptance

import (
	"fmt"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testbeds/lab"
	"lightloom/topology"
)

func TestIslandsOfOpenVSwitchPeerOverControlPortsAndRouteBetweenTheirHosts(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		network, options := builtin("islands"), lab.Options{OpenFlow: version}
		var west *controller.Controller
		for _, name := range []string{"east", "middle", "west"} {
			listener := listen(t)
			west = startController(t, network, listener, func(config *controller.Config) { config.Island.Name = name })
			options.Controllers = append(options.Controllers, name+"="+listener.Addr().String())
			for _, other := range west.Network().Islands() {
				must(west.CreatePeer(t.Context(), controller.PeerRequest{
					PeerSettings: controller.PeerSettings{Name: other, Secret: "the same for all three"},
				}))
			}
		}
		r := rig{must(lab.Start(t.Context(), network, options)), t, network}
		t.Cleanup(r.Close)
		r.pingUntilAnswered("w1", "e1")
		r.pingUntilAnswered("m1", "w1")
		for _, link := range []string{"control-west-middle-1", "control-west-middle-2"} {
			r.Testbed.Cut(must(network.FindLink(link)))
			await(t, func() error {
				middle := must(west.Peer(t.Context(), "middle"))
				for i, port := range middle.ControlPorts {
					if isCut := fmt.Sprint("control-west-middle-", i+1) == link; port.Active == isCut ||
						len(middle.ControlPorts) < 2 {
						return fmt.Errorf("without %s, the ports are %+v", link, middle.ControlPorts)
					}
				}
				return nil
			})
			r.Testbed.Repair(must(network.FindLink(link)))
		}
	})
}
