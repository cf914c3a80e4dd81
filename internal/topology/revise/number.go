package revise

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"lightloom/topology"
)

// likenesses tell which of the links between two nodes a file means, the surest first. An id that the file leaves out
// proves little, since those of parallel links are numbered in order.
var likenesses = []func(filed, known *link) bool{
	func(f, k *link) bool { return f.stated.ID == k.ID && f.isLike(&k.Cable) },
	func(f, k *link) bool { return f.stated.ID == k.ID },
	func(f, k *link) bool {
		return f.stated.A.Port != 0 && f.stated.A.Port == k.portAt(f.A) && f.isLike(&k.Cable)
	},
	func(f, k *link) bool { return f.ID == k.ID && f.isLike(&k.Cable) },
	func(f, k *link) bool { return f.isLike(&k.Cable) },
	func(f, k *link) bool { return f.ID == k.ID },
	func(*link, *link) bool { return true },
}

// match finds each link of a file among those that are running, and those that have been removed.
func (s *sketch) match(running *sketch, removed []Cable) {
	known := map[[2]string][]*link{}
	for _, l := range running.links {
		known[l.ends()] = append(known[l.ends()], l)
	}
	for i, c := range removed {
		known[c.ends()] = append(known[c.ends()], &link{Cable: c, removed: &removed[i]})
	}
	for _, isLike := range likenesses {
		for _, filed := range s.links {
			candidates := known[filed.ends()]
			i := slices.IndexFunc(candidates, func(k *link) bool { return isLike(filed, k) })
			if i < 0 || filed.running != nil || filed.removed != nil {
				continue
			}
			if filed.removed = candidates[i].removed; filed.removed == nil {
				filed.running = candidates[i]
			}
			known[filed.ends()] = slices.Delete(candidates, i, i+1)
		}
	}
}

// pool hands out each value once.
type pool[T comparable] map[T]bool

// offer gives a value to a field that has none, unless it has been given out.
func (p pool[T]) offer(field *T, value T) {
	if *field == *new(T) && !p[value] {
		*field, p[value] = value, true
	}
}

// number fills in what a file leaves out: as it is in the running network, or else as the file alone would have it.
// What the file states comes first.
func (s *sketch) number(running *sketch) {
	s.numberNodes(running)
	ids := pool[string]{}
	for _, l := range s.links {
		ids[l.stated.ID] = true
	}
	for _, l := range s.links {
		if l.running != nil {
			ids.offer(&l.stated.ID, l.running.ID)
		}
	}
	ports := s.statedPorts()
	s.numberHosts(running, ports)
	s.numberPorts(ports)
}

// numberNodes gives no new node the id of a running one, whose device may still be dialling.
func (s *sketch) numberNodes(running *sketch) {
	ids := pool[topology.DatapathID]{}
	for _, node := range s.nodes {
		ids[node.Datapath] = true
	}
	for i, node := range s.nodes {
		ids.offer(&s.nodes[i].Datapath, running.datapaths[node.Name])
	}
	for id := range maps.Values(running.datapaths) {
		ids[id] = true
	}
	for i, node := range s.nodes {
		ids.offer(&s.nodes[i].Datapath, s.datapaths[node.Name])
	}
	spare := topology.DatapathID(len(s.nodes))
	for i := range s.nodes {
		for ; s.nodes[i].Datapath == 0; spare++ {
			ids.offer(&s.nodes[i].Datapath, spare)
		}
	}
}

func (s *sketch) statedPorts() map[string]pool[topology.PortNumber] {
	ports := map[string]pool[topology.PortNumber]{}
	for _, node := range s.nodes {
		ports[node.Name] = pool[topology.PortNumber]{}
		for _, p := range node.AddDrop {
			ports[node.Name][p.Port] = true
		}
	}
	for _, l := range s.links {
		ports[l.A][l.stated.A.Port], ports[l.B][l.stated.B.Port] = true, true
	}
	for _, h := range s.hosts {
		ports[h.node][h.At.Port] = true
	}
	return ports
}

// numberPorts leaves the file's own numbers to a node that the file describes in terms of them.
func (s *sketch) numberPorts(ports map[string]pool[topology.PortNumber]) {
	byNumber := map[string]bool{}
	for _, node := range s.nodes {
		byNumber[node.Name] = len(node.UNI.Attachments) > 0 ||
			slices.ContainsFunc(node.AddDrop, func(p topology.AddDropPort) bool { return len(p.Towards) > 0 })
	}
	for _, isNew := range [2]bool{false, true} {
		for _, l := range s.links {
			for side, node := range l.sides() {
				if isNew || byNumber[node] {
					ports[node].offer(l.statedPorts()[side], l.ports[side])
				} else if l.running != nil {
					ports[node].offer(l.statedPorts()[side], l.running.portAt(node))
				}
			}
		}
	}
}

func (s *sketch) numberHosts(running *sketch, ports map[string]pool[topology.PortNumber]) {
	addresses, known := pool[netip.Addr]{}, map[string]*host{}
	for i, h := range running.hosts {
		known[h.Name] = &running.hosts[i]
	}
	for _, h := range s.hosts {
		addresses[h.IP] = true
	}
	for i := range s.hosts {
		h := &s.hosts[i]
		was := cmp.Or(known[h.Name], &host{})
		if addresses.offer(&h.IP, was.IP); was.node == h.node {
			ports[h.node].offer(&h.At.Port, was.At.Port)
		}
	}
}
