// Package tablevisor shows a chain of switches, each with one table, to a controller as one OpenFlow 1.3 switch with
// many tables, or with larger ones.
//
// A [Chain] says where everything is, and compiles rules without any I/O. A [Visor] keeps the switches in line with
// that. One lock guards it. Messages are posted under that, and written once it has been let go.
package tablevisor

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"sync"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofswitch"
	"lightloom/packetvisor/internal/channel"
	"lightloom/packetvisor/internal/flowtable"
)

// tickTime is how exactly timeouts are kept, and how often the cables are tried.
const tickTime = 500 * time.Millisecond

// Visor is one pipeline at work. Its methods may be called from many goroutines.
type Visor struct {
	chain  *Chain
	log    *slog.Logger
	tenant *ofswitch.Tenant
	// mark is in its probes and its cookies. wasWhole is closed when the pipeline first is.
	mark     uint32
	wasWhole chan struct{}

	mu      sync.Mutex
	members []*member
	// trouble says why the pipeline is not whole, or is empty. told is what the log was last told of that.
	trouble, told string
	troubledAt    time.Time
	// shown has the ports as the controller knows them.
	shown []openflow.Port

	rules    flowtable.Table[*rule]
	serial   uint32
	numbered map[uint32]*rule
	timed    map[*rule]*flowtable.IdleWatch
	// undone counts the refusals of switches that have been followed by more writing.
	undone uint64
	// session is nil while the controller is away.
	session *session
	counts  channel.Counts
	posted  channel.Posted
}

// New returns one that has no switch yet. dial connects to the controller.
func New(chain *Chain, dial func(context.Context) (net.Conn, error), log *slog.Logger) *Visor {
	v := &Visor{
		chain: chain, log: log, mark: rand.Uint32(), wasWhole: make(chan struct{}), timed: map[*rule]*flowtable.IdleWatch{},
		numbered: map[uint32]*rule{}, shown: make([]openflow.Port, len(chain.ports)),
	}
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
	var caller sync.WaitGroup
	defer caller.Wait()
	caller.Go(func() {
		select {
		case <-ctx.Done():
		case <-v.wasWhole:
			v.tenant.Call(ctx, func(transport net.Conn) error { return (&session{Visor: v}).serve(ctx, transport) })
		}
	})
	ticker := time.NewTicker(tickTime)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			v.do(func() { v.tick(now) })
		}
	}
}

func (v *Visor) tick(now time.Time) {
	v.probeAll()
	for _, m := range v.members {
		if m.isReady {
			m.tick()
		}
	}
	v.expire(now)
	v.review()
	const patience = 3 * time.Second // Switches that start together do not connect at once.
	if v.trouble != v.told && now.Sub(v.troubledAt) > patience {
		v.told = v.trouble
		v.log.Warn("the pipeline is broken", "cause", v.trouble)
	}
}

// do runs f under the lock, and then writes what it has posted.
func (v *Visor) do(f func()) {
	defer v.flush()
	v.mu.Lock()
	defer v.mu.Unlock()
	f()
}

func (v *Visor) flush() {
	v.mu.Lock()
	v.posted.Flush(&v.mu)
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
		select {
		case <-v.wasWhole:
		default:
			close(v.wasWhole)
		}
	}
	for i, outer := range v.chain.ports {
		port, isThere := v.members[outer.home.index].ports[outer.At.Port]
		port.Number, port.Name, port.MAC = outer.Number, fmt.Sprintf("%.15s", outer.At), outer.mac(v.chain.id)
		if v.trouble != "" || !isThere {
			port.State = openflow.LinkDown
		}
		if port != v.shown[i] {
			v.shown[i] = port
			v.notify(&openflow.PortStatus{Reason: openflow.PortModified, Port: port})
		}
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
	v.mu.Lock()
	defer v.mu.Unlock()
	status := Status{
		Trouble: v.trouble, Connected: v.session != nil, Requests: v.counts.Received.Total(),
		Refusals: v.counts.Dropped.Total(), PacketIns: v.counts.Sent.PacketIns(), LastRefusal: v.counts.LastRefusal,
	}
	for _, m := range v.members {
		status.Switches = append(status.Switches, SwitchStatus{m.Name, m.Table, m.isReady, m.rules, len(m.entries)})
	}
	return status
}
