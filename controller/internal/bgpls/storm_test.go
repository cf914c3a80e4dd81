package bgpls

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// storm changes graphs, neighbours and lives at random, and compares what each island learns with what it can reach.
type storm struct {
	world
	random *rand.Rand
	joined map[[2]int]bool
}

func (s storm) shape(a, b, _ int) bool { return s.joined[[2]int{a, b}] }

func (s storm) graph(n int) Graph {
	g := sample(n, 2+s.random.IntN(3))
	g.Links = slices.DeleteFunc(g.Links, func(Link) bool { return s.random.IntN(3) == 0 })
	for i := range g.Links {
		g.Links[i].Metric = s.random.Uint32N(2)
	}
	g.Prefixes = g.Prefixes[s.random.IntN(3):]
	return g
}

func (s storm) strike() {
	i, other := s.world[s.random.IntN(len(s.world))], s.world[s.random.IntN(len(s.world))]
	switch pair := [2]int{min(i.n, other.n), max(i.n, other.n)}; s.random.IntN(4) {
	case 0:
		i.Close()
		i.start()
		i.meet(s.neighboursOf(i, s.shape)...)
		i.export(s.graph(i.n))
	case 1:
		s.joined[pair] = !s.joined[pair]
		s.join(s.shape)
	default:
		i.export(s.graph(i.n))
	}
}

func (s storm) reachable(from *island) map[int]bool {
	reached := map[int]bool{from.n: true}
	for range s.world {
		for pair, joined := range s.joined {
			if joined && (reached[pair[0]] || reached[pair[1]]) {
				reached[pair[0]], reached[pair[1]] = true, true
			}
		}
	}
	return reached
}

func (s storm) check() {
	for _, i := range s.world {
		reached := s.reachable(i)
		for _, other := range s.world {
			if other != i && reached[other.n] {
				i.awaitGraph(asOf(other.n), other.graph)
				i.awaitStale(asOf(other.n), false)
			} else {
				i.awaitGraph(asOf(other.n), Graph{})
			}
		}
	}
}

func TestIslandsAgreeAfterAnyStorm(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			mild := func(c *Config) { c.pace.penalty = time.Millisecond }
			s := storm{newWorld(t, 6, 2, ring, mild), rand.New(rand.NewPCG(seed, 0)), map[[2]int]bool{{1, 6}: true}}
			for n := 1; n < 6; n++ {
				s.joined[[2]int{n, n + 1}] = true
			}
			for range 8 {
				for range 1 + s.random.IntN(5) {
					s.strike()
				}
				s.check()
			}
		})
	}
}
