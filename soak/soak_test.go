package soak

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

const (
	// history is how long the controller keeps what has finished. The ledger stops growing after it.
	history = 20 * time.Second
	// slow is a quiet period that is worth a line in the log.
	slow = 6 * time.Second
)

// The timers of the UNI are short, so that the domain's restarts are got over quickly.
const configuration = `
setup_timeout: 3s
uni: {hello_s: 0.1, refresh_s: 1, recovery_s: 2}
`

var uniTimers = testbeds.UNI{Hello: 100 * time.Millisecond, Refresh: time.Second, RecoveryTime: 2 * time.Second}

func TestAllThatCanBeUpIsUpAndNothingIsLostOrLeftAfterAnyStorm(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the soak")
	}
	seed, faults := setting(t, "SOAK_SEED", 1), setting(t, "SOAK_FAULTS", 250)
	r := newRig(t, uint64(seed))
	// A refusal may be held against a way for two minutes.
	r.patience = time.Duration(setting(t, "SOAK_PATIENCE_S", 180)) * time.Second
	s := newStorm(r, uint64(seed))
	r.subscribe()
	r.quiet(s.damage)
	if faults >= leastWatched {
		s.wantFlat(faults * 3 / 5)
	}
	r.mayRestart = true
	s.rageUntil(faults)
	s.clear()
	r.awaitNoIncident("open", r.patience)
	t.Logf("seed %d, %d faults, and the longest quiet period took %v:\n%s", seed, s.faults,
		r.longest.Round(time.Millisecond), r.diary.totals())
}

func (s *storm) rageUntil(faults int) {
	for s.faults < faults {
		before := s.faults
		s.rage()
		if s.quiet(s.damage); s.faults/1000 > before/1000 {
			s.t.Logf("%d faults in %v: %v", s.faults, time.Since(s.began).Round(time.Second), s.read())
		}
	}
}

// clear repairs and deletes everything.
func (s *storm) clear() {
	s.end()
	s.quiet(s.damage)
	s.deleteAll(s.damage)
}

func setting(t *testing.T, name string, fallback int) int {
	text := os.Getenv(name)
	if text == "" {
		return fallback
	}
	number, err := strconv.Atoi(text)
	if err != nil || number < 0 {
		t.Fatalf("%s is %q, and must be a whole number", name, text)
	}
	return number
}

// rig is the controller, the devices and the users.
type rig struct {
	t       *testing.T
	network *topology.Network
	testbed *testbeds.Testbed
	process *testrig.Process
	api     *api
	users   []*user
	diary   *diary

	// mayRestart is false while the controller is watched for leaks, which a restart would hide.
	mayRestart bool
	// movesAllowed says that there has been maintenance since the last quiet period, which moves services of any kind.
	movesAllowed atomic.Bool

	// patience bounds a quiet period, and longest is the most that one has taken.
	patience, longest time.Duration
}

func newRig(t *testing.T, seed uint64) *rig {
	const networkFile = "testdata/network.yaml"
	text, err := os.ReadFile(networkFile)
	configFile := filepath.Join(t.TempDir(), "lightloom.yaml")
	if err := errors.Join(err, os.WriteFile(configFile, []byte(configuration), 0o600)); err != nil {
		t.Fatal(err)
	}
	// On a loopback host of its own, no other test takes the controller's ports while it is down.
	host := fmt.Sprintf("127.%d.%d.1", 1+rand.N(127), rand.N(256))
	listen, openFlow := testrig.FreeAddress(t, host), testrig.FreeAddress(t, host)
	r := &rig{t: t, network: testrig.Network(t, string(text)), diary: &diary{counts: map[string]int{}}}
	r.process = testrig.NewProcess(t, testrig.BuildProgram(t), "serve", "--config", configFile, "--topology", networkFile,
		"--listen", listen, "--openflow", openFlow, "--keep-history", history.String())
	r.process.Start()
	r.testbed = testbeds.Start(r.network, testbeds.Options{Controllers: []string{openFlow}, UNI: uniTimers})
	t.Cleanup(func() {
		if r.testbed.Close(); t.Failed() {
			t.Logf("SOAK_SEED=%d; the last operations:\n%s", seed, r.diary.last())
		}
	})
	if err := r.testbed.Err(); err != nil {
		t.Fatal(err)
	}
	r.api = &api{url: "http://" + listen, client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: users}}}
	testrig.Poll(t, func() error { return r.ready(t.Context()) })
	token, err := os.ReadFile(filepath.Join(r.process.Data, "admin.token"))
	if err != nil {
		t.Fatal(err)
	}
	r.api.token = strings.TrimSpace(string(token))
	for i := range users {
		r.users = append(r.users, &user{
			rig: r, number: i, name: fmt.Sprint("u", i), rng: rand.New(rand.NewPCG(seed, uint64(i+1))),
			tenant: testrig.NewTenant(t),
		})
	}
	return r
}

func (r *rig) ready(ctx context.Context) error {
	_, err := r.api.send(ctx, request{method: http.MethodGet, path: "/readyz"})
	return err
}

func (r *rig) wantRunning() {
	if !r.process.Running() || r.t.Failed() {
		r.t.Fatal("the run cannot go on")
	}
}

// deleteAll must leave the devices empty.
func (r *rig) deleteAll(d damage) {
	for kinds := range slices.Chunk(kinds, len(kinds)-1) {
		for _, u := range r.users {
			for _, p := range u.kept() {
				if slices.Contains(kinds, p.kind) {
					u.delete(r.t.Context(), p)
				}
			}
		}
		r.quiet(d)
	}
	if left := r.testbed.Stats().CrossConnects; left > 0 {
		r.t.Errorf("all has been deleted, and the devices hold %d entries", left)
	}
}

// quiet waits until the oracle has no complaint.
func (r *rig) quiet(d damage) {
	began := time.Now()
	ctx, cancel := context.WithTimeout(r.t.Context(), r.patience+testrig.Patience)
	defer cancel()
	var last complaints
	for pause := 2 * time.Millisecond; ; pause = min(pause*3/2, 100*time.Millisecond) {
		r.wantRunning()
		s, err := r.observe(ctx, d)
		if err == nil {
			if s.judge(ctx); len(s.complaints) == 0 {
				s.tally()
				r.movesAllowed.Store(len(s.lists[maintenance]) > 0)
				break
			}
			last = s.complaints
		}
		if errors.Is(err, context.DeadlineExceeded) {
			r.process.Dump()
		}
		if time.Since(began) > r.patience || err == nil && s.damning {
			r.t.Fatalf("after %v of quiet, with %s:\n%v\n%s", time.Since(began).Round(time.Millisecond),
				d.describe(r.network), errors.Join(err, last), r.evidence(s, last))
		}
		time.Sleep(pause)
	}
	took := time.Since(began)
	if r.longest = max(r.longest, took); took > slow && len(last) > 0 {
		r.t.Logf("a quiet period took %v, with %s, and last waited because %s %s", took.Round(time.Millisecond),
			d.describe(r.network), last[0].subject, last[0].text)
	}
	r.diary.note("quiet periods", "quiet after %v, with %s", took.Round(time.Millisecond), d.describe(r.network))
}

// evidence returns the services that are complained of with their stories, and then all others in brief.
func (r *rig) evidence(s *scene, of complaints) string {
	if s == nil {
		return ""
	}
	var whole, brief strings.Builder
	for _, id := range slices.Sorted(maps.Keys(s.services)) {
		if one := s.services[id]; of.about(id) {
			fmt.Fprintf(&whole, "%s\n%s", encode(one), r.diary.about(id))
		} else {
			fmt.Fprintln(&brief, one.brief())
		}
	}
	for _, domain := range s.domains {
		fmt.Fprintf(&brief, "%s holds %s\n", domain.Name, encode(domain.Connections))
	}
	return whole.String() + "the other services:\n" + brief.String()
}
