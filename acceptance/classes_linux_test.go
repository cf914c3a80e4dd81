package acceptance

import (
	"fmt"
	"testing"

	"lightloom/topology"
)

// way is a kind of path from Amsterdam to Milan.
type way string

const (
	byVCG       way = "a VCG"
	byLightpath way = "a lightpath"
	byLease     way = "the leased lines through fra-sw"
)

// carried reads the devices' count of bytes on each way. That of a way is the least along it.
func (r rig) carried() map[way]uint64 {
	counters := r.Testbed.Counters()
	atVCGs := map[string]uint64{}
	for _, vcg := range counters.VCGs {
		atVCGs[vcg.Node] += vcg.Bytes
	}
	bytes := map[way]uint64{
		byVCG:   min(atVCGs["ams-edge"], atVCGs["mil-edge"]),
		byLease: min(counters.Links["ams_sw-fra_sw"].Bytes, counters.Links["fra_sw-mil_sw"].Bytes),
	}
	for _, light := range r.Testbed.Light() {
		if light.Lit && light.Nodes[0] == "Amsterdam" && light.Nodes[len(light.Nodes)-1] == "Milan" {
			bytes[byLightpath] = counters.Links[light.Links[0]].Bytes
			for _, fibre := range light.Links {
				bytes[byLightpath] = min(bytes[byLightpath], counters.Links[fibre].Bytes)
			}
		}
	}
	return bytes
}

// awaitCarried waits until some ways have each carried so much more, and returns what all have meanwhile.
func (r rig) awaitCarried(bytes uint64, ways ...way) (more map[way]uint64) {
	r.t.Helper()
	before := r.carried()
	await(r.t, func() error {
		more = r.carried()
		for w := range more {
			more[w] -= before[w]
		}
		for _, w := range ways {
			if more[w] < bytes {
				return fmt.Errorf("%s has not carried %d bytes: %v", w, bytes, more)
			}
		}
		return nil
	})
	return more
}

func TestVoiceVideoAndWebTakeThreeKindsOfPath(t *testing.T) {
	const sample = 200_000 // bytes
	streams := []struct {
		class, port, flags string
		way                way
	}{
		{"voice", "5060", "--udp --bitrate 3M", byVCG},
		{"video", "1234", "--udp --bitrate 3M", byLightpath},
		{"web", "80", "--bitrate 3M --length 8K", byLease},
	}
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		r, _ := start(t, "backbone", version)
		for _, s := range streams {
			stop := r.iperf("ams-1", "mil-1", s.port, s.flags)
			r.awaitCarried(sample/2, s.way) // Frames may take the leased lines while a circuit is built.
			for w, bytes := range r.awaitCarried(sample, s.way) {
				if w != s.way && bytes > sample/20 {
					t.Errorf("while %s sent %d bytes over %s, %s carried %d", s.class, sample, s.way, w, bytes)
				}
			}
			stop()
		}

		for _, s := range streams {
			r.iperf("ams-1", "mil-1", s.port, s.flags)
		}
		r.awaitCarried(sample, byVCG, byLightpath, byLease)
	})
}
