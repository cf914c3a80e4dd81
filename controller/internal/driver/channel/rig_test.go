package channel

import (
	"context"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

// plant is islands, and the cables between their control ports.
type plant struct {
	t  testing.TB
	mu sync.Mutex
	// cables has one for each direction, by the port that it leaves.
	cables  map[packet.Port]*cable
	islands map[topology.DatapathID]*island
	rng     *rand.Rand
}

// cable delivers at once if it has no delay.
type cable struct {
	to            packet.Port
	delay, jitter time.Duration
	loss, twice   float64
	// frameTime is how long the cable takes to send one frame, and free is when it has sent all that wait.
	frameTime time.Duration
	free      time.Time
	// tap is shown each frame, with the plant's lock.
	tap func(frame []byte)
}

type island struct {
	*Channel
	id      topology.DatapathID
	stop    func()
	changed chan struct{}
}

func newPlant(t testing.TB, seed uint64) *plant {
	return &plant{
		t: t, cables: map[packet.Port]*cable{}, islands: map[topology.DatapathID]*island{},
		rng: rand.New(rand.NewPCG(seed, 1)),
	}
}

// start runs an island whose switch has an id, in the place of any that had it.
func (p *plant) start(id topology.DatapathID, name string, secrets map[string]string) *island {
	is := &island{id: id, changed: make(chan struct{}, 1)}
	is.Channel = New(Config{
		Island: name,
		Emit:   func(from packet.Port, frame []byte) bool { return p.emit(is, from, frame) },
		Changed: func() {
			select {
			case is.changed <- struct{}{}:
			default:
			}
		},
	})
	is.SetNeighbours(secrets)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	is.stop = func() {
		cancel()
		running.Wait()
	}
	p.t.Cleanup(is.stop)
	p.locked(func() {
		p.islands[id] = is
		for port := range p.cables {
			if port.Switch == id {
				is.SetPort(port, true)
			}
		}
	})
	running.Go(func() { is.Run(ctx) })
	return is
}

func (p *plant) locked(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

func (is *island) port(number topology.PortNumber) packet.Port {
	return packet.Port{Switch: is.id, Number: number}
}

func (p *plant) join(a, b *island, number topology.PortNumber, like cable) {
	there, back := like, like
	there.to, back.to = b.port(number), a.port(number)
	p.locked(func() { p.cables[back.to], p.cables[there.to] = &there, &back })
	a.SetPort(back.to, true)
	b.SetPort(there.to, true)
}

// alter changes both directions of the cable at a port.
func (p *plant) alter(at packet.Port, change func(*cable)) {
	p.locked(func() {
		change(p.cables[at])
		change(p.cables[p.cables[at].to])
	})
}

func cut(c *cable)  { c.loss = 1 }
func mend(c *cable) { c.loss = 0 }

func (p *plant) emit(sender *island, from packet.Port, frame []byte) bool {
	if len(frame) > 1514 || len(frame) < 60 {
		p.t.Errorf("Ethernet has no frame of %d bytes", len(frame))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.cables[from]
	if c == nil || p.islands[from.Switch] != sender {
		return false
	}
	const maxWaiting = 200
	queueing := max(time.Until(c.free), 0)
	if queueing > maxWaiting*c.frameTime {
		return false
	}
	if c.free = time.Now().Add(queueing + c.frameTime); c.tap != nil {
		c.tap(slices.Clone(frame))
	}
	for again := true; again && p.rng.Float64() >= c.loss; again = p.rng.Float64() < c.twice {
		receiver, lent := p.islands[c.to.Switch], slices.Clone(frame)
		arrive := func() {
			receiver.Arrived(c.to, lent)
			clear(lent)
		}
		if c.delay == 0 {
			arrive()
		} else {
			time.AfterFunc(queueing+c.delay+time.Duration(p.rng.Int64N(int64(c.jitter)+1)), arrive)
		}
	}
	return true
}

// pair is islands a and b, with cables at their ports 1 and 2. b has the service "echo".
type pair struct {
	*plant
	a, b *island
}

const secret = "what a and b share"

func newPair(t testing.TB, seed uint64, like cable) *pair {
	p := &pair{plant: newPlant(t, seed)}
	p.a = p.start(1, "a", map[string]string{"b": secret, "c": "what a and c share"})
	p.startB()
	p.join(p.a, p.b, 1, like)
	p.join(p.a, p.b, 2, like)
	p.awaitAlive()
	return p
}

func (p *pair) startB() {
	p.b = p.start(2, "b", map[string]string{"a": secret})
	go echo(p.b.Listen("echo"))
}

func (p *pair) awaitAlive() {
	for _, is := range []*island{p.a, p.b} {
		for is.status(1).State != Alive || is.status(2).State != Alive {
			<-is.changed
		}
	}
}

// inPair runs in a bubble, which also fails the test if a goroutine is left.
func inPair(t *testing.T, test func(*testing.T, *pair)) {
	synctest.Test(t, func(t *testing.T) { test(t, newPair(t, 1, cable{delay: time.Millisecond})) })
}

func echo(l net.Listener) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		go func() {
			defer conn.Close()
			_, _ = io.Copy(conn, conn)
		}()
	}
}

func (is *island) status(number topology.PortNumber) PortStatus {
	ports := is.Ports()
	return ports[slices.IndexFunc(ports, func(p PortStatus) bool { return p.Port.Number == number })]
}

// active returns the number of the port that is in use, or zero.
func (is *island) active() topology.PortNumber {
	for _, p := range is.Ports() {
		if p.Active {
			return p.Port.Number
		}
	}
	return 0
}

func (p *pair) dial() net.Conn {
	p.t.Helper()
	conn, err := p.a.Dial(p.t.Context(), "b", "echo")
	if err != nil {
		p.t.Fatal(err)
	}
	return conn
}

// ping returns how long a word takes to come back.
func ping(t testing.TB, conn net.Conn) time.Duration {
	t.Helper()
	began, back := time.Now(), make([]byte, 4)
	_, err := io.WriteString(conn, "ping")
	if err == nil {
		_, err = io.ReadFull(conn, back)
	}
	if err != nil || string(back) != "ping" {
		t.Fatalf("%q came back: %v", back, err)
	}
	return time.Since(began)
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}
