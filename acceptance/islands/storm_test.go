package islands_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

func roadms(network *topology.Network) (names []string) {
	for _, node := range network.Nodes {
		if node.Kind == topology.ROADM {
			names = append(names, node.Name)
		}
	}
	return names
}

func TestRequestsFromAllSidesAtOnceNeverShareAWavelength(t *testing.T) {
	t.Parallel()
	f := federate(t, builtin())
	var mu sync.Mutex
	var lit []controller.Lightpath
	var users sync.WaitGroup
	for _, i := range f.islands {
		for _, ends := range [][2]string{{"Lisbon", "Warsaw"}, {"Warsaw", "Madrid"}, {"Paris", "Vienna"},
			{"Lyon", "Lisbon"}} {
			users.Go(func() {
				for range 3 {
					l, err := i.ask(between(ends[0], ends[1]))
					if mu.Lock(); err != nil || l.State != controller.Up {
						t.Errorf("%v: %+v, %v", ends, l.Status, err)
					}
					lit = append(lit, l)
					mu.Unlock()
				}
			})
		}
	}
	users.Wait()
	f.wantLit(lit...)
}

// storm asks, deletes, cuts, restarts and loses messages, all by lot.
type storm struct {
	*federation
	*rand.Rand
	broken []string
}

func (s *storm) pick(names []string) string { return names[s.IntN(len(names))] }

func (s *storm) strike() {
	i := s.islands[s.pick(s.network.Islands())]
	switch own := i.owned(); s.IntN(12) {
	case 0:
		link := s.network.Links[s.IntN(len(s.network.Links))]
		if s.broken = append(s.broken, link.ID); len(s.broken) > 2 {
			s.repair(s.broken[0])
			s.broken = s.broken[1:]
		}
		s.cut(link.ID)
	case 1:
		i.restart()
	case 2:
		i.on(s.pick([]string{http.MethodPost, http.MethodDelete}), s.pick([]string{"", "/commit"}),
			[]meddling{hangUp, loseAnswer}[s.IntN(2)])
	case 3, 4:
		i.on("", "", nil)
	case 5, 6:
		if len(own) > 0 {
			must(i.DeleteLightpath(s.t.Context(), own[s.IntN(len(own))].ID, 0))
		}
	default:
		names := roadms(s.network)
		_, _ = i.CreateLightpath(s.t.Context(), between(s.pick(names), s.pick(names)),
			controller.Options{}) // It may be refused.
	}
}

// owned returns the lightpaths of the island's own users.
func (i *island) owned() []controller.Lightpath {
	return slices.DeleteFunc(i.live(), func(l controller.Lightpath) bool { return l.Project != "admin" })
}

func TestAfterAStormAllThatUsersHaveIsLitAndNothingElseIsLeft(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			var clock testrig.Clock
			f := federate(t, builtin(), by(&clock))
			s := storm{federation: f, Rand: rand.New(rand.NewPCG(seed, 11))}
			for range 120 {
				s.strike()
			}
			for _, link := range s.broken {
				f.repair(link)
			}
			for _, i := range f.islands {
				i.on("", "", nil)
			}
			f.cut("Lisbon-Madrid") // News of any kind ends the pauses between tries.
			f.await("the cut is heard of", func() bool { return f.islands["west"].Topology().Links[0].State == "down" })
			f.repair("Lisbon-Madrid")
			var all []controller.Lightpath
			f.await("all is up, and is all that is lit", func() bool {
				all = slices.Concat(f.islands["west"].owned(), f.islands["middle"].owned(), f.islands["east"].owned())
				return !slices.ContainsFunc(all, func(l controller.Lightpath) bool { return l.State != controller.Up }) &&
					f.compareLight(all...) == nil
			})
			if len(all) < 5 {
				t.Errorf("only %d lightpaths were left to look at", len(all))
			}
			clock.Set(testrig.Noon.Add(time.Minute))
			for _, i := range f.islands {
				for _, l := range i.owned() {
					i.release(l.ID)
				}
			}
			f.awaitOnly()
		})
	}
}
