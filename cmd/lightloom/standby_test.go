package main

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

var takeoverRounds = flag.Int("takeover.rounds", 4, "how often the leader is killed or frozen under load")

// TestALeaderThatIsKilledOrFrozenUnderLoadLosesNothing wakes a frozen leader only once the other has taken over, and is
// under load itself. The devices must then light just what the clients were promised, each once.
func TestALeaderThatIsKilledOrFrozenUnderLoadLosesNothing(t *testing.T) {
	network, _ := testbeds.Builtin("backbone")
	c, rng := startPair(t, "lightloom", network), rand.New(rand.NewPCG(*crashSeed, 0))
	users, names := make([]*user, 12), nodeNames(t.Context(), c.leader().Client)
	for i := range users {
		users[i] = &user{name: i, rng: rand.New(rand.NewPCG(*crashSeed, uint64(i+1))), nodes: names}
	}
	for round := range *takeoverRounds {
		leader := c.settle()
		stopEarly := startLoad(leader, users[:8], 20+rng.IntN(60))
		<-time.After(time.Duration(rng.IntN(3000)) * time.Microsecond)
		if round%2 == 0 {
			leader.kill()
		} else {
			c.freeze(leader)
		}
		stopLate := startLoad(c.leader(), users[8:], 10+rng.IntN(20))
		c.revive(leader)
		c.settle()
		stopEarly()
		stopLate()
		var promised []controller.Lightpath
		for _, u := range users {
			await(t, func() error {
				u.process = c.leader()
				return u.step()
			})
			promised = append(promised, u.held...)
		}
		c.awaitLight(promised...)
		wantDistinct(t, promised)
	}
}

// startLoad returns once users have had some answers, or can get no more. Each goes on until it fails, or
// stop is called.
func startLoad(p *process, users []*user, answers int) (stop func()) {
	answered, stopped, failed := make(chan struct{}, answers), make(chan struct{}), make(chan struct{})
	var load sync.WaitGroup
	for _, u := range users {
		u.process = p
		load.Go(func() {
			for u.step() == nil {
				select {
				case <-stopped:
					return
				default:
				}
				select {
				case answered <- struct{}{}:
				default:
				}
			}
		})
	}
	go func() { load.Wait(); close(failed) }()
	for range answers {
		select {
		case <-answered:
		case <-failed:
		}
	}
	return func() { close(stopped); <-failed }
}

func wantDistinct(t *testing.T, promised []controller.Lightpath) {
	for i, a := range promised {
		for _, b := range promised[:i] {
			if a.ID == b.ID {
				t.Fatalf("%s was given out twice", a.ID)
			}
		}
	}
}

// twoRings has a ring of ROADMs with roles, and one without.
const twoRings = `
nodes: [{name: A}, {name: B}, {name: C}, {name: X, openflow: "1.0", grid_ghz: 100},
  {name: Y, openflow: "1.0", grid_ghz: 100}, {name: Z, openflow: "1.0", grid_ghz: 100}]
links: [{id: ab, a: A, b: B, km: 1}, {id: bc, a: B, b: C, km: 1}, {id: ca, a: C, b: A, km: 1},
  {id: xy, a: X, b: Y, km: 1}, {id: yz, a: Y, b: Z, km: 1}, {id: zx, a: Z, b: X, km: 1}]
`

func protected(from, to string) controller.LightpathRequest {
	r := controller.LightpathRequest{From: from, To: to, WidthGHz: new(100.0)}
	r.Recovery = "protect"
	return r
}

func TestNeitherATakeoverNorTheWakingOfTheOldLeaderWritesToADevice(t *testing.T) {
	c := startPair(t, "lightloom", testrig.Network(t, twoRings))
	lightpaths := []controller.Lightpath{c.light(protected("A", "B")), c.light(protected("X", "Y"))}
	old, before := c.settle(), c.testbed.Stats().Writes
	c.freeze(old)
	if c.awaitAudit(); c.testbed.Stats().Writes != before {
		t.Fatalf("the takeover made %d writes", c.testbed.Stats().Writes-before)
	}
	// The old leader will find these cuts waiting in its sockets, and would switch lightpaths that are gone.
	for _, l := range lightpaths {
		await(t, func() error { return c.leader().darken(l.ID) })
		c.testbed.Cut(c.link(l.Route.Links[0]))
	}
	before = c.testbed.Stats().Writes
	c.revive(old)
	if l, err := old.lightpath(lightpaths[0].ID); err == nil && l.State != controller.Ended {
		t.Errorf("the old leader says that %s is %s", l.ID, l.State)
	}
	// Once it leads again, the devices have dealt with all that it sent before.
	c.settle().kill()
	if c.awaitAudit(); c.testbed.Stats().Writes != before {
		t.Errorf("the old leader made %d writes", c.testbed.Stats().Writes-before)
	}
}

func TestALostDatabaseRefusesChangesAndLeavesTheLightOn(t *testing.T) {
	c := startPair(t, "lightloom", testrig.Network(t, twoRings))
	fenced, unfenced := c.light(protected("A", "B")), c.light(protected("X", "Y"))
	leader, before := c.settle(), c.testbed.Stats().Writes
	c.server.Crash()
	for _, key := range []string{"", "key"} {
		if _, err := leader.create(protected("A", "C"), creation{key: key}); unavailable(err) == nil {
			t.Errorf("a request with the key %q: %v", key, err)
		}
	}
	if _, err := leader.delete(fenced.ID, 0); unavailable(err) == nil || unavailable(leader.readiness()) == nil {
		t.Errorf("a delete: %v; readiness: %v", err, leader.readiness())
	}
	err := compare(leader, c.testbed, []controller.Lightpath{fenced, unfenced})
	if writes := c.testbed.Stats().Writes - before; err != nil || writes > 0 {
		t.Fatalf("after %d writes: %v", writes, err)
	}
	awaitStandby := func(l controller.Lightpath) {
		await(t, func() error {
			if !c.isLit(l.StandbyRoute.Links) {
				return fmt.Errorf("%s is not switched to its standby", l.ID)
			}
			return nil
		})
	}
	await(t, func() error {
		if _, err := leader.delete(fenced.ID, 0); !strings.Contains(fmt.Sprint(err), "out of reach") {
			return fmt.Errorf("the refusal does not name the cause: %w", err)
		}
		return nil
	})
	c.testbed.Cut(c.link("xy"))
	c.testbed.Cut(c.link("ab"))
	if awaitStandby(fenced); c.isLit(unfenced.StandbyRoute.Links) {
		t.Error("devices without roles were written by a process that cannot know whether it leads")
	}
	c.server.Start(t)
	awaitStandby(unfenced)
	c.light(controller.LightpathRequest{From: "A", To: "C"})
	c.settle()
}

func TestTheUNIGoesToWhicheverLeaderCanHaveItsAddress(t *testing.T) {
	network, _ := testbeds.Builtin("gmpls")
	c := startPair(t, "lightloom", network)
	first := c.light(controller.LightpathRequest{From: "Lisbon", To: "Vienna"})
	c.awaitAudit()
	old := c.settle()
	c.freeze(old) // It keeps the socket.
	c.light(controller.LightpathRequest{From: "Lisbon", To: "Porto"})
	c.revive(old)
	c.settle()
	c.light(controller.LightpathRequest{From: "Porto", To: "Prague"})
	await(t, func() error {
		if l, err := c.leader().lightpath(first.ID); err != nil || l.State != controller.Up {
			return errors.Join(fmt.Errorf("%s is %s: %s", first.ID, l.State, l.Reason), err)
		}
		return nil
	})
	lit := 0
	for _, light := range c.testbed.Light() {
		if light.Lit {
			lit++
		}
	}
	if lit != 3 {
		t.Errorf("the light is %+v", c.testbed.Light())
	}
}

// sliceable is a switch with roles and one without, and a tenant's hosts and production's on both.
const sliceable = `
nodes: [{name: old, kind: packet, openflow: "1.0"}, {name: new, kind: packet, openflow: "1.3"}]
links: [{id: trunk, a: old, b: new}]
hosts: [{name: a, node: old, ip: 10.0.0.1}, {name: b, node: new, ip: 10.0.0.2},
  {name: ta, node: old, ip: 10.0.0.129}, {name: tb, node: new, ip: 10.0.0.130},
  {name: tc, node: new, ip: 10.0.0.131}]
`

func TestSwitchesThatGoThroughTheHypervisorAreTakenOverWithTheirFlows(t *testing.T) {
	c, tenant := startPair(t, "lightloom", testrig.Network(t, sliceable)), testrig.NewTenant(t)
	slice := controller.SliceRequest{Name: "tenant"}
	slice.Controller = tenant.Address
	c.post("/slices", slice)
	c.post("/flowspace", controller.RuleRequest{Match: packet.Selector{IP: "10.0.0.128/25"}, Allow: []string{"tenant"}})
	ping := func(from, to string) error {
		_, err := c.testbed.Ping(t.Context(), from, to)
		return err
	}
	await(t, func() error { return ping("a", "b") })
	await(t, func() error {
		before := tenant.PacketIns.Load()
		if err := ping("ta", "tb"); err != nil || before == 0 || tenant.PacketIns.Load() > before {
			return errors.Join(errors.New("the tenant's flows are not yet all there"), err)
		}
		return nil
	})
	c.awaitAudit()
	old := c.settle()
	await(t, func() error { return c.compareFlows(old) })
	before := c.testbed.Stats()
	old.kill()
	// The tenant's controller writes its first rule again whenever it is connected to, so it is the flows that count.
	if c.awaitAudit(); c.testbed.Stats().Flows != before.Flows {
		t.Errorf("the takeover went from %+v to %+v", before, c.testbed.Stats())
	}
	await(t, func() error { return errors.Join(ping("a", "b"), ping("ta", "tc")) })
}

func TestAnOperatorMovesToPostgreSQLAndAddsAStandby(t *testing.T) {
	server, commands := testenv.StartPostgres(t), scriptCommands(t)
	// standing ADDR waits until the process there names a leader.
	commands["standing"] = func(ts *testscript.TestScript, _ bool, args []string) {
		await(scriptT{t, ts}, func() error {
			p := &process{t: t}
			p.URL = "http://" + args[0]
			if refusal := unavailable(p.readiness()); refusal == nil || refusal.Leader == "" {
				return errors.New("it names no leader")
			}
			return nil
		})
	}
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/standby.txtar"}, RequireExplicitExec: true, Cmds: commands,
		Setup: func(env *testscript.Env) error {
			database := server.NewDatabase(t)
			env.Vars = append(env.Vars, "HOME="+filepath.Join(env.WorkDir, "home"), "GORACE=atexit_sleep_ms=0",
				"DATABASE="+database, "EMPTY="+server.NewDatabase(t), "PASSWORD="+testenv.PostgresPassword)
			for _, name := range []string{"API", "API2", "OPENFLOW", "OPENFLOW2", "TESTBED"} {
				env.Setenv(name, freeAddress(t))
			}
			// The patience is such that no load on the machine makes the two change places.
			settings := fmt.Sprintf("database: '%s'\ntakeover_after: 1m\n", database)
			return os.WriteFile(filepath.Join(env.WorkDir, "shared.yaml"), []byte(settings), 0o600)
		},
	})
}

// sliceableOnDemand has no link between its switches until traffic asks for one.
const sliceableOnDemand = `
nodes: [A, B, C, {name: west, kind: packet}, {name: east, kind: packet}]
links: [{id: ab, a: A, b: B, km: 100}, {a: B, b: C, km: 100}, {a: C, b: A, km: 100}, {a: west, b: A}, {a: east, b: B}]
hosts: [{name: a, node: west, ip: 10.0.0.1}, {name: b, node: east, ip: 10.0.0.2},
  {name: ta, node: west, ip: 10.0.0.129}, {name: tb, node: east, ip: 10.0.0.130}]
`

func TestASliceKeepsALinkThatWasBuiltOnDemandThroughATakeoverAndACut(t *testing.T) {
	c, tenant := startPair(t, "lightloom", testrig.Network(t, sliceableOnDemand)), testrig.NewTenant(t)
	slice := controller.SliceRequest{Name: "tenant"}
	slice.Controller = tenant.Address
	c.post("/slices", slice)
	c.post("/flowspace", controller.RuleRequest{Match: packet.Selector{IP: "10.0.0.128/25"}, Allow: []string{"tenant"}})
	pingOver := func(fibres int) {
		await(t, func() error {
			_, production := c.testbed.Ping(t.Context(), "a", "b")
			_, sliced := c.testbed.Ping(t.Context(), "ta", "tb")
			if light := c.testbed.Light(); len(light) != 1 || len(light[0].Links) != fibres {
				return fmt.Errorf("the devices light %+v", light)
			}
			return errors.Join(production, sliced)
		})
	}
	if pingOver(1); tenant.PacketIns.Load() == 0 {
		t.Fatal("the tenant's pings were not the tenant's to forward")
	}
	old := c.settle()
	await(t, func() error { return c.compareFlows(old) })
	old.kill()
	pingOver(1)
	c.testbed.Cut(c.link("ab"))
	pingOver(2)
	c.awaitAudit()
}
