// Package adoption works out what services would have made the foreign entries that were read from devices. It does
// no I/O, and does not know what is claimed.
package adoption

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/packet"
	"lightloom/topology"
)

// Entry is a foreign entry. Its Index is past the network's nodes if it is on a switch that the network lacks.
type Entry struct {
	Node  string
	Index topology.NodeIndex
	converge.Entry
}

// ID names the entry for as long as it stays as it is.
func (e Entry) ID() string {
	sum := fnv.New64a()
	fmt.Fprintf(sum, "%q %x %v", e.Node, e.Cookie, e.Rule)
	return fmt.Sprintf("fe-%012x", sum.Sum64()>>16)
}

// Find is entries that belong together. Unless it has an Obstacle, it has a flow, the one leg of a cross-connect, or
// the legs of a whole lightpath.
type Find struct {
	Entries  []Entry
	Flow     *packet.Flow
	Legs     []circuit.Leg
	Obstacle error
}

// Sort puts each entry in one find. unread has the nodes whose tables are not known.
func Sort(network *topology.Network, entries []Entry, unread map[topology.NodeIndex]bool) (finds []Find) {
	s := sorter{network: network, unread: unread, ways: map[circuit.Leg][]Entry{}, at: map[topology.End][]circuit.Leg{}}
	for _, entry := range entries {
		find := Find{Entries: []Entry{entry}}
		switch rule := entry.Rule.(type) {
		case circuit.CrossConnect:
			s.add(entry, circuit.Leg{Node: entry.Index, CrossConnect: rule})
			continue
		case packet.Flow:
			find.Flow = &rule
		case circuit.Membership:
			find.Obstacle = errors.New("it is a member of a VCG, and a VCG cannot be adopted")
		default:
			find.Obstacle = errors.New("it matches or does something that no static flow can")
		}
		finds = append(finds, find)
	}
	lightpaths := s.lightpaths()
	return slices.Concat(lightpaths, s.crossConnects(), finds)
}

type sorter struct {
	network *topology.Network
	unread  map[topology.NodeIndex]bool
	// ways has the entries of each direction that is in no find yet, and at has the directions that enter by a port.
	ways map[circuit.Leg][]Entry
	at   map[topology.End][]circuit.Leg
}

func (s *sorter) add(entry Entry, way circuit.Leg) {
	if s.ways[way] = append(s.ways[way], entry); len(s.ways[way]) == 1 {
		port := topology.End{Node: way.Node, Port: way.In.Port}
		s.at[port] = append(s.at[port], way)
	}
}

func reverse(way circuit.Leg) circuit.Leg {
	return circuit.Leg{Node: way.Node, CrossConnect: way.Reverse()}
}

func (s *sorter) take(legs ...circuit.Leg) Find {
	find := Find{Legs: legs}
	for _, leg := range legs {
		find.Entries = slices.Concat(find.Entries, s.ways[leg], s.ways[reverse(leg)])
		delete(s.ways, leg)
		delete(s.ways, reverse(leg))
	}
	return find
}

// left returns the directions that are in no find yet. One that begins with timeslots comes before one that ends so.
func (s *sorter) left() []circuit.Leg {
	return slices.SortedFunc(maps.Keys(s.ways), func(a, b circuit.Leg) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(b.In.Signal, a.In.Signal),
			cmp.Compare(a.In.Port, b.In.Port), cmp.Compare(a.In.Slot.Low, b.In.Slot.Low), cmp.Compare(a.Out.Port, b.Out.Port))
	})
}

// check says why a direction is not one of a cross-connect that could have been asked for.
func (s *sorter) check(way circuit.Leg) error {
	switch forth, back := len(s.ways[way]), len(s.ways[reverse(way)]); {
	case way.Out.Port == 0:
		return errors.New("it is half a connection: the device does not say where it leads")
	case back == 0:
		return errors.New("it is half a connection: nothing goes the other way")
	case forth+back > 2:
		return errors.New("the device holds it twice")
	case way.In.Signal == circuit.NoSignal && way.Out.Signal == circuit.NoSignal && way.In.Slot != way.Out.Slot:
		return errors.New("it changes the wavelength")
	default:
		return way.Check(s.network)
	}
}

func (s *sorter) lightpaths() (finds []Find) {
	for _, first := range s.left() {
		port, adds := s.network.Nodes[first.Node].AddDropPort(first.In.Port)
		if !adds || port.Relayed || s.ways[first] == nil {
			continue
		}
		if legs := s.follow(first); legs != nil {
			finds = append(finds, s.take(legs...))
		}
	}
	return finds
}

// follow returns the legs of the lightpath that begins with one, or nil if there is none.
func (s *sorter) follow(leg circuit.Leg) (legs []circuit.Leg) {
	var slot circuit.Slot
	for s.check(leg) == nil && !s.returnsTo(leg, legs) {
		legs = append(legs, leg)
		if s.network.Nodes[leg.Node].Kind != topology.FibreSwitch {
			slot = leg.Out.Slot
		}
		far, goesOn := s.beyond(leg.Node, leg.Out.Port)
		if _, other, isRelayed := s.network.Nodes[leg.Node].RelayAt(leg.Out.Port); isRelayed {
			far, slot = topology.End{Node: leg.Node, Port: other}, circuit.WholePort()
		} else if !goesOn {
			if _, err := circuit.LightpathOf(s.network, legs); err != nil {
				return nil
			}
			return legs
		}
		next := slices.IndexFunc(s.at[far], func(l circuit.Leg) bool { return l.In.Slot.Overlaps(slot) })
		if next < 0 {
			return nil
		}
		leg = s.at[far][next]
	}
	return nil
}

// returnsTo reports whether a leg is at a node that some others have passed. The two at a relay are one visit.
func (s *sorter) returnsTo(leg circuit.Leg, legs []circuit.Leg) bool {
	if _, _, isRelayed := s.network.Nodes[leg.Node].RelayAt(leg.In.Port); isRelayed {
		legs = legs[:len(legs)-1]
	}
	return slices.ContainsFunc(legs, func(l circuit.Leg) bool { return l.Node == leg.Node })
}

// beyond returns the other end of the fibre at a port.
func (s *sorter) beyond(node topology.NodeIndex, port topology.PortNumber) (far topology.End, isFibre bool) {
	degree, isFibre := s.network.Nodes[node].Degree(port)
	if isFibre {
		_, far = s.network.Links[degree.Link].From(node)
	}
	return far, isFibre
}

func (s *sorter) crossConnects() (finds []Find) {
	doubts := map[circuit.Leg]error{}
	for way := range s.ways {
		doubts[way] = s.doubt(way)
	}
	for _, way := range s.left() {
		if s.ways[way] != nil {
			obstacle := cmp.Or(s.check(way), doubts[way], doubts[reverse(way)])
			find := s.take(way)
			find.Obstacle = obstacle
			finds = append(finds, find)
		}
	}
	return finds
}

// doubt keeps what may be a whole lightpath from being adopted in pieces, because a device on its way is not there.
func (s *sorter) doubt(way circuit.Leg) error {
	slot := way.Out.Slot
	for range s.network.Nodes { // Light may go in a circle.
		far, goesOn := s.beyond(way.Node, way.Out.Port)
		next := slices.IndexFunc(s.at[far], func(l circuit.Leg) bool { return l.In.Slot.Overlaps(slot) })
		if goesOn && s.unread[far.Node] {
			return fmt.Errorf("its light goes on to %s, whose table cannot be read", s.network.Nodes[far.Node].Name)
		} else if !goesOn || next < 0 {
			break
		}
		way = s.at[far][next]
	}
	return nil
}
