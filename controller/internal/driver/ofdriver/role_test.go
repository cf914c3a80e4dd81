package ofdriver

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/testbeds"
	"lightloom/topology"
)

// A contender is a process with a lobby, whose doubts are the test's to decide.
type contender struct {
	Lobby
	listener net.Listener
	arrived  chan struct{}

	doubts sync.Mutex
	// isCutOff has lost the database, and isDazed has just been woken.
	isCutOff, isDazed bool
	resolved          wait.Signal
	// waiting yields whenever something is held back.
	waiting chan struct{}
}

func newContender(t *testing.T) *contender {
	c := &contender{
		listener: must(net.Listen("tcp", "127.0.0.1:0")),
		arrived:  make(chan struct{}, 64), waiting: make(chan struct{}, 64),
	}
	var keepers sync.WaitGroup
	keepers.Go(func() {
		for conn, err := c.listener.Accept(); err == nil; conn, err = c.listener.Accept() {
			c.arrived <- struct{}{}
			keepers.Go(func() { _ = c.Keep(t.Context(), conn) })
		}
	})
	t.Cleanup(func() { c.listener.Close(); keepers.Wait() })
	return c
}

func (c *contender) permits(fenced bool) bool { return !c.isDazed && (fenced || !c.isCutOff) }

func (c *contender) Permits(fenced bool) bool {
	c.doubts.Lock()
	defer c.doubts.Unlock()
	return c.permits(fenced)
}

func (c *contender) Await(ctx context.Context, fenced bool) error {
	c.doubts.Lock()
	defer c.doubts.Unlock()
	if !c.permits(fenced) {
		c.waiting <- struct{}{}
	}
	c.resolved.Until(ctx, &c.doubts, func() bool { return c.permits(fenced) })
	return ctx.Err()
}

func (c *contender) doubt(isCutOff, isDazed bool) {
	c.doubts.Lock()
	defer c.doubts.Unlock()
	c.isCutOff, c.isDazed = isCutOff, isDazed
	c.resolved.Raise()
}

func take(t *testing.T, entrance net.Listener) (Switch, error) {
	d, err := Connect(t.Context(), must(entrance.Accept()), func(topology.DatapathID) *topology.Node { return nil })
	if err == nil {
		t.Cleanup(d.Close)
	}
	return d, err
}

func (c *contender) lead(t *testing.T, generation uint64) net.Listener {
	entrance := c.Lead(c.listener.Addr(), generation, c)
	t.Cleanup(func() { entrance.Close() })
	return entrance
}

func emulateSwitch(t *testing.T, version topology.OpenFlowVersion, controllers ...string) *testbeds.Testbed {
	node := topology.Node{Name: "s", Kind: topology.PacketSwitch, OpenFlow: version}
	testbed := testbeds.Start(must(topology.New(topology.Network{Nodes: []topology.Node{node}})),
		testbeds.Options{Controllers: controllers})
	t.Cleanup(testbed.Close)
	return testbed
}

func dropping(priority packet.Priority) packet.Flow { return packet.Flow{Priority: priority} }

func TestASwitchWithRolesRefusesTheOldLeader(t *testing.T) {
	for name, start := range map[string]func(t *testing.T, first, second string){
		"emulated": func(t *testing.T, first, second string) { emulateSwitch(t, topology.OpenFlow13, first, second) },
		"Open vSwitch": func(t *testing.T, first, second string) {
			testenv.StartVswitch(t).Run("ovs-vsctl", `--timeout=60 add-br br0 -- set bridge br0 datapath_type=dummy
				fail_mode=secure protocols=OpenFlow13 other-config:disable-in-band=true
				-- set-controller br0 tcp:`+first+` tcp:`+second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			old, heir := newContender(t), newContender(t)
			heir.Follow(1)
			start(t, old.listener.Addr().String(), heir.listener.Addr().String())
			entrance, first := old.lead(t, 1), entries(1, dropping(1))
			stale := must(take(t, entrance))
			apply(t, stale, nil, first)

			<-heir.arrived
			d := must(take(t, heir.lead(t, 2)))
			wantSame(t, len(heir.arrived), 0) // It is the connection that the standby had.
			_, err := stale.Apply(t.Context(), change(first, nil))
			wantError(t, err, openflow.ErrIsSlave, "another controller has become its master")
			_, err = take(t, entrance)
			wantError(t, err, openflow.ErrStaleGeneration, "a later generation than 1")
			wantTable(t, d, nil, first...)
			apply(t, d, first, nil)
		})
	}
}

func TestASecondConnectionOfASwitchLeavesTheFirstItsRole(t *testing.T) {
	c := newContender(t)
	emulateSwitch(t, topology.OpenFlow13, c.listener.Addr().String(), c.listener.Addr().String())
	entrance := c.lead(t, 1)
	first := must(take(t, entrance))
	must(take(t, entrance))
	apply(t, first, nil, entries(1, dropping(1)))
}

func TestALeaderInDoubtHoldsBackWhatNoSwitchWouldRefuse(t *testing.T) {
	for name, c := range map[string]struct {
		version           topology.OpenFlowVersion
		isCutOff, isDazed bool
		held              bool
	}{
		"cut off, with roles":    {topology.OpenFlow13, true, false, false},
		"cut off, without roles": {topology.OpenFlow10, true, false, true},
		"woken, with roles":      {topology.OpenFlow13, false, true, true},
	} {
		// The hypervisor writes on the connection itself.
		for _, isSliced := range []bool{false, true} {
			leader := newContender(t)
			testbed := emulateSwitch(t, c.version, leader.listener.Addr().String())
			d, done := must(take(t, leader.lead(t, 1))), make(chan error, 1)
			if leader.doubt(c.isCutOff, c.isDazed); !c.isDazed {
				wantTable(t, d, nil)
			}
			go func() { done <- writeOne(t.Context(), d, isSliced) }()
			select {
			case <-leader.waiting:
				if !c.held || testbed.Stats().Writes > 0 {
					t.Errorf("%s, sliced %v: held back after %d writes", name, isSliced, testbed.Stats().Writes)
				}
				leader.doubt(false, false)
				wantSame(t, <-done, nil)
			case err := <-done:
				if c.held || err != nil {
					t.Errorf("%s, sliced %v: written, with %v", name, isSliced, err)
				}
			}
			wantSame(t, testbed.Stats().Flows, 1)
		}
	}
}

func writeOne(ctx context.Context, d Switch, isSliced bool) error {
	if !isSliced {
		_, err := d.Apply(ctx, change(nil, entries(1, dropping(1))))
		return err
	}
	results, err := d.(*agent).conn.Batch(ctx, &openflow.FlowMod{})
	return errors.Join(append(results, err)...)
}
