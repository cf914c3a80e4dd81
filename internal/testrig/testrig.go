// Package testrig runs a controller against emulated devices over loopback TCP, for tests and
// benchmarks alone. What it checks, it asks the devices, never the controller.
package testrig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Patience bounds every wait. Only a test that fails ever uses it up.
const Patience = 30 * time.Second

// Rig is a controller, which can be stopped and started again, and devices that outlast it.
type Rig struct {
	*controller.Controller
	Testbed *testbeds.Testbed
	// Config is what the next Start uses.
	Config controller.Config
	// OpenFlow is the address that the devices dial. The UNI, if one is needed, has the same on UDP.
	OpenFlow string

	t        testing.TB
	listener *net.TCPListener
	uni      *keptSocket
	stop     func()
}

// Network reads a network in any topology format.
func Network(t testing.TB, text string) *topology.Network {
	t.Helper()
	file, err := topofile.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

// New starts a rig, and returns once its devices are in sync. edits change the configuration first.
func New(t testing.TB, network *topology.Network, edits ...func(*controller.Config)) *Rig {
	t.Helper()
	r := &Rig{t: t, Config: controller.Config{DataDir: t.TempDir(), Network: network}}
	for _, edit := range edits {
		edit(&r.Config)
	}
	r.Start()
	r.Testbed = testbeds.Start(network, testbeds.Options{Controllers: []string{r.OpenFlow}})
	t.Cleanup(func() {
		r.Stop()
		r.Testbed.Close()
	})
	if err := r.Testbed.Err(); err != nil {
		t.Fatal(err)
	}
	r.AwaitDevices()
	return r
}

// WithoutDevices starts a controller alone, for a test that brings its own.
func WithoutDevices(t testing.TB, network *topology.Network, edits ...func(*controller.Config)) *Rig {
	t.Helper()
	r := &Rig{t: t, Config: controller.Config{DataDir: t.TempDir(), Network: network}}
	for _, edit := range edits {
		edit(&r.Config)
	}
	r.Start()
	t.Cleanup(r.Stop)
	return r
}

// Start starts a controller on the rig's data directory and address.
func (r *Rig) Start() {
	r.t.Helper()
	c, err := controller.Open(r.t.Context(), r.Config)
	if err != nil {
		r.t.Fatal(err)
	}
	r.listen(c)
	ctx, cancel := context.WithCancel(context.Background())
	var parts errgroup.Group
	r.Controller, r.stop = c, func() {
		cancel()
		if err := errors.Join(parts.Wait(), c.Close()); err != nil {
			r.t.Error(err)
		}
	}
	if c.NeedsUNI() {
		socket := r.uni.lend()
		if err := c.OpenUNI(socket); err != nil {
			_ = socket.Close()
			r.Stop()
			r.t.Fatal(err)
		}
		parts.Go(func() error { return c.ServeUNI(ctx) })
	}
	listener := r.borrowListener()
	parts.Go(func() error { return c.ServeOpenFlow(ctx, listener) })
}

// Stop stops the controller, if it runs.
func (r *Rig) Stop() {
	if r.stop != nil {
		r.stop()
		r.stop = nil
	}
}

// Restart stops and starts the controller, and waits for the devices.
func (r *Rig) Restart() {
	r.t.Helper()
	r.Stop()
	r.Start()
	r.AwaitDevices()
}

// Await returns once the condition holds. It looks after each event, and now and then in between,
// since not all that the devices do makes one.
func (r *Rig) Await(what string, condition func() bool) {
	r.t.Helper()
	deadline := time.Now().Add(Patience)
	for last := r.LastEvent(); !condition(); last = r.LastEvent() {
		if time.Now().After(deadline) {
			r.t.Fatalf("gave up waiting until %s", what)
		}
		ctx, cancel := context.WithTimeout(r.t.Context(), 10*time.Millisecond)
		_, _ = r.EventsAfter(ctx, last)
		cancel()
	}
}

// EventsSince returns those that have followed one so far.
func EventsSince(c *controller.Controller, id controller.EventID) (all []controller.Event) {
	impatient, cancel := context.WithCancel(context.Background())
	cancel()
	for until := c.LastEvent(); id < until; {
		var events []controller.Event
		events, id, _ = c.ReadEvents(impatient, id)
		all = append(all, events...)
	}
	return all
}

// AwaitDevices returns once every device is in sync.
func (r *Rig) AwaitDevices() {
	r.t.Helper()
	r.Await("all devices are in sync", func() bool { return r.Absent() == 0 })
}

// AwaitState returns a lightpath once it is in a state.
func (r *Rig) AwaitState(id string, state controller.State) (lightpath controller.Lightpath) {
	r.t.Helper()
	r.Await(fmt.Sprintf("%s is %s", id, state), func() bool {
		lightpath, _ = r.Lightpath(r.t.Context(), id)
		return lightpath.State == state
	})
	return lightpath
}

// Node returns the index of a node.
func (r *Rig) Node(name string) topology.NodeIndex {
	r.t.Helper()
	node, err := r.Network().FindNode(name)
	if err != nil {
		r.t.Fatal(err)
	}
	return node
}

// Link returns the index of a link.
func (r *Rig) Link(id string) topology.LinkIndex {
	r.t.Helper()
	link, err := r.Network().FindLink(id)
	if err != nil {
		r.t.Fatal(err)
	}
	return link
}

// Disconnect takes a device's control channel away, and returns once the controller has noticed.
func (r *Rig) Disconnect(name string) {
	r.t.Helper()
	node := r.Node(name)
	r.Testbed.Disconnect(node)
	r.Await(name+" is missed", func() bool { return !r.Topology().Nodes[node].Connected })
}

// Light asks for a lightpath that must come up.
func (r *Rig) Light(request controller.LightpathRequest) controller.Lightpath {
	r.t.Helper()
	lightpath, err := r.CreateLightpath(r.t.Context(), request, controller.Options{Wait: Patience})
	if err != nil || lightpath.State != controller.Up {
		r.t.Fatalf("%+v did not come up: %+v, %v", request, lightpath, err)
	}
	return lightpath
}

// WantLit fails the test unless the devices light just these lightpaths, and hold nothing else.
func (r *Rig) WantLit(lightpaths ...controller.Lightpath) {
	r.t.Helper()
	if err := CompareLight(r.Testbed, lightpaths); err != nil {
		r.t.Fatal(err)
	}
}

// CompareLight says how the devices' light differs from the lightpaths, if it does.
func CompareLight(testbed *testbeds.Testbed, lightpaths []controller.Lightpath) error {
	describe := func(links []string, thz []float64, ghz float64, lit bool) string {
		backward := slices.Clone(links)
		if slices.Reverse(backward); slices.Compare(backward, links) < 0 {
			links = backward
			slices.Reverse(thz)
		}
		return fmt.Sprintf("%v at %v THz, %v GHz, lit %v", links, thz, ghz, lit)
	}
	surplus, entries := map[string]int{}, 0
	for _, light := range testbed.Light() {
		thz := []float64{light.FrequencyTHz}
		for _, relay := range light.Relays {
			thz = append(thz, relay.FrequencyTHz)
		}
		surplus[describe(light.Links, thz, light.WidthGHz, light.Lit)]++
	}
	for _, l := range lightpaths {
		light := describe(l.Route.Links, frequencies(l, l.Signal), *l.WidthGHz, true)
		if surplus[light]--; surplus[light] < 0 {
			return fmt.Errorf("the devices lack %s (%s, %s): %s", l.ID, l.State, l.Reason, light)
		}
		entries += 2 * (len(l.Route.Nodes) + len(l.Relays))
		if standby := l.StandbyRoute; standby != nil && len(standby.Nodes) > 2 { // All but its ends are there, and dark.
			thz := frequencies(l, controller.Signal{Stretches: l.StandbyStretches})
			surplus[describe(standby.Links[1:len(standby.Links)-1], thz, *l.WidthGHz, false)]--
			entries += 2 * (len(standby.Nodes) - 2 + len(l.StandbyRelays))
		}
	}
	for light, count := range surplus {
		if count > 0 {
			return fmt.Errorf("the devices also hold %s", light)
		} else if count < 0 {
			return fmt.Errorf("the devices lack the standby %s", light)
		}
	}
	if held := testbed.Stats().CrossConnects; held != entries {
		return fmt.Errorf("the devices hold %d entries, and the lightpaths need %d", held, entries)
	}
	return nil
}

// frequencies returns that of each stretch of one of a lightpath's ways.
func frequencies(l controller.Lightpath, way controller.Signal) []float64 {
	thz := []float64{*l.FrequencyTHz}
	for i := 1; i < len(way.Stretches); i++ {
		thz = append(thz, way.Stretches[i].FrequencyTHz)
	}
	return thz
}
