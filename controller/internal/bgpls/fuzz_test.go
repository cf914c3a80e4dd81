package bgpls

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

// FuzzSession sends an OPEN and an UPDATE of any content through a whole speaker, GoBGP included, to a second one.
func FuzzSession(f *testing.F) {
	near, far := newIsland(f, 1), newIsland(f, 2)
	s := newStranger(near, "stranger", strangerAS)
	near.export(sample(1, 2))
	far.meet(near.asNeighbour())
	reports, _ := routerNetwork(strangerAS)
	for _, r := range reports {
		f.Add(s.open.Message().Body(), message.Message(r.by(strangerAS)).Body())
	}
	f.Add(s.open.Message().Body(), message.Message(route(subnet(1), strangerAS, 7)).Body())
	round := 0
	f.Fuzz(func(t *testing.T, open, update []byte) {
		near.t, far.t = t, t
		near.meet(far.asNeighbour(), s.neighbour())
		ours, theirs := net.Pipe()
		near.Accept(s.name, theirs)
		go func() { _, _ = io.Copy(io.Discard, ours) }()
		_ = ours.SetDeadline(time.Now().Add(patience))
		// The pipe takes the last only when the one before has been dealt with.
		for _, m := range []message.Message{
			message.New(message.TypeOpen, open[:min(len(open), 4000)]), message.Keepalive(),
			message.New(message.TypeUpdate, update[:min(len(update), message.MaxSize-message.HeaderSize)]),
			message.Keepalive(),
		} {
			if _, err := ours.Write(m); errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatal("the session has stalled")
			}
		}
		round++
		g := sample(1, 2)
		g.Nodes[0].Name = fmt.Sprint(round)
		near.export(g)
		far.awaitGraph(asOf(1), g)
		if got := far.session(nameOf(1)); got.Flaps+got.Rejected > 0 {
			t.Fatalf("the harm has spread: %+v", got)
		}
		_ = ours.Close()
		near.meet(far.asNeighbour())
	})
}
