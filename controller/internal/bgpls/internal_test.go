package bgpls

import (
	"fmt"
	"testing"

	"lightloom/controller/internal/bgpls/internal/message"
)

func TestWhatAReflectorSendsBackIsPassedOver(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	i.export(sample(1, 2))
	s := newStranger(i, "reflector", asOf(1))
	i.meet(s.neighbour())
	s.connect()
	reflected := func(path, originator, nlri string) []byte {
		attributes := unhex("400101 00" + path + "400304 c0000201 800904" + originator)
		return message.New(message.TypeUpdate, unhex(fmt.Sprintf("0000 %04x %x %s", len(attributes), attributes, nlri)))
	}
	const us, another, fromAfar = "c0000201", "c0000263", "400206 0201 00000007"
	s.send(reflected("400200", us, "10 0a01"), reflected(fromAfar, us, "10 0a07"),
		reflected(fromAfar, another, "10 0a08"))
	awaitSubnets(i, 7, false, "[10.8.0.0/16]")
	if got := i.session(s.name); got.Rejected != 0 || got.Routes != 1 {
		t.Errorf("%+v", got)
	}
}

func TestAnExclusiveGraphHidesTheTopologyOfInternalNeighbours(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 2, 2, line)
	s := newStranger(w[0], "core", asOf(1))
	w[0].meet(w[1].asNeighbour(), s.neighbour())
	s.connect()
	s.send(nodeReport(nodeOf(1, 9), "r").by(), route(subnet(1)))
	for _, nodes := range []int{3, 2, 3} {
		g := sample(1, 2)
		g.Exclusive = nodes == 2
		w[0].export(g)
		w[1].await(func() string {
			n := w[1].network(asOf(1))
			return unless(len(n.Nodes) == nodes && len(n.Routes) == 3, fmt.Sprintf("want %d nodes: %+v", nodes, n))
		})
	}
}
