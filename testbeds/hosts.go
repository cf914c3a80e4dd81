package testbeds

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/testbeds/internal/host"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// ErrExternal refuses the use of hosts under [Options.External].
var ErrExternal = errors.New("the hosts are not emulated here; run ping or iperf3 in the hosts themselves")

type hosts struct {
	all []*host.Host // empty if they are external

	mu    sync.Mutex
	at    []topology.End
	jacks map[topology.End]*jack
}

// jack is a port for a host.
type jack struct{ occupant atomic.Pointer[wire.Sender] }

func (j *jack) attach(occupant wire.Sender) { j.occupant.Store(&occupant) }

func (j *jack) send(frame wire.Frame) bool {
	occupant := j.occupant.Load()
	return occupant != nil && (*occupant)(frame)
}

func (t *Testbed) buildHosts() {
	t.hosts.jacks = map[topology.End]*jack{}
	for i := range t.network.Hosts {
		description := &t.network.Hosts[i]
		if t.devices[description.At.Node].packets == nil {
			continue
		}
		var occupant wire.Sender = func(wire.Frame) bool { return false }
		if !t.options.External {
			var gateway netip.Prefix
			if edge, found := t.network.EdgeOf(description.IP); found {
				gateway = t.network.Nodes[edge].Gateway
			}
			h := host.New(description, gateway, t.clock, t.inputAt(description.At))
			t.hosts.all, t.hosts.at, occupant = append(t.hosts.all, h), append(t.hosts.at, description.At), h.Receive
		}
		t.addJack(description.At, occupant)
	}
}

func (t *Testbed) addJack(at topology.End, occupant wire.Sender) {
	j := &jack{}
	j.attach(occupant)
	t.hosts.jacks[at] = j
	t.devices[at.Node].packets.AddPort(at.Port, topology.DefaultRate, j.send)
}

// Plug stands in for a port of an external packet switch at which a link ends, or for the external host
// at a port of a hybrid switch. It panics on any other end. What is given to send crosses the link,
// patch or circuit like any frame. Receive gets what arrives; it must not wait, since one goroutine
// moves all frames, nor change the frame. Neither side keeps the other's slice.
func (t *Testbed) Plug(end topology.End, receive func(frame []byte)) (send func(frame []byte)) {
	t.hosts.mu.Lock()
	defer t.hosts.mu.Unlock()
	var input wire.Receiver
	switch socket, jack := t.plant.Socket(end), t.hosts.jacks[end]; {
	case socket != nil && t.devices[end.Node].agent == nil:
		socket.Attach(func(frame wire.Frame) { receive(frame.Data) })
		input = func(frame wire.Frame) { socket.Send(frame) }
	case jack != nil && t.options.External:
		jack.attach(func(frame wire.Frame) bool { receive(frame.Data); return true })
		input = t.inputAt(end)
	default:
		panic(fmt.Sprintf("testbeds: nothing external meets the testbed at port %d of %q",
			end.Port, t.network.Nodes[end.Node].Name))
	}
	return func(frame []byte) { t.clock.Inject(slices.Clone(frame), input) }
}

func (t *Testbed) findHost(name string) (topology.HostIndex, error) {
	if t.options.External {
		return 0, ErrExternal
	}
	return t.network.FindHost(name)
}

func (t *Testbed) findPair(from, to string) (sender, receiver *host.Host, err error) {
	a, err := t.findHost(from)
	if err != nil {
		return nil, nil, fmt.Errorf("from: %w", err)
	}
	b, err := t.findHost(to)
	if err != nil {
		return nil, nil, fmt.Errorf("to: %w", err)
	}
	if a == b {
		return nil, nil, fmt.Errorf("from and to are both %q; name two hosts", t.network.Hosts[a].Name)
	}
	return t.hosts.all[a], t.hosts.all[b], nil
}

// Ping sends one ICMP echo request between two hosts, and returns the round trip without the time for
// ARP. It waits up to 3 s for ARP, asking again four times a second, and up to 3 s for the reply.
func (t *Testbed) Ping(ctx context.Context, from, to string) (time.Duration, error) {
	sender, receiver, err := t.findPair(from, to)
	if err != nil {
		return 0, err
	}
	return sender.Ping(ctx, receiver.IP)
}

// Inject has a host send a copy of a frame, whatever is in it.
func (t *Testbed) Inject(host string, frame []byte) error {
	index, err := t.findHost(host)
	if err == nil {
		t.hosts.all[index].Inject(slices.Clone(frame))
	}
	return err
}

// Watch returns the frames that reach a host from now until ctx ends, whoever they are for. While
// 1,024 are waiting in the channel, further ones are left out. It is never closed.
func (t *Testbed) Watch(ctx context.Context, host string) (<-chan []byte, error) {
	index, err := t.findHost(host)
	if err != nil {
		return nil, err
	}
	frames := make(chan []byte, 1024)
	context.AfterFunc(ctx, t.hosts.all[index].Watch(func(frame []byte) {
		select {
		case frames <- frame:
		default:
		}
	}))
	return frames, nil
}

// MoveHost plugs a host into another port: one that a host has left, or a new one. The old port goes
// down, and the new one comes up or is added. The host stays silent until it is used.
func (t *Testbed) MoveHost(host string, to topology.End) error {
	index, err := t.findHost(host)
	if err != nil {
		return err
	}
	t.hosts.mu.Lock()
	defer t.hosts.mu.Unlock()
	if err := t.checkVacant(to); err != nil {
		return fmt.Errorf("cannot move %q to port %d of %q: %w", host, to.Port, t.network.Nodes[to.Node].Name, err)
	}
	h, from := t.hosts.all[index], t.hosts.at[index]
	t.hosts.jacks[from].occupant.Store(nil)
	t.devices[from.Node].packets.SetDark(from.Port, true)
	t.hosts.at[index] = to
	h.Replug(t.inputAt(to))
	if jack := t.hosts.jacks[to]; jack != nil {
		jack.attach(h.Receive)
		t.devices[to.Node].packets.SetDark(to.Port, false)
	} else {
		t.addJack(to, h.Receive)
	}
	return nil
}

func (t *Testbed) checkVacant(end topology.End) error {
	node := &t.network.Nodes[end.Node]
	switch _, cabled := node.Cable(end.Port); {
	case !node.Kind.SwitchesPackets():
		return errors.New("the node switches no packets")
	case end.Port == 0 || end.Port >= topology.MapperPort:
		return fmt.Errorf("ports for hosts run from 1 to %d", topology.MapperPort-1)
	case cabled || slices.Contains(t.hosts.at, end):
		return errors.New("the port is in use")
	}
	return nil
}
