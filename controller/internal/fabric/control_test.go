package fabric

import (
	"maps"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// Box 0 has a control port that the topology describes, and one that it marks itself.
var describedControl, markedControl = at(0, 10), packet.Port{Switch: 1, Number: topology.FirstControlPort}

type recorder struct {
	mu     sync.Mutex
	up     map[packet.Port]bool
	frames map[packet.Port]int
}

func (r *recorder) Arrived(p packet.Port, _ []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.frames[p]++
}

func (r *recorder) SetPort(p packet.Port, up bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.up[p] = up
}

func (w *world) bootWithControlPorts(apps ...packet.App) {
	w.boot(apps...)
	w.boxes[0].identity.ControlPorts = true
}

func withControlPorts(t *testing.T, test func(*world, *recorder), apps ...packet.App) {
	synctest.Test(t, func(t *testing.T) {
		w, r := unbootedWorld(t, 1, 3), &recorder{up: map[packet.Port]bool{}, frames: map[packet.Port]int{}}
		w.control, w.boxes[0].roles = r, map[topology.PortNumber]Role{describedControl.Number: ToController}
		w.boxes[0].extraPort = markedControl.Number
		w.emitted = func(out packet.Port, frame []byte) {
			if (out == describedControl || out == markedControl) != (string(frame) == "control") {
				t.Errorf("%q leaves by %v", frame, out)
			}
		}
		w.bootWithControlPorts(apps...)
		w.ring()
		test(w, r)
	})
}

func TestControlPortsCarryAllControlFramesAndNothingElse(t *testing.T) {
	meddler := app(func(_ packet.View, event packet.Event) (r packet.Response) {
		if in, is := event.(packet.PacketIn); is && (in.At == describedControl || in.At == markedControl) {
			t.Errorf("an application is shown a frame of %v", in.At)
		}
		if event == (packet.SwitchJoined{Switch: 1}) {
			toControl := packet.Flow{Priority: packet.MaxPriority, Actions: packet.Output(markedControl.Number)}
			r.Install = []packet.Entry{{Switch: 1, Flow: toControl}}
			r.Send = []packet.Emission{{Port: describedControl, Frame: []byte("data")}}
		}
		return r
	})
	withControlPorts(t, func(w *world, r *recorder) {
		for _, p := range []packet.Port{describedControl, markedControl, at(0, 12), at(1, 10)} {
			s := stationAt(p)
			w.request(p, s, s.ip)
			w.box(p).Arrived(p.Number, []byte("short"), true)
			isControl := p == describedControl || p == markedControl
			if w.EmitControl(p, []byte("control")) != isControl || (w.flowFor(p, nil).Priority == topPriority) != isControl {
				t.Errorf("%v is a control port: %v; its entry is %v", p, isControl, w.flowFor(p, nil))
			}
		}
		w.pass(time.Minute)
		if want := (map[packet.Port]int{describedControl: 2, markedControl: 2}); !maps.Equal(r.frames, want) {
			t.Errorf("Control got %v", r.frames)
		}
		if w.wantShortestPaths(); w.hosts[stationAt(markedControl).mac] != nil || w.faults[BadApp] != 1 {
			t.Errorf("a host is found at a control port, or the faults are wrong: %v", w.faults)
		}
	}, meddler)
}

func TestControlHearsOfItsPortsAndOfTheirSwitchsConnection(t *testing.T) {
	withControlPorts(t, func(w *world, r *recorder) {
		want := func(described, marked bool) {
			t.Helper()
			w.pass(time.Second)
			if !maps.Equal(r.up, map[packet.Port]bool{describedControl: described, markedControl: marked}) ||
				w.EmitControl(markedControl, []byte("control")) != marked {
				t.Errorf("%v", r.up)
			}
		}
		b := w.boxes[0]
		want(true, true)
		b.PortChanged(markedControl.Number, false)
		want(true, false)
		b.disconnect()
		want(false, false)
		b.connect()
		want(true, true)

		b.disconnect()
		b.identity.ControlPorts = false
		w.emitted = func(packet.Port, []byte) {}
		b.connect()
		if want(true, false); w.flowFor(markedControl, nil).Priority != 0 {
			t.Error("a port that is no longer marked keeps its entry")
		}
	})
}

func TestControlPortsCostNoAllocationAndNoWriteInARestart(t *testing.T) {
	withControlPorts(t, func(w *world, _ *recorder) {
		frame := unicast(ether.OwnMAC, ether.Everybody)
		if n := testing.AllocsPerRun(100, func() { w.boxes[0].Arrived(markedControl.Number, frame, true) }); n != 0 {
			t.Errorf("%v allocations", n)
		}
		w.written = func() { t.Error("a table was written") }
		w.bootWithControlPorts()
		w.connectAll()
		w.pass(time.Minute)
	})
}
