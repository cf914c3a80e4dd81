package channel

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

func TestAStreamMovesAtOnceWhenItsPortGoesDown(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn, used := p.dial(), p.a.active()
		ping(t, conn)
		p.alter(p.a.port(used), cut)
		p.a.SetPort(p.a.port(used), false)
		p.b.SetPort(p.b.port(used), false)
		if took := ping(t, conn); took > 5*time.Millisecond || p.a.active() != 3-used {
			t.Errorf("a round trip took %v, and the ports are %+v", took, p.a.Ports())
		}
		p.alter(p.a.port(used), mend)
		p.a.SetPort(p.a.port(used), true)
		p.b.SetPort(p.b.port(used), true)
		if p.awaitAlive(); p.a.active() == used {
			t.Error("the channel left a port that works")
		}
	})
}

func TestAStreamMovesInHalfASecondWhenItsCableFailsInSilence(t *testing.T) {
	for _, bothWays := range []bool{true, false} {
		inPair(t, func(t *testing.T, p *pair) {
			conn, used := p.dial(), p.a.active()
			if p.locked(func() { cut(p.cables[p.a.port(used)]) }); bothWays {
				p.alter(p.a.port(used), cut)
			}
			if took := ping(t, conn); took > 560*time.Millisecond || p.a.status(used).State != Dead {
				t.Errorf("a round trip took %v, and the ports are %+v", took, p.a.Ports())
			}
		})
	}
}

func TestStreamsOutlastTheLossOfEveryPortAndDialFailsAtOnceMeanwhile(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn := p.dial()
		p.alter(p.a.port(1), cut)
		p.alter(p.a.port(2), cut)
		pass(20 * time.Second)
		began := time.Now()
		if _, err := p.a.Dial(t.Context(), "b", "echo"); !errors.Is(err, ErrUnreachable) || time.Since(began) > 0 {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		p.alter(p.a.port(2), mend)
		if took := ping(t, conn); took > 2*echoInterval {
			t.Errorf("the stream took %v to work again", took)
		}

		p.alter(p.a.port(2), cut)
		if _, err := conn.Read(make([]byte, 1)); err == nil {
			t.Error("a stream outlasted an outage without end")
		}
		pass(outageTimeout)
		p.alter(p.a.port(1), mend)
		pass(time.Second)
		ping(t, p.dial())
	})
}

func TestEveryByteArrivesOverCablesThatLoseRepeatReorderAndFail(t *testing.T) {
	for seed := range uint64(5) {
		synctest.Test(t, func(t *testing.T) {
			p := newPair(t, seed, cable{delay: time.Millisecond, jitter: 4 * time.Millisecond, loss: 0.05, twice: 0.05})
			conn, sent := p.dial(), make([]byte, 300<<10)
			_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(sent)
			go func() {
				rng := rand.New(rand.NewPCG(seed, 2))
				for part := range 10 {
					port, loudly := topology.PortNumber(1+rng.IntN(2)), rng.IntN(2) == 0
					p.alter(p.a.port(port), cut)
					p.a.SetPort(p.a.port(port), !loudly)
					_, _ = conn.Write(sent[part*len(sent)/10:][:len(sent)/10])
					time.Sleep(time.Duration(rng.IntN(900)) * time.Millisecond)
					p.alter(p.a.port(port), func(c *cable) { c.loss = 0.05 })
					p.a.SetPort(p.a.port(port), true)
				}
				_ = conn.(*stream).CloseWrite()
			}()
			if got, err := io.ReadAll(conn); err != nil || !bytes.Equal(got, sent) {
				t.Errorf("with seed %d, %d of %d bytes came back: %v", seed, len(got), len(sent), err)
			}
		})
	}
}

func TestStreamsThatFillASlowCableDoNotKillItsPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, 1, cable{delay: time.Millisecond, frameTime: time.Millisecond})
		for range 4 {
			conn := p.dial()
			go func() { _, _ = io.Copy(conn, rand.NewChaCha8([32]byte{})) }()
			go func() { _, _ = io.Copy(io.Discard, conn) }()
		}
		for range 100 {
			if pass(retryInterval); p.a.status(1).State != Alive || p.a.status(2).State != Alive {
				t.Fatalf("%+v", p.a.Ports())
			}
		}
		if got := p.a.status(p.a.active()).RoundTrip; got < 50*time.Millisecond {
			t.Errorf("the cable was not full: an echo takes %v", got)
		}
	})
}

func TestNamesAndSecretsThatCannotBeUsedAreLeftOut(t *testing.T) {
	long := strings.Repeat("x", MaxName+1)
	var log strings.Builder
	c := New(Config{Island: "a", Log: slog.New(slog.NewTextHandler(&log, nil))})
	c.SetNeighbours(map[string]string{"a": secret, "b": "", long: secret, "": secret, "c": secret})
	if len(c.neighbours) != 1 || strings.Count(log.String(), "left out") != 4 {
		t.Error(log.String())
	}
	c = New(Config{Island: long})
	if c.SetPort(packet.Port{}, true); c.Ports()[0].State != Down || !strings.Contains(c.Ports()[0].Trouble, "1 to 63") {
		t.Errorf("%+v", c.Ports())
	}
}

func TestANeighbourThatRestartsEndsItsOldStreamsAtOnceAndTakesNewOnes(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn := p.dial()
		for pass(time.Second); len(p.a.changed) > 0; {
			<-p.a.changed
		}
		began := time.Now()
		p.startB() // The old process is cut off, and so says no farewell.
		_, err := conn.Read(make([]byte, 1))
		if err == nil || !strings.Contains(err.Error(), "restarted") || time.Since(began) > 10*time.Millisecond {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		<-p.a.changed
		ping(t, p.dial())
	})
}

func TestOnlyAChangedSecretEndsStreams(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn := p.dial()
		p.b.SetNeighbours(map[string]string{"a": secret, "d": "new"})
		ping(t, conn)

		p.b.SetNeighbours(map[string]string{"a": "another"})
		pass(2 * time.Second)
		if got := p.a.status(1); got.State != Dead || !strings.Contains(got.Trouble, "another secret") {
			t.Errorf("%+v", got)
		}
		p.b.SetNeighbours(map[string]string{"a": secret})
		_ = conn.SetDeadline(time.Now().Add(time.Second))
		if _, err := conn.Read(make([]byte, 1)); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("a stream that the neighbour has forgotten gave %v", err)
		}
		ping(t, p.dial())
	})
}

func TestEachNeighbourHasItsOwnPortAndItsOwnName(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		c, listener := p.start(3, "c", map[string]string{"a": "what a and c share"}), p.a.Listen("bgp")
		p.join(p.a, c, 3, cable{delay: time.Millisecond})
		pass(time.Second)
		for name, caller := range map[string]*island{"b": p.b, "c": c} {
			if _, err := caller.Dial(t.Context(), "a", "bgp"); err != nil {
				t.Fatal(err)
			}
			if conn, _ := listener.Accept(); conn.RemoteAddr().String() != name {
				t.Errorf("%s is taken for %v", name, conn.RemoteAddr())
			}
		}
		want := PortStatus{Port: p.a.port(3), Island: "c", State: Alive, Active: true, RoundTrip: 2 * time.Millisecond}
		if got := p.a.status(3); got != want || p.a.active() == 3 {
			t.Errorf("%+v", p.a.Ports())
		}
	})
}

func TestANeighbourCannotTakeAnothersName(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn := p.dial()
		p.join(p.a, p.start(3, "b", map[string]string{"a": "what a and c share"}), 3, cable{delay: time.Millisecond})
		pass(time.Second)
		ping(t, conn)
		p.a.SetPort(p.a.port(1), false)
		p.a.SetPort(p.a.port(2), false)
		pass(time.Second)
		if got := p.a.status(3); got.State != Greeting || got.Island != "" || !strings.Contains(got.Trouble, "secret") {
			t.Errorf("%+v", got)
		}
	})
}

func TestRecordedAndDamagedFramesDisturbNothingOnAnyPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var recorded [][]byte
		p := newPair(t, 1, cable{delay: time.Millisecond, tap: func(frame []byte) { recorded = append(recorded, frame) }})
		ping(t, p.dial())
		p.startB()
		pass(time.Second)
		conn := p.dial()
		p.a.SetPort(p.a.port(3), true)
		var frames [][]byte
		p.locked(func() { frames = recorded })
		rng := rand.New(rand.NewPCG(1, 2))
		for range 20 {
			for _, frame := range frames {
				damaged := bytes.Clone(frame)
				damaged[rng.IntN(len(damaged))] ^= 1 << rng.IntN(8)
				for _, b := range [][]byte{frame, damaged, frame[:rng.IntN(len(frame))]} {
					p.a.Arrived(p.a.port(topology.PortNumber(1+rng.IntN(3))), b)
					p.b.Arrived(p.b.port(topology.PortNumber(1+rng.IntN(2))), b)
				}
			}
			if took := ping(t, conn); took > 5*time.Millisecond {
				t.Fatalf("a round trip took %v", took)
			}
			pass(retryInterval)
			if p.a.status(1).State != Alive || p.a.status(2).State != Alive || p.a.status(3).State != Greeting {
				t.Fatalf("%+v", p.a.Ports())
			}
		}
	})
}

func TestHTTPKnowsItsCallersIslandAndCannotBeReadOnTheCable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, names := newPlant(t, 1), []string{strings.Repeat("a", MaxName), strings.Repeat("b", MaxName)}
		a := p.start(1, names[0], map[string]string{names[1]: secret})
		b := p.start(2, names[1], map[string]string{names[0]: secret})
		body := strings.Repeat("confidential", 1000)
		p.join(a, b, 1, cable{delay: time.Millisecond, tap: func(frame []byte) {
			if bytes.Contains(frame, []byte("confidential")) {
				t.Error("the text is on the cable")
			}
		}})
		go func() {
			_ = http.Serve(b.Listen("http"), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.WriteString(w, r.RemoteAddr+body)
			}))
		}()
		pass(time.Second)
		client := http.Client{Transport: &http.Transport{
			DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return a.Dial(ctx, names[1], "http") },
		}}
		for range 3 {
			response, err := client.Get("http://neighbour/")
			if err != nil {
				t.Fatal(err)
			}
			got, err := io.ReadAll(response.Body)
			if response.Body.Close(); err != nil || string(got) != names[0]+body {
				t.Errorf("%.80q: %v", got, err)
			}
		}
	})
}

func TestDialSaysWhyItFails(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		busy := p.b.Listen("busy")
		var waiting net.Conn
		for range backlog {
			waiting, _ = p.a.Dial(t.Context(), "b", "busy")
		}
		for _, c := range [][3]string{
			{"b", "bgp", "nothing listens"}, {"b", "busy", "already wait"}, {"c", "echo", "no control port"},
			{"z", "echo", "not among the neighbours"}, {"b", "", "1 to 63"},
		} {
			if _, err := p.a.Dial(t.Context(), c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
				t.Errorf("%q: %v", c, err)
			}
		}
		busy.Close()
		if _, err := waiting.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("a stream that was never accepted gave %v", err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := p.a.Dial(ctx, "b", "echo"); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a caller who gave up got %v", err)
		}
	})
}

func TestAStreamThatNobodyReadsHoldsUpNoOtherAndCloseEndsItsWrite(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		p.b.Listen("deaf")
		stuck, err := p.a.Dial(t.Context(), "b", "deaf")
		if err != nil {
			t.Fatal(err)
		}
		failed := make(chan error)
		go func() {
			_, err := stuck.Write(make([]byte, 2*streamWindow))
			failed <- err
		}()
		pass(time.Second)
		ping(t, p.dial())
		if stuck.Close(); !errors.Is(<-failed, net.ErrClosed) {
			t.Error("the write did not end as closed")
		}
	})
}

func TestClosedStreamsMakeRoomForNewOnes(t *testing.T) {
	inPair(t, func(_ *testing.T, p *pair) {
		for range maxStreams + 10 {
			p.dial().Close()
		}
	})
}

func TestTheEndOfRunClosesStreamsAtBothEndsAndListeners(t *testing.T) {
	inPair(t, func(t *testing.T, p *pair) {
		conn, listener, began := p.dial(), p.b.Listen("other"), time.Now()
		p.b.stop()
		if _, err := conn.Read(make([]byte, 1)); err == nil || time.Since(began) > 5*time.Millisecond {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		for _, l := range []net.Listener{listener, p.b.Listen("late")} {
			if _, err := l.Accept(); !errors.Is(err, net.ErrClosed) {
				t.Error(err)
			}
		}
		if _, err := p.b.Dial(t.Context(), "a", "echo"); !errors.Is(err, errEnded) {
			t.Error(err)
		}
	})
}
