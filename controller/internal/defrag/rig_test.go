package defrag_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type (
	request = controller.LightpathRequest
	limits  = controller.MoveLimits
)

// kite has two channels. The mover has the lower on A-B-C, and C-D has lost the upper, which blocks B to D.
const kite = `
band: {low_thz: 193.075, high_thz: 193.175}
links:
  - {a: A, b: B, km: 10}
  - {a: B, b: C, km: 10}
  - {a: C, b: D, km: 10}
  - {a: A, b: X, km: 20}
  - {a: X, b: C, km: 20}
`

const oldWay, newWay, retuned = "A B C 193.1", "A X C 193.1", "A B C 193.15"

// moment is one of the move to the new way, as the devices show it just before a write.
type moment func(*rig) bool

func bridging(*rig) bool { return true }

// switching comes once X has its two entries, beside the ten of the two lightpaths.
func switching(r *rig) bool { return r.Testbed.Stats().CrossConnects == 12 }

func dropping(r *rig) bool { return r.stage(newWay, "X 193.1") == "new lit, old kept" }

var (
	waiting = controller.Options{Wait: testrig.Patience}
	dryRun  = controller.Options{DryRun: true}
	// mover would go home at once, if it took its old way for that.
	mover   = request{From: "A", To: "C", RevertAfterS: new(0.001)}
	blocked = request{From: "B", To: "D"}
)

type rig struct {
	*testrig.Rig
	t *testing.T
	// beforeWrite runs before a device gets a change to its table, once the rig is tapped.
	beforeWrite atomic.Pointer[func()]
}

func start(t *testing.T, network string, edits ...func(*controller.Config)) *rig {
	t.Helper()
	t.Parallel()
	return &rig{Rig: testrig.New(t, testrig.Network(t, network), edits...), t: t}
}

// block makes the mover lp-1.
func (r *rig) block(mover request) {
	r.t.Helper()
	r.Light(mover)
	r.Light(request{From: "C", To: "D", FrequencyTHz: new(193.15)})
}

// tap replaces the devices with some whose connections pass through the test.
func (r *rig) tap() *rig {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(r.t)
	var relays sync.WaitGroup
	relays.Go(func() {
		for device, err := listener.Accept(); err == nil; device, err = listener.Accept() {
			relays.Go(func() { r.relay(device) })
		}
	})
	r.Testbed.Close()
	r.Await("the devices have gone", func() bool { return r.Absent() == len(r.Network().Nodes) })
	r.Testbed = testbeds.Start(r.Network(), testbeds.Options{Controllers: []string{listener.Addr().String()}})
	r.t.Cleanup(func() {
		_ = listener.Close()
		r.Stop()
		relays.Wait()
	})
	r.AwaitDevices()
	return r
}

func (r *rig) relay(device net.Conn) {
	const headerLength, flowMod = 8, 14
	defer device.Close()
	upstream, err := net.Dial("tcp", r.OpenFlow)
	if err != nil {
		return
	}
	defer context.AfterFunc(r.t.Context(), func() { _ = upstream.Close() })()
	go func() {
		_, _ = io.Copy(upstream, device)
		_ = upstream.Close()
	}()
	for header := make([]byte, headerLength); err == nil; {
		if _, err = io.ReadFull(upstream, header); err != nil {
			return
		}
		if hook := r.beforeWrite.Load(); hook != nil && header[1] == flowMod {
			(*hook)()
		}
		if _, err = device.Write(header); err == nil {
			_, err = io.CopyN(device, upstream, int64(binary.BigEndian.Uint16(header[2:]))-headerLength)
		}
	}
}

// outcome is that of a defragmentation.
type outcome struct {
	controller.Defragmentation
	err error
}

// pausedAt begins to make room, and returns at a moment. The devices get no change until resume,
// which returns the outcome.
func (r *rig) pausedAt(ctx context.Context, hasCome moment) (resume func() outcome) {
	r.t.Helper()
	var isPaused atomic.Bool
	paused, carryOn := context.WithCancel(r.t.Context())
	r.beforeWrite.Store(new(func() {
		if isPaused.Load() || hasCome(r) {
			isPaused.Store(true)
			<-paused.Done()
		}
	}))
	done, c := make(chan outcome, 1), r.Controller
	go func() {
		d, err := c.Defragment(ctx, blocked, limits{}, waiting)
		done <- outcome{d, err}
	}()
	r.Await("a write is held up", isPaused.Load)
	return func() outcome {
		carryOn()
		return <-done
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func errorOf[T any](_ T, err error) error { return err }

func (r *rig) refusal(err error, code controller.Code, words string) (detail string) {
	r.t.Helper()
	refusal, refused := errors.AsType[*controller.Refusal](err)
	if !refused || refusal.Code != code || !strings.Contains(refusal.Detail, words) {
		r.t.Fatalf("got %#v, want %s with %q", err, code, words)
	}
	return refusal.Detail
}

func way(nodes []string, thz float64) string { return fmt.Sprint(strings.Join(nodes, " "), " ", thz) }

func (r *rig) wantMoves(d controller.Defragmentation, want ...string) {
	r.t.Helper()
	var got []string
	for _, m := range d.Moves {
		text := m.Lightpath + " to " + way(m.New.Route.Nodes, m.New.FrequencyTHz)
		if m.Retunes {
			text += ", retuned"
		}
		got = append(got, text)
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		r.t.Fatalf("the moves are %q, and not %q", got, want)
	}
}

// awaitRest returns once there are so many lightpaths, each up on one way and at home, and lp-1, if it is live, has a
// way. The devices then hold those and nothing else, and no more spectrum is claimed.
func (r *rig) awaitRest(count int, first string) {
	r.t.Helper()
	testrig.Poll(r.t, func() error {
		live := must(r.Lightpaths(r.t.Context(), nil, controller.Paging{Limit: 100}))(r.t).Items
		var surplus float64
		for _, link := range r.Topology().Links {
			surplus += link.UsedGHz
		}
		for _, l := range live {
			isAstray := l.ID == "lp-1" && way(l.Route.Nodes, *l.FrequencyTHz) != first
			if l.State != controller.Up || l.StandbyRoute != nil || l.HomeLinks != nil || isAstray {
				return fmt.Errorf("%s is %s on %v at %v, with %+v", l.ID, l.State, l.Route.Nodes, *l.FrequencyTHz, l.Protection)
			}
			surplus -= *l.WidthGHz * float64(len(l.Route.Links))
		}
		if len(live) != count || surplus != 0 {
			return fmt.Errorf("there are %d lightpaths, and %v GHz beside", len(live), surplus)
		}
		return testrig.CompareLight(r.Testbed, live)
	})
}
