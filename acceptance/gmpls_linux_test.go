package acceptance

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"syscall"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

func (s *server) askFor(request controller.LightpathRequest, wait time.Duration) {
	path := fmt.Sprint("/lightpaths?wait=", wait)
	must(call[controller.Lightpath](s, http.MethodPost, path, must(json.Marshal(request))))
}

// awaitAgreement returns the live lightpaths once each is up, and the testbed holds their light and no more.
func (s *server) awaitAgreement(testbed *testbeds.Testbed) (live []controller.Lightpath) {
	s.t.Helper()
	await(s.t, func() error {
		page, err := call[controller.Page[controller.Lightpath]](s, http.MethodGet, "/lightpaths", nil)
		if live = page.Items; err != nil {
			return err
		}
		if i := slices.IndexFunc(live, func(l controller.Lightpath) bool { return l.State != controller.Up }); i >= 0 {
			return fmt.Errorf("%s is %s: %s", live[i].ID, live[i].State, live[i].Reason)
		}
		if held := testbed.Domains()[0].Connections; len(held) != len(live) {
			return fmt.Errorf("the domain holds %v for %d lightpaths", held, len(live))
		}
		return testrig.CompareLight(testbed, live)
	})
	return live
}

func TestKillingTheControllerDropsNoLightAndLeavesNoOrphanInTheDomain(t *testing.T) {
	t.Parallel()
	network, s := builtin("gmpls"), newServer(t, buildProgram(t), "gmpls")
	s.start()
	testbed := testbeds.Start(network, testbeds.Options{Controllers: []string{s.openFlow}})
	t.Cleanup(testbed.Close)
	s.awaitSync()
	rng := rand.New(rand.NewPCG(4, 4))
	anyPair := func() controller.LightpathRequest {
		return controller.LightpathRequest{
			From: []string{"Lisbon", "Porto"}[rng.IntN(2)], To: []string{"Vienna", "Prague"}[rng.IntN(2)],
		}
	}
	const keep = 6
	for range keep {
		s.askFor(anyPair(), patience/2)
	}
	s.awaitAgreement(testbed)
	before := testbed.Domains()[0]

	s.stop(syscall.SIGKILL)
	s.start()
	s.awaitSync()
	s.awaitAgreement(testbed)
	if after := testbed.Domains()[0]; after.Removals != before.Removals || after.Requests != before.Requests {
		t.Fatalf("the domain went from %+v to %+v", before, after)
	}

	// A slow domain lets the kill fall within set-ups, retries and deletions.
	slow := testbeds.Conditions{DelayMS: 10, Barred: []testbeds.Barred{{FrequencyTHz: 191.65}, {FrequencyTHz: 191.7}}}
	if err := testbed.SetConditions(network.Domains()[0], slow); err != nil {
		t.Fatal(err)
	}
	for range 5 {
		for _, l := range s.awaitAgreement(testbed)[keep:] {
			must(call[controller.Lightpath](s, http.MethodDelete, "/lightpaths/"+l.ID, nil))
			s.askFor(anyPair(), 0)
		}
		s.askFor(anyPair(), 0)
		time.Sleep(time.Duration(rng.IntN(100)) * time.Millisecond)
		s.stop(syscall.SIGKILL)
		s.start()
		s.awaitSync()
	}
	live := s.awaitAgreement(testbed)
	if now := testbed.Domains()[0].Connections; fmt.Sprint(now[:keep]) != fmt.Sprint(before.Connections) {
		t.Errorf("the first connections were %v, and are now %v", before.Connections, now[:keep])
	}
	for _, l := range live {
		must(call[controller.Lightpath](s, http.MethodDelete, "/lightpaths/"+l.ID, nil))
	}
	s.awaitAgreement(testbed)
	await(t, func() error {
		if d := testbed.Domains()[0]; !d.Empty() {
			return fmt.Errorf("the domain still holds %+v", d.CoreNodes)
		}
		return nil
	})
}

func TestAPingBetweenTwoMetrosOfOpenVSwitchBringsUpALightpathThroughTheDomain(t *testing.T) {
	testenv.Lab(t)
	program := buildProgram(t)
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		s := newServer(t, program, "gmpls")
		s.start()
		r := startLab(t, builtin("gmpls"), version, must(net.ResolveTCPAddr("tcp", s.openFlow)))
		s.awaitSync()
		if light := r.Testbed.Light(); len(light) > 0 {
			t.Fatalf("there is light before any packet: %v", light)
		}
		r.pingOnce("a1", "10.2.0.11")
		r.pingOnce("c1", "10.1.0.12")
		var lit []float64
		for _, light := range r.Testbed.Light() {
			if light.Lit {
				lit = append(lit, light.FrequencyTHz)
			}
		}
		slices.Sort(lit)
		if requests := r.Testbed.Domains()[0].Requests; !slices.Equal(lit, []float64{193.1, 193.2}) || requests != 2 {
			t.Errorf("%d requests lit %v THz", requests, lit)
		}
	})
}
