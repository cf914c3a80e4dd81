package acceptance

import (
	"fmt"
	"regexp"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/topology"
)

const pingsPerSecond = 50

var pingReply = regexp.MustCompile(`bytes from .* icmp_seq=(\d+) `)

// pinger is a ping that goes on until the test ends.
type pinger struct {
	name string
	// unbroken counts the replies from the first on, up to the first that is missing. latest is the
	// number of the last one.
	unbroken, latest atomic.Int64
}

func (r rig) keepPinging(from, to string) *pinger {
	p := &pinger{name: fmt.Sprintf("the ping from %s to %s", from, to)}
	ping := r.launch(from, "ping", "-n", "-i", fmt.Sprint(1.0/pingsPerSecond), to)
	go func() {
		for answered := map[int64]bool{}; ping.output.Scan(); {
			if match := pingReply.FindStringSubmatch(ping.output.Text()); match != nil {
				number := must(strconv.ParseInt(match[1], 10, 64))
				for answered[number] = true; answered[p.unbroken.Load()+1]; {
					p.unbroken.Add(1)
				}
				p.latest.Store(number)
			}
		}
	}()
	return p
}

// awaitReplies waits for so many more replies to each ping, and for all those before them.
func awaitReplies(t *testing.T, more int64, pingers []*pinger) {
	t.Helper()
	goals := map[*pinger]int64{}
	for _, p := range pingers {
		goals[p] = p.latest.Load() + more
	}
	for p, goal := range goals {
		await(t, func() error {
			switch latest, unbroken := p.latest.Load(), p.unbroken.Load(); {
			case latest > unbroken+5*pingsPerSecond:
				t.Fatalf("%s lost request %d, and has had reply %d", p.name, unbroken+1, latest)
			case unbroken < goal:
				return fmt.Errorf("%s lacks reply %d", p.name, unbroken+1)
			}
			return nil
		})
	}
}

// circuitFrames returns the devices' counts of frames in VCGs and in fibres.
func (r rig) circuitFrames() (inVCGs, inLight uint64) {
	counters := r.Testbed.Counters()
	for _, vcg := range counters.VCGs {
		inVCGs += vcg.Frames
	}
	for _, light := range r.Testbed.Light() {
		inLight += counters.Links[light.Links[0]].Frames
	}
	return inVCGs, inLight
}

func TestAPingAcrossARestartLosesNothingAndNothingIsWritten(t *testing.T) {
	testenv.Lab(t)
	program := buildProgram(t)
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		s := newServer(t, program, "backbone")
		tap := startWiretap(t, s.openFlow)
		s.start()
		r := startLab(t, builtin("backbone"), version, tap.Addr())
		s.awaitSync()
		s.buildLink(controller.PacketLinkRequest{From: "mil-edge", To: "mad-edge", Circuit: controller.OverVCG})
		s.buildLink(controller.PacketLinkRequest{From: "ams-sw", To: "mad-sw", Circuit: controller.OverLightpaths})
		var pingers []*pinger
		for _, pair := range [][2]string{{"ams-1", "ams-2"}, {"ams-1", "fra-1"}, {"mil-1", "mad-1"}, {"ams-2", "mad-2"}} {
			pingers = append(pingers, r.keepPinging(pair[0], pair[1]))
		}
		awaitReplies(t, pingsPerSecond/2, pingers)
		s.awaitSync()
		flowMods, writes := tap.flowMods.Load(), r.Testbed.Stats().Writes

		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
			t.Logf("%v, after reply %d", signal, pingers[0].latest.Load())
			s.stop(signal)
			vcgBefore, lightBefore := r.circuitFrames()
			awaitReplies(t, pingsPerSecond/2, pingers)
			if vcg, light := r.circuitFrames(); vcg == vcgBefore || light == lightBefore {
				t.Fatalf("the pings put %d frames in the VCG and %d in the lightpath", vcg-vcgBefore, light-lightBefore)
			}
			s.start()
			s.awaitSync()
		}
		// For 15 s a new process trusts the entries that it found. Within a second more, it judges them.
		for judged := time.Now().Add(17 * time.Second); time.Now().Before(judged); {
			awaitReplies(t, 1, pingers)
		}
		s.awaitSync()
		if flowMods == 0 || tap.flowMods.Load() != flowMods || r.Testbed.Stats().Writes != writes {
			t.Errorf("the flow-mods went from %d to %d, and the emulated devices' writes from %d to %d",
				flowMods, tap.flowMods.Load(), writes, r.Testbed.Stats().Writes)
		}
	})
}
