package provision

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/driver"
	"lightloom/controller/internal/fabric"
	"lightloom/internal/wait"
	"lightloom/topology"
)

const (
	// grace is how long a device may be out of reach, as in a restart, before plans go round it.
	grace     = 2 * time.Second
	maxGuests = topology.MaxNodes
)

// Node is a node of the network or a guest: a packet switch that has connected without being in it. A
// guest is named after its datapath id.
type Node struct {
	*topology.Node
	// Index is the place in [Engine.Nodes].
	Index topology.NodeIndex
	// Switch is nil unless the node switches packets.
	Switch *fabric.Switch

	e          *Engine
	loop       *converge.Loop
	complaints complaints

	// The engine's lock guards the rest.
	device driver.Device // nil while there is no connection
	// Identity is that of the last device. Ports says whether each port was up when it last said.
	Identity driver.Identity
	Ports    map[topology.PortNumber]bool
	// ForeignMembers are the VCG members that were found on the device, and are no live service's.
	ForeignMembers []circuit.Membership
	services       map[*Service]struct{}
	leftAt         time.Time
	inSync         bool
	everRead       bool
	everInSync     bool
	foreign        int
	changed        wait.Signal
	// strangers are the cross-connects on the device that no claim covers, and lacking what its ports do not have.
	strangers, lacking []circuit.CrossConnect
}

func (e *Engine) addNode(described *topology.Node, hostPorts []topology.PortNumber) *Node {
	n := &Node{Node: described, Index: topology.NodeIndex(len(e.Nodes)), e: e, services: map[*Service]struct{}{}}
	n.loop, n.leftAt = converge.New(owner{n}), time.Now()
	if e.Nodes = append(e.Nodes, n); n.IsForeign() {
		return n
	}
	if e.byDatapath[n.Datapath] = n; n.Kind.SwitchesPackets() {
		n.Switch = e.Fabric.AddSwitch(n.describeSwitch(hostPorts))
	}
	return n
}

func (n *Node) describeSwitch(hostPorts []topology.PortNumber) fabric.Description {
	d := fabric.Description{
		ID: n.Datapath, Loop: n.loop, Ports: map[topology.PortNumber]fabric.PortDescription{},
		Terminal: n.Kind == topology.HybridSwitch, Gateway: n.Gateway,
		Complain: func(fault fabric.Fault, cause error) { n.complain(string(fault), cause) },
	}
	for _, port := range hostPorts {
		d.Ports[port] = fabric.PortDescription{Role: fabric.ToHost}
	}
	for _, port := range n.ControlPorts {
		d.Ports[port] = fabric.PortDescription{Role: fabric.ToController}
	}
	for _, cable := range n.Cables {
		link, role := &n.e.Network.Links[cable.Link], fabric.ToCircuit
		switch {
		case n.e.Network.IsControlLink(cable.Link):
			role = fabric.ToController
		case n.e.Network.IsBorder(cable.Link):
			role = fabric.ToBorder
		case link.Kind == topology.Ethernet:
			role = fabric.ToSwitch
		}
		d.Ports[cable.Port] = fabric.PortDescription{Role: role, Length: link.Length}
		d.Terminal = d.Terminal || link.Kind == topology.Patch
	}
	return d
}

// nodeFor returns the node with a datapath id, which is a new guest if there was none.
func (e *Engine) nodeFor(id topology.DatapathID) (*Node, error) {
	switch n := e.byDatapath[id]; {
	case n != nil:
		return n, nil
	case len(e.Nodes)-len(e.Network.Nodes) >= maxGuests:
		return nil, fmt.Errorf("there are already %d switches that the topology does not name", maxGuests)
	default:
		return e.addNode(&topology.Node{Name: id.String(), Kind: topology.PacketSwitch, Datapath: id}, nil), nil
	}
}

// StoredNode returns the node with just the name that a service has stored.
func (e *Engine) StoredNode(name string) (*Node, error) {
	if index, err := e.Network.FindNode(name); err == nil && e.Nodes[index].Name == name {
		return e.Nodes[index], nil
	}
	id, err := strconv.ParseUint(name, 16, 64)
	if err != nil || topology.DatapathID(id).String() != name {
		return nil, fmt.Errorf("there is no node %q", name)
	}
	return e.nodeFor(topology.DatapathID(id))
}

// FindNode finds a node of the network by its name, or any node by its datapath id or its device's label.
func (e *Engine) FindNode(name string) (*Node, error) {
	index, err := e.Network.FindNode(name)
	if err == nil {
		return e.Nodes[index], CheckOwn(e.Nodes[index].Node)
	}
	digits := strings.ReplaceAll(strings.TrimPrefix(name, "0x"), ":", "")
	if id, notID := strconv.ParseUint(digits, 16, 64); notID == nil && e.byDatapath[topology.DatapathID(id)] != nil {
		if n := e.byDatapath[topology.DatapathID(id)]; n.IsGuest() || len(digits) == 16 {
			return n, nil
		}
	}
	labelled := slices.DeleteFunc(slices.Clone(e.Nodes), func(n *Node) bool { return n.Identity.Label != name })
	if name != "" && len(labelled) == 1 {
		return labelled[0], nil
	}
	return nil, err
}

// CheckOwn refuses a node that only marks the far end of a border.
func CheckOwn(node *topology.Node) error {
	if node.IsForeign() {
		return fmt.Errorf("%s belongs to the island %s, and only a lightpath can reach it", node.Name, node.Island)
	}
	return nil
}

// At returns the node with a datapath id, or nil.
func (e *Engine) At(id topology.DatapathID) *Node { return e.byDatapath[id] }

// Present returns the nodes, without the guests that have left and that no service needs.
func (e *Engine) Present() []*Node {
	return slices.DeleteFunc(slices.Clone(e.Nodes), func(n *Node) bool {
		return n.IsGuest() && n.device == nil && len(n.services) == 0
	})
}

// Controlled returns those of [Engine.Present] that are not another island's.
func (e *Engine) Controlled() []*Node { return slices.DeleteFunc(e.Present(), (*Node).IsForeign) }

// IsGuest reports whether the network lacks the node.
func (n *Node) IsGuest() bool { return int(n.Index) >= len(n.e.Network.Nodes) }

// Connected reports whether the device is there, and has been brought up to date since it came.
func (n *Node) Connected() bool { return n.inSync }

// EverRead reports whether this process has seen the device's table.
func (n *Node) EverRead() bool { return n.everRead }

// Device returns the connection, or nil. It is not to be used with the lock, but for its Check.
func (n *Node) Device() driver.Device { return n.device }

// Services returns the live services that have an entry on the node, oldest first.
func (n *Node) Services() []*Service { return slices.SortedFunc(maps.Keys(n.services), byNumber) }

// servicesAt returns those whose legs or standby use a port, oldest first.
func (n *Node) servicesAt(port topology.PortNumber) (services []*Service) {
	uses := func(leg circuit.Leg) bool {
		return leg.Node == n.Index && (leg.In.Port == port || leg.Out.Port == port)
	}
	for s := range n.services {
		if slices.ContainsFunc(s.Legs, uses) || slices.ContainsFunc(s.Standby, uses) {
			services = append(services, s)
		}
	}
	slices.SortFunc(services, byNumber)
	return services
}

// portChanged takes a device's word on one of its ports.
func (n *Node) portChanged(port topology.PortNumber, up bool) {
	e := n.e
	index, isLinked := n.LinkAt(port)
	wasDown := isLinked && e.Occupancy.LinkDown(index)
	if n.IsGuest() || !e.Occupancy.SetDown(topology.End{Node: n.Index, Port: port}, !up) {
		return
	}
	services := n.servicesAt(port)
	if isLinked {
		link := &e.Network.Links[index]
		near, far := link.From(n.Index)
		if e.noteReport(index, near, up); up && !e.Nodes[far.Node].Connected() {
			e.Occupancy.SetDown(far, false) // The light is back, and the far end cannot say so.
		}
		if wasDown == e.Occupancy.LinkDown(index) {
			return
		}
		if wasDown {
			e.Log.Add(slog.LevelInfo, "link up", "link", link.ID, "seen_at", n.Name)
		} else {
			e.Log.Add(slog.LevelWarn, "link down", "link", link.ID, "seen_at", n.Name)
		}
		e.config.Observer.LinkChanged(index)
		services = append(services, e.Nodes[far.Node].servicesAt(far.Port)...)
		slices.SortFunc(services, byNumber)
		services = slices.Compact(services)
	} else {
		e.config.Observer.NodeChanged(n)
	}
	if !up && len(services) >= crowd {
		holdCollector()
	}
	for _, s := range services {
		e.advance(s)
	}
}

// Absent returns the number of the network's nodes whose device is not connected, or not up to date.
func (e *Engine) Absent() int { return len(e.absent) }

// awaitFirstReading gives the devices of a plan that was made just after start-up their grace to
// connect, since what they hold may change the plan. It reports whether it let go of the lock.
func (e *Engine) awaitFirstReading(ctx context.Context, s *Service) bool {
	return slices.ContainsFunc(e.nodesOf(s), func(n *Node) bool {
		return n.awaitInGrace(ctx, n.EverRead)
	}) || slices.ContainsFunc(s.Members, func(member *Service) bool { return e.awaitFirstReading(ctx, member) })
}

// awaitInGrace waits for a condition that an absent device is about to meet, for as long as its grace
// lasts. It reports whether it let go of the lock.
func (n *Node) awaitInGrace(ctx context.Context, condition func() bool) bool {
	end := n.e.absent[n.Index].Add(grace)
	if condition() || ctx.Err() != nil || !time.Now().Before(end) {
		return false
	}
	ctx, cancel := context.WithDeadline(ctx, end)
	defer cancel()
	n.changed.Until(ctx, n.e, condition)
	return true
}

// LinkState is "down" if either end last said so, "unknown" if neither has ever said, and else "up".
func (e *Engine) LinkState(index topology.LinkIndex) string {
	switch link := &e.Network.Links[index]; {
	case e.Occupancy.LinkDown(index):
		return "down"
	case e.Nodes[link.A.Node].everRead || e.Nodes[link.B.Node].everRead:
		return "up"
	default:
		return "unknown"
	}
}

// Strangers returns the cross-connects on the device that no claim covers.
func (n *Node) Strangers() []circuit.CrossConnect { return n.strangers }
