package channel

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"lightloom/openflow"
)

// bench is links whose frames and time a test moves by hand.
type bench struct {
	now  time.Time
	a, b end
}

type end struct {
	*link
	other *neighbour
}

func newEnd(own, other string, id endID, process epoch) end {
	return end{&link{island: own, end: id, up: true}, newNeighbour(pact{own, other, secret}, process)}
}

func newBench() *bench {
	return &bench{now: time.Unix(1, 0), a: newEnd("a", "b", 1, 10), b: newEnd("b", "a", 2, 20)}
}

func greeted(t *testing.T) *bench {
	r := newBench()
	if r.run(time.Second, r.a, r.b); !r.a.alive || !r.b.alive {
		t.Fatal("the ends do not find each other")
	}
	return r
}

func (e end) take() (frames [][]byte) {
	frames, e.outbox = e.outbox, nil
	return frames
}

func (r *bench) give(to end, frames ...[]byte) (datagrams int) {
	for _, b := range frames {
		f, err := decode(b)
		n := to.other
		if f.from.island != n.other {
			n = nil
		}
		if err == nil && to.receive(&f, n, r.now) != nil {
			datagrams++
		}
	}
	return datagrams
}

func (r *bench) exchange(x, y end) {
	for len(x.outbox)+len(y.outbox) > 0 {
		r.give(y, x.take()...)
		r.give(x, y.take()...)
	}
}

func (r *bench) run(d time.Duration, x, y end) {
	for until := r.now.Add(d); r.now.Before(until); r.now = r.now.Add(time.Millisecond) {
		x.tick(r.now)
		y.tick(r.now)
		r.exchange(x, y)
	}
}

// request begins a's next round, and returns what it sends.
func (r *bench) request() [][]byte {
	r.now = r.a.due
	r.a.tick(r.now)
	return r.a.take()
}

func TestFramesAreAsTheManualSays(t *testing.T) {
	r := newBench()
	r.a.tick(r.now)
	const want = "0180c200000e 024c6c6f6f6d 88b6  04 00 0010 00000000 0001 0008 00000010 " +
		"0000000000000001 0000000000000000 0000000000000000 0000000000000000 01 61 00000000000000000000000000000000"
	if got := hex.EncodeToString(r.a.outbox[0]); got != strings.ReplaceAll(want, " ", "") {
		t.Errorf("a hello is %s", got)
	}
	long := newEnd(strings.Repeat("a", MaxName), "b", 1, 1)
	if got := len(long.seal(long.other, 2, 0, wrap(make([]byte, maxDatagram)))); got != 1514 {
		t.Errorf("the longest frame has %d bytes", got)
	}
}

func TestAHelloWithoutOurVersionGetsAnError(t *testing.T) {
	for _, c := range []struct {
		version  openflow.Version
		versions openflow.VersionSet
		refused  bool
	}{
		{1, 0, true}, {4, 0, false}, {6, 0, false},
		{6, openflow.Versions(1, 6), true}, {6, openflow.Versions(4, 6), false},
	} {
		r := newBench()
		hello := frame{version: c.version, xid: 7, message: &openflow.Hello{Versions: c.versions}}
		hello.from.island = "b"
		r.give(r.a, hello.encode(nil))
		answer, _ := decode(r.a.outbox[0])
		refusal, refused := answer.message.(*openflow.Error)
		if refused != c.refused || (refused && (answer.xid != 7 || !errors.Is(refusal, openflow.ErrIncompatible))) {
			t.Errorf("%+v is answered with %+v", c, answer.message)
		}
		if r.give(r.b, r.a.take()...); strings.Contains(r.b.trouble, "need OpenFlow 1.3") != c.refused {
			t.Errorf("%+v: the far end's trouble is %q", c, r.b.trouble)
		}
	}
}

func TestAPortSaysWhatIsWrongWithItsFarEnd(t *testing.T) {
	for name, want := range map[string]string{"a": "this island", "z": `"z", which is not among the neighbours`} {
		r := newBench()
		if r.run(time.Second, r.a, newEnd(name, "a", 3, 30)); r.a.alive || !strings.Contains(r.a.trouble, want) {
			t.Errorf("with %s: %+v", name, r.a.status())
		}
	}
	r := newBench()
	bare, _ := openflow.Append(ethernetHeader[:], openflow.Version10, 0, &openflow.Hello{})
	if r.give(r.a, bare); !strings.Contains(r.a.trouble, "speaks OpenFlow 1.0") {
		t.Errorf("after a hello of eight bytes: %+v", r.a.status())
	}
}

func TestOnlyATimelyReplyWithItsRequestsXIDCounts(t *testing.T) {
	for _, c := range []struct {
		offset openflow.XID
		delay  time.Duration
		counts bool
	}{{0, time.Millisecond, true}, {1, 0, false}, {1<<32 - 1, 0, false}, {0, 2 * replyTimeout, false}} {
		r := greeted(t)
		request, _ := decode(r.request()[0])
		r.now = r.now.Add(c.delay)
		r.give(r.a, r.b.seal(r.b.other, r.a.end, request.xid+c.offset, &openflow.EchoReply{}))
		if (r.a.missed == 0) != c.counts {
			t.Errorf("%+v: %d are missed", c, r.a.missed)
		}
	}
}

func TestASilentPortDiesInHalfASecondButNotOfAPauseOfOurOwn(t *testing.T) {
	r := greeted(t)
	r.give(r.b, r.request()...)
	r.now = r.now.Add(time.Minute)
	if r.a.tick(r.now); !r.a.alive {
		t.Error("a pause has killed the port")
	}
	r.exchange(r.a, r.b)
	heard := r.now
	for r.a.alive {
		r.request()
	}
	if took := r.now.Sub(heard); took < 450*time.Millisecond || took > 550*time.Millisecond {
		t.Errorf("it died after %v", took)
	}
	if r.run(2*echoInterval, r.a, r.b); !r.a.alive {
		t.Error("it does not come back")
	}
}

func TestAPortThatLosesEveryFourthEchoStaysAlive(t *testing.T) {
	r, rng := greeted(t), rand.New(rand.NewPCG(1, 1))
	for round := range 3000 {
		if frames := r.request(); !r.a.alive {
			t.Fatalf("it died in round %d", round)
		} else if rng.IntN(4) > 0 {
			r.give(r.b, frames...)
			r.give(r.a, r.b.take()...)
		}
	}
}

func TestAFrameIsGoodOnceAndOnlyAtItsOwnPort(t *testing.T) {
	r := greeted(t)
	data := r.b.seal(r.b.other, r.a.end, 0, wrap([]byte("data")))
	for i := ethernetLength; i < len(data); i++ {
		data[i] ^= 1
		if r.give(r.a, data) > 0 {
			t.Errorf("byte %d is not protected", i)
		}
		data[i] ^= 1
	}
	second := newEnd("a", "b", 3, 10)
	second.far, second.neighbour, second.alive = r.a.far, second.other, true
	if elsewhere, back, here := r.give(second, data), r.give(r.b, data), r.give(r.a, data, data); elsewhere+back > 0 ||
		here != 1 {
		t.Errorf("it is taken %d times at another port, %d by its sender, and %d at its own", elsewhere, back, here)
	}
}

func TestAWorkingPortYieldsToARestartButNotToAnotherCable(t *testing.T) {
	r := greeted(t)
	if r.run(2*echoInterval, r.a, newEnd("b", "a", 3, 20)); r.a.far.end != r.b.end {
		t.Error("another port of the same process has taken it")
	}
	r.run(time.Second, r.a, r.b)
	r.give(r.b, r.request()...)
	late := r.b.take()
	r.run(time.Millisecond, r.a, newEnd("b", "a", 4, 21))
	if r.give(r.a, late...); r.a.far.epoch != 21 {
		t.Errorf("after a restart, and a late reply from before it, the far end is %+v", r.a.far)
	}
}

func TestAFloodOfHellosIsNotAnsweredInFullAndChangesNothing(t *testing.T) {
	r, answers := greeted(t), 0
	for range 20 {
		for id := range endID(200) {
			hello := frame{version: version, message: &openflow.Hello{}, from: sender{island: "b", end: 100 + id}}
			r.give(r.a, hello.encode(nil))
		}
		answers += len(r.a.outbox)
		if r.run(echoInterval, r.a, r.b); !r.a.alive || r.a.far.end != r.b.end {
			t.Fatalf("%+v", r.a.status())
		}
	}
	if answers > 20*maxFavours {
		t.Errorf("%d answers", answers)
	}
}

func TestTheWindowAgreesWithASet(t *testing.T) {
	for seed := range uint64(20) {
		rng, w, seen := rand.New(rand.NewPCG(seed, 1)), windowAfter(5000), map[uint64]bool{}
		highest := uint64(5000)
		for range 5000 {
			reach := []uint64{4, 200, 2 * windowSize}[rng.IntN(3)]
			serial := highest - reach + rng.Uint64N(reach+reach/2+2)
			want := serial > 5000 && !seen[serial] && serial+windowSize > highest
			if w.admit(serial) != want {
				t.Fatalf("with seed %d, %d is admitted after %d: %v", seed, serial, highest, !want)
			}
			seen[serial], highest = true, max(highest, serial)
		}
	}
}

func FuzzNoFrameWithoutTheSecretMakesAPortAlive(f *testing.F) {
	r := newBench()
	r.b.other = newNeighbour(pact{"b", "a", "a guess"}, 20)
	r.b.tick(r.now)
	f.Add(r.b.outbox[0])
	for _, m := range []openflow.Message{&openflow.EchoRequest{}, &openflow.EchoReply{}, &openflow.Error{}, wrap(nil)} {
		f.Add(r.b.seal(r.b.other, r.a.end, 1, m))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		a := newEnd("a", "b", r.a.end, 10)
		if r.give(a, r.b.outbox[0], b) > 0 || a.alive {
			t.Error("it is believed")
		}
	})
}
