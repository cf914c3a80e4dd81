package ofdriver

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"lightloom/controller/internal/device"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// What a device says before Watch is called waits within these bounds, in bytes. Beyond the first, frames
// and faults are dropped. News of ports must not be lost, so beyond the second the device is.
const (
	roomForFrames = 64 << 10
	roomForPorts  = 4 * roomForFrames
	itemSize      = 64 // what each item counts for, beside its frame
)

// news passes on what a device says unasked.
type news struct {
	watcher atomic.Pointer[device.Watcher] // set once all that was early has been passed on

	mu    sync.Mutex
	early []func(device.Watcher)
	// frames has the packet-ins among them, for whoever takes the connection over instead.
	frames  []openflow.PacketIn
	size    int
	dropped int

	// anticipating says that the converge loop has been woken for a packet-in of this burst.
	anticipating atomic.Bool

	// The answer to each packet-in is made in these, so that it allocates nothing.
	answer openflow.PacketOut
	action [1]openflow.Action
	output openflow.Output
	toVCG  map[topology.PortNumber]openflow.Action
}

// tell passes an item to the watcher, or keeps it for Watch. It reports false if there was no room for it.
func (n *news) tell(size, room int, item func(device.Watcher)) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch watcher := n.watcher.Load(); {
	case watcher != nil:
		item(*watcher)
	case n.size+size > room:
		n.dropped++
		return false
	default:
		n.early, n.size = append(n.early, item), n.size+size
	}
	return true
}

func (n *news) begin(watcher device.Watcher) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, item := range n.early {
		item(watcher)
	}
	if n.dropped > 0 {
		watcher.Faulted(fmt.Errorf("%d messages were dropped, which came while it was being greeted", n.dropped))
	}
	n.early, n.frames, n.size, n.dropped = nil, nil, 0, 0
	n.watcher.Store(&watcher)
}

func (n *news) end() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.watcher.Store(nil)
}

func (d *agent) Watch(watcher device.Watcher) error {
	d.news.begin(watcher)
	select {
	case <-d.ended:
		return classify(d.conn.Err())
	case <-d.released:
		d.news.end()
		return nil
	}
}

func (d *agent) onFault(fault error) {
	d.news.tell(itemSize, roomForFrames, func(w device.Watcher) { w.Faulted(classify(fault)) })
}

func (d *agent) onPacketIn(in *openflow.PacketIn) *openflow.PacketOut {
	if watcher := d.news.watcher.Load(); watcher != nil {
		return d.arrive(*watcher, in)
	}
	kept := *in
	kept.Data, kept.Context = slices.Clone(in.Data), nil
	hadRoom := d.news.tell(itemSize+len(kept.Data), roomForFrames, func(w device.Watcher) {
		if out := d.arrive(w, &kept); out != nil {
			d.conn.TrySend(out)
		}
	})
	d.news.mu.Lock()
	defer d.news.mu.Unlock()
	if hadRoom && d.news.watcher.Load() == nil {
		d.news.frames = append(d.news.frames, kept)
	}
	return nil
}

// arrive shows a frame to the watcher, and returns the answer to it, if any. That is valid until the next call.
func (d *agent) arrive(watcher device.Watcher, in *openflow.PacketIn) *openflow.PacketOut {
	from, whole := topology.PortNumber(in.InPort), len(in.Data) >= int(in.TotalLength)
	if from == 0 || from > topology.MaxPortNumber || !d.kind.SwitchesPackets() {
		return nil
	}
	to := watcher.Arrived(from, in.Data, whole)
	if to == 0 || !whole && !in.Buffer.Set {
		return nil
	}
	n := &d.news
	n.output, n.action[0] = openflow.Output{Port: openflow.PortNumber(to)}, &n.output
	if d.packets.hasVCGs && isVCG(to) {
		if n.toVCG == nil {
			n.toVCG = map[topology.PortNumber]openflow.Action{}
		}
		if n.toVCG[to] == nil {
			n.toVCG[to] = d.packets.output(to)
		}
		n.action[0] = n.toVCG[to]
	}
	n.answer = openflow.PacketOut{Buffer: in.Buffer, InPort: in.InPort, Actions: n.action[:]}
	if !in.Buffer.Set {
		n.answer.Data = in.Data
	} else if d.mayBeCbench() {
		n.answer.Data = in.Data[:min(len(in.Data), cbenchQuote)]
	}
	return &n.answer
}

func (d *agent) Anticipate() { d.news.anticipating.Store(true) }

// onBurstEnd lets the converge loop run before the packet-outs are written. It is next in line on this thread, and its
// write takes them along, which spares a system call here and a wake-up in the switch.
func (d *agent) onBurstEnd() {
	if n := &d.news; n.anticipating.Load() {
		n.anticipating.Store(false)
		runtime.Gosched()
	}
}

func (d *agent) Emit(frame []byte, ports ...topology.PortNumber) bool {
	if d.mayBeCbench() {
		frame = padForCbench(frame)
	}
	out := &openflow.PacketOut{InPort: openflow.PortController, Data: frame, Actions: make([]openflow.Action, len(ports))}
	for i, port := range ports {
		out.Actions[i] = d.packets.output(port)
	}
	return d.kind.SwitchesPackets() && d.conn.TrySend(out)
}

func (d *agent) onMessage(in ofconn.Incoming) {
	switch m := in.Message.(type) {
	case *openflow.PortStatus:
		d.onPort(m.Reason, &m.Port)
	case *openflow.Error:
		if dropIfDemoted(d.conn, m) == nil {
			d.onFault(fmt.Errorf("it refused a message that no answer was expected to: %w", m))
		}
	case *openflow.Unknown:
		switch status, err := addendum.DecodeCPortStatus(m); {
		case err != nil:
			d.onFault(err)
		case status == nil:
			d.onFault(fmt.Errorf("it sent a message of the unknown type %d", m.Number))
		case status.Reason == addendum.BandwidthChanged:
			d.portNews.Ring()
		default:
			d.onPort(status.Reason, &status.Port.Port)
		}
	case *openflow.FlowRemoved, *openflow.Experimenter: // They concern other people's entries and extensions.
	default:
		if !m.Type().IsReply() {
			d.onFault(fmt.Errorf("it sent a %v, which only a controller may", m.Type()))
		}
	}
}

func (d *agent) onPort(reason openflow.PortReason, port *openflow.Port) {
	d.portNews.Ring()
	number, up := topology.PortNumber(port.Number), port.Up() && reason != openflow.PortDeleted
	told := d.news.tell(itemSize, roomForPorts, func(w device.Watcher) {
		if d.isPhysical(number) {
			w.PortChanged(number, up)
		}
	})
	if !told {
		d.conn.Abort(ofconn.ErrBacklog)
	}
}
