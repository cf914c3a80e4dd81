// Package tablevisor shows a chain of switches, each with one table, to a controller as one OpenFlow 1.3 switch with
// many tables, or with larger ones.
//
// A [Chain] says where everything is, and compiles rules without any I/O. A [Visor] keeps the switches in line with
// that. One lock guards it.
package tablevisor

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// tickTime is how exactly timeouts are kept, and how often the cables are tried.
const tickTime = 500 * time.Millisecond

// Visor is one pipeline at work. Its methods may be called from many goroutines.
type Visor struct {
	chain  *Chain
	log    *slog.Logger
	tenant *ofswitch.Tenant
	// mark is in its probes and its cookies. wasWhole rings when the pipeline has come to be whole.
	mark     uint32
	wasWhole wait.Bell

	lock    ofproxy.Lock
	face    *ofproxy.Face
	members []*member
	// trouble says why the pipeline is not whole, or is empty. told is what the log was last told of that.
	trouble, told string
	troubledAt    time.Time

	rules    flowtable.Table[*rule]
	serial   uint32
	numbered map[uint32]*rule
	timers   flowtable.Timers[*rule]
	// undone counts the refusals of switches that have been followed by more writing.
	undone uint64
}

// New returns one that has no switch yet. dial connects to the controller.
func New(chain *Chain, dial func(context.Context) (net.Conn, error), log *slog.Logger) *Visor {
	v := &Visor{
		chain: chain, log: log, mark: rand.Uint32(), wasWhole: wait.NewBell(), numbered: map[uint32]*rule{},
	}
	v.face = v.newFace()
	v.timers = flowtable.Timers[*rule]{Tick: tickTime, IsPolled: (*rule).isPolled, Count: v.count, End: v.remove}
	v.tenant = ofswitch.NewTenant(dial, func(err error) {
		log.Warn("there is no connection to the controller, and the pipeline keeps dialling", "error", err)
	})
	for _, s := range chain.stages {
		v.members = append(v.members, newMember(v, s))
	}
	v.review()
	return v
}

// Run keeps the time and, once the pipeline has been whole, the controller's connection, until ctx ends. The entries
// stay.
func (v *Visor) Run(ctx context.Context) {
	defer v.lock.Wait()
	defer v.lock.Do(func() { v.face.Call(nil) })
	ticker := time.NewTicker(tickTime)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-v.wasWhole:
			v.lock.Do(func() { v.face.Call(v.tenant) })
		case now := <-ticker.C:
			v.lock.Do(func() { v.tick(now) })
		}
	}
}

func (v *Visor) tick(now time.Time) {
	v.probeAll()
	for _, m := range v.members {
		if m.isReady {
			m.tick(now)
		}
	}
	v.timers.Expire(now)
	v.review()
	const patience = 3 * time.Second // Switches that start together do not connect at once.
	if v.trouble != v.told && now.Sub(v.troubledAt) > patience {
		v.told = v.trouble
		v.log.Warn("the pipeline is broken", "cause", v.trouble)
	}
}

// review follows any change to the switches or the cables. While the pipeline is not whole, all its ports are down.
func (v *Visor) review() {
	was := v.trouble
	v.trouble = v.findTrouble()
	switch {
	case was == "" && v.trouble != "":
		v.troubledAt = time.Now()
	case was != "" && v.trouble == "":
		v.told = ""
		v.log.Info("the pipeline is whole")
		v.wasWhole.Ring()
	}
	for _, outer := range v.chain.ports {
		port, isThere := v.members[outer.home.index].ports[outer.At.Port]
		port.Number, port.Name, port.MAC = outer.Number, fmt.Sprintf("%.15s", outer.At), outer.mac(v.chain.id)
		if v.trouble != "" || !isThere {
			port.State = openflow.LinkDown
		}
		v.face.ShowPort(port)
	}
}

// Status is how a pipeline stands.
type Status struct {
	// Trouble says why it is not whole, or is empty.
	Trouble string
	// Connected, Requests, Refusals, LastRefusal and PacketIns are about its controller.
	Connected                     bool
	Requests, Refusals, PacketIns uint64
	LastRefusal                   string
	Switches                      []SwitchStatus
}

// SwitchStatus is how one of its switches does.
type SwitchStatus struct {
	Name  string
	Table openflow.TableID
	Ready bool
	// Entries counts those of its Rules, and the wiring.
	Rules, Entries int
}

// Status returns that of now.
func (v *Visor) Status() Status {
	v.lock.Lock()
	defer v.lock.Unlock()
	counts := &v.face.Counts
	status := Status{
		Trouble: v.trouble, Connected: v.face.IsConnected(), Requests: counts.Received.Total(),
		Refusals: counts.Dropped.Total(), PacketIns: counts.Sent.PacketIns(), LastRefusal: counts.LastRefusal,
	}
	for _, m := range v.members {
		status.Switches = append(status.Switches, SwitchStatus{m.Name, m.Table, m.isReady, m.rules, m.entries.Len()})
	}
	return status
}
