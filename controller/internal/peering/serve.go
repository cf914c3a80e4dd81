package peering

import (
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/internal/lists"
)

// Island is the controller, as the exchange sees it.
type Island interface {
	// HasBorders reports whether the network has nodes of other islands.
	HasBorders() bool
	// Describe fills in the network, and how it stands.
	Describe(*atlas.Home)
	// Learn is given each new atlas, and the routes that peers offer, those to one prefix best first.
	Learn(*atlas.Atlas, []Route)
	// Tell is given each peer that has changed.
	Tell(Peer)
}

// Route is a prefix that a peer leads to.
type Route = bgpls.Route

// SettleNames is given what an earlier process's last [atlas.Atlas.Holders] returned. It comes before [Exchange.Serve].
func (x *Exchange) SettleNames(holders map[string]string) { x.editor.Holders = holders }

// Serve tells the peers of an island, and the island of them, until ctx ends. One call runs at a time.
func (x *Exchange) Serve(ctx context.Context, island Island) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-x.stirs:
			x.refresh(island)
		}
	}
}

// Meet comes before [Exchange.Serve] for each controller, so that there is an atlas for its first request.
func (x *Exchange) Meet(island Island) {
	x.Stir()
	x.refresh(island)
}

func (x *Exchange) refresh(island Island) {
	speaker := x.currentSpeaker()
	if speaker == nil && !island.HasBorders() {
		x.atlas.Store(nil)
		return
	}
	if !x.described.Swap(true) {
		x.home = &atlas.Home{Name: x.Name, AS: x.AS, Prefixes: x.Prefixes, Peers: map[string]uint32{}}
		for _, s := range x.Roster() {
			x.home.Peers[s.Name] = s.AS
		}
		if island.Describe(x.home); speaker != nil {
			x.announce(speaker)
		}
	}
	var learned []bgpls.Network
	if speaker != nil {
		learned = speaker.Learned()
	}
	next, disputes := x.editor.Compile(x.home, learned)
	x.noteNews(x.atlas.Swap(next), next, disputes)
	island.Learn(next, routesOf(next, learned))
	x.tellChanges(island)
}

// routesOf keeps those whose packets can cross every border, the shorter first. BGP itself knows only whether the
// controllers hear one another. A system that is not believed is no island, so its routes go too.
func routesOf(known *atlas.Atlas, learned []bgpls.Network) (routes []Route) {
	for _, network := range learned {
		for _, route := range network.Routes {
			if !route.FromRouter && known.Carries(route.Path) {
				routes = append(routes, route)
			}
		}
	}
	slices.SortStableFunc(routes, func(a, b Route) int { return len(a.Path) - len(b.Path) })
	return routes
}

// announce exports before it lets a new peer in, which would else take the island for empty.
func (x *Exchange) announce(speaker *bgpls.Speaker) {
	if err := speaker.Export(x.home.Describe(x.BordersOnly)); err != nil {
		x.log.Error("the peers could not be told all of the island", "cause", err)
	}
	if neighbours, changed := x.takeNeighbours(); !changed {
		return
	} else if err := speaker.SetNeighbours(neighbours); err != nil {
		x.log.Error("not all BGP sessions could be set up", "cause", err)
	}
}

func (x *Exchange) takeNeighbours() (neighbours []bgpls.Neighbour, changed bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	changed, x.rosterChanged = x.rosterChanged, false
	for name, p := range x.peers {
		n := bgpls.Neighbour{Name: name, AS: p.AS, Router: !p.IsIsland(), Password: p.Password, MaxPrefixes: p.MaxPrefixes}
		if n.Address, _ = netip.ParseAddrPort(p.ofLeader(p.Address)); p.Address == "" {
			n.Dial = x.dialler(name, bgpService)
		}
		neighbours = append(neighbours, n)
	}
	return neighbours, changed
}

// noteNews dates what each peer has told, and logs the disputes that are new.
func (x *Exchange) noteNews(last, next *atlas.Atlas, disputes []atlas.Dispute) {
	const mostLogged = 10
	fresh := lists.Without(disputes, x.disputes)
	for _, d := range fresh[:min(len(fresh), mostLogged)] {
		x.log.Warn("a peer is not believed", "peer", d.Peer, "cause", d.What)
	}
	x.disputes = disputes
	x.mu.Lock()
	defer x.mu.Unlock()
	for name, p := range x.peers {
		if !slices.EqualFunc(toldBy(last, name), toldBy(next, name), atlas.Same) {
			p.heard = time.Now().UTC()
		}
		p.disputes = nil
		for _, d := range disputes {
			if d.Peer == name && len(p.disputes) < mostLogged {
				p.disputes = append(p.disputes, d.What)
			}
		}
	}
}

func toldBy(a *atlas.Atlas, peer string) (networks []*atlas.Network) {
	if a == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(a.Others), func(n *atlas.Network) bool { return n.Via != peer })
}

func (x *Exchange) tellChanges(island Island) {
	gone := x.told
	x.told = map[string]Peer{}
	for _, p := range x.Peers() {
		steady := p.withoutMeasures()
		if x.told[p.Name] = steady; !reflect.DeepEqual(gone[p.Name], steady) {
			x.logChange(gone[p.Name], p)
			island.Tell(p)
		}
		delete(gone, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(gone)) {
		island.Tell(Peer{Name: name, Kind: gone[name].Kind, AS: gone[name].AS, State: Deleted, Networks: []string{}})
	}
}

func (x *Exchange) logChange(was, is Peer) {
	switch {
	case was.State == is.State:
	case is.State == Up:
		x.log.Info("a peer is up", "peer", is.Name)
	case was.State == Up:
		x.log.Log(context.Background(), slog.LevelWarn, "a peer is "+is.State, "peer", is.Name, "cause", is.Reason)
	}
}
