package acceptance

import (
	"testing"

	"lightloom/topology"
)

func (r rig) everyPair(ping func(from, to string)) {
	for _, from := range r.Hosts {
		for _, to := range r.Hosts {
			if from != to {
				ping(from.Name, to.Name)
			}
		}
	}
}

func TestAllHostsOfI2catPingEachOtherBeforeAndAfterACut(t *testing.T) {
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		r, _ := start(t, "i2cat", version)
		r.everyPair(r.pingOnce)

		const link = "s2-s3"
		before := r.Testbed.Counters().Links[link].Frames
		r.pingOnce("alder-3", "birch-3")
		if after := r.Testbed.Counters().Links[link].Frames; after == before {
			t.Fatalf("the hosts at the ends of %s do not use it, so its cut would show nothing", link)
		}
		r.Testbed.Cut(must(r.network.FindLink(link)))
		r.everyPair(r.pingUntilAnswered)
	})
}
