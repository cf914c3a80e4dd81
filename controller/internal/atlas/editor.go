package atlas

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"lightloom/controller/internal/bgpls"
)

// Dispute is something that a peer has told, and that is not believed, or not wholly.
type Dispute struct{ Peer, What string }

// Editor makes one atlas after another. It serves one goroutine at a time.
type Editor struct {
	// Holders settles contested names from the start. It is what the last [Atlas.Holders] returned.
	Holders map[string]string

	last *Atlas
	// What the last atlas was made of, by which the next can keep the networks that have not changed.
	home  *Home
	names map[uint32]string
	told  map[uint32]bgpls.Network
}

// Compile makes an atlas of the island and of what its speaker has learned. Neither is changed afterwards.
func (e *Editor) Compile(home *Home, learned []bgpls.Network) (*Atlas, []Dispute) {
	a := &Atlas{networks: map[string]*Network{}, islands: map[uint32]*Network{}, claimants: map[string][]Place{}}
	learned, excess := withinLimit(learned)
	names, disputes := nameNetworks(home, learned)
	if e.home == home {
		a.Home = e.last.Home
	} else {
		a.Home = read(home.Name, bgpls.Network{AS: home.AS, Graph: home.Describe(false)}, &gazetteer{})
	}
	a.Others, a.networks[home.Name] = e.readOthers(learned, newGazetteer(a.Home, learned, names)), a.Home
	for _, n := range a.Others {
		if a.networks[n.Name] = n; n.Kind == Island {
			a.islands[n.AS] = n
		}
	}
	a.light = sync.OnceValue(func() *roads { return newRoads(a, lengthOfFibre) })
	a.traffic = sync.OnceValue(func() *roads { return newRoads(a, metricOf) })
	disputes = slices.Concat(excess, disputes, e.settleNames(a))
	e.last, e.Holders, e.home, e.names = a, a.holders, home, names
	return a, disputes
}

func (e *Editor) readOthers(learned []bgpls.Network, g *gazetteer) (others []*Network) {
	before, sameNames := e.told, maps.Equal(g.names, e.names)
	e.told = map[uint32]bgpls.Network{}
	for _, told := range learned {
		name, believed := g.names[told.AS]
		if !believed {
			continue
		}
		e.told[told.AS] = told
		// The comparison is quick, since the speaker's results share their memory while nothing changes.
		if sameNames && reflect.DeepEqual(before[told.AS], told) && !g.bearsOn(e.last.networks[name]) {
			others = append(others, e.last.networks[name])
		} else {
			others = append(others, read(name, told, g))
		}
	}
	slices.SortFunc(others, func(x, y *Network) int { return strings.Compare(x.Name, y.Name) })
	return others
}
