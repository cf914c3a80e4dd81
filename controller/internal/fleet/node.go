package fleet

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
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
	// Index is the place in [Fleet.Nodes].
	Index topology.NodeIndex
	// Switch is nil unless the node switches packets.
	Switch *fabric.Switch

	// HostPorts are those at which the network has hosts.
	HostPorts []topology.PortNumber
	// Loop is told all that is wanted of the device.
	Loop *converge.Loop

	fleet      *Fleet
	complaints complaints

	// The fleet's lock guards the rest.
	device device.Device // nil while there is no connection
	// Identity is that of the last device. Ports says whether each port was up when it last said.
	Identity device.Identity
	Ports    map[topology.PortNumber]bool
	// ForeignMembers are the VCG members that were found on the device, and are no live service's.
	ForeignMembers []circuit.Membership
	leftAt         time.Time
	inSync         bool
	everRead       bool
	everInSync     bool
	foreign        int
	changed        wait.Signal
	// strangers are the cross-connects on the device that no claim covers, and lacking what its ports do not have.
	strangers, lacking []circuit.CrossConnect
}

func (f *Fleet) addNode(described *topology.Node, hostPorts []topology.PortNumber) *Node {
	n := &Node{Node: described, Index: topology.NodeIndex(len(f.Nodes)), HostPorts: hostPorts, fleet: f}
	n.Loop, n.leftAt = converge.New(owner{n}), time.Now()
	if f.Nodes = append(f.Nodes, n); n.IsForeign() {
		return n
	}
	if f.byDatapath[n.Datapath] = n; n.Kind.SwitchesPackets() {
		n.Switch = f.Fabric.AddSwitch(n.describeSwitch())
	}
	return n
}

func (n *Node) describeSwitch() fabric.Description {
	d := fabric.Description{
		ID: n.Datapath, Loop: n.Loop, Ports: map[topology.PortNumber]fabric.PortDescription{},
		Terminal: n.Kind == topology.HybridSwitch, Gateway: n.Gateway,
		Complain: func(fault fabric.Fault, cause error) { n.complain(string(fault), cause) },
	}
	for _, port := range n.HostPorts {
		d.Ports[port] = fabric.PortDescription{Role: fabric.ToHost}
	}
	for _, port := range n.ControlPorts {
		d.Ports[port] = fabric.PortDescription{Role: fabric.ToController}
	}
	for _, cable := range n.Cables {
		link, role := &n.fleet.Network.Links[cable.Link], fabric.ToCircuit
		switch {
		case n.fleet.Network.IsControlLink(cable.Link):
			role = fabric.ToController
		case n.fleet.Network.IsBorder(cable.Link):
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
func (f *Fleet) nodeFor(id topology.DatapathID) (*Node, error) {
	switch n := f.byDatapath[id]; {
	case n != nil:
		return n, nil
	case len(f.Nodes)-len(f.Network.Nodes) >= maxGuests:
		return nil, fmt.Errorf("there are already %d switches that the topology does not name", maxGuests)
	default:
		return f.addNode(&topology.Node{Name: id.String(), Kind: topology.PacketSwitch, Datapath: id}, nil), nil
	}
}

// StoredNode returns the node with just the name that a service has stored.
func (f *Fleet) StoredNode(name string) (*Node, error) {
	if index, err := f.Network.FindNode(name); err == nil && f.Nodes[index].Name == name {
		return f.Nodes[index], nil
	}
	id, err := topology.ParseDatapathID(name)
	if err != nil || id.String() != name {
		return nil, fmt.Errorf("there is no node %q", name)
	}
	return f.nodeFor(id)
}

// FindNode finds a node of the network by its name, or any node by its datapath id or its device's label. It
// takes the lock itself.
func (f *Fleet) FindNode(name string) (*Node, error) {
	if name == "" {
		return nil, errors.New("the name of a node is needed")
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	index, err := f.Network.FindNode(name)
	if err == nil {
		return f.Nodes[index], CheckOwn(f.Nodes[index].Node)
	}
	if id, notID := topology.ParseDatapathID(name); notID == nil && f.byDatapath[id] != nil {
		isWhole := strings.HasSuffix(strings.ToLower(strings.ReplaceAll(name, ":", "")), id.String())
		if n := f.byDatapath[id]; n.IsGuest() || isWhole {
			return n, nil
		}
	}
	labelled := slices.DeleteFunc(slices.Clone(f.Nodes), func(n *Node) bool { return n.Identity.Label != name })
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

// NameOf returns that of the node with a datapath id. It needs no lock.
func (f *Fleet) NameOf(id topology.DatapathID) string {
	if name, described := f.names[id]; described {
		return name
	}
	return id.String()
}

// At returns the node with a datapath id, or nil.
func (f *Fleet) At(id topology.DatapathID) *Node { return f.byDatapath[id] }

// Present returns the nodes, without the guests that have left and that the client does not need.
func (f *Fleet) Present() []*Node {
	return slices.DeleteFunc(slices.Clone(f.Nodes), func(n *Node) bool {
		return n.IsGuest() && n.device == nil && !f.client.Needs(n)
	})
}

// Controlled returns those of [Fleet.Present] that are not another island's.
func (f *Fleet) Controlled() []*Node { return slices.DeleteFunc(f.Present(), (*Node).IsForeign) }

// IsGuest reports whether the network lacks the node.
func (n *Node) IsGuest() bool { return int(n.Index) >= len(n.fleet.Network.Nodes) }

// Connected reports whether the device is there, and has been brought up to date since it came.
func (n *Node) Connected() bool { return n.inSync }

// EverRead reports whether this process has seen the device's table.
func (n *Node) EverRead() bool { return n.everRead }

// Device returns the connection, or nil. It is not to be used with the lock, but for its Check.
func (n *Node) Device() device.Device { return n.device }

// portChanged takes a device's word on one of its ports.
func (n *Node) portChanged(port topology.PortNumber, up bool) {
	f := n.fleet
	index, isLinked := n.LinkAt(port)
	wasDown := isLinked && f.occupancy.LinkDown(index)
	if n.IsGuest() || !f.occupancy.SetDown(topology.End{Node: n.Index, Port: port}, !up) {
		return
	}
	ports := []topology.End{{Node: n.Index, Port: port}}
	if isLinked {
		link := &f.Network.Links[index]
		near, far := link.From(n.Index)
		if f.noteReport(index, near, up); up && !f.Nodes[far.Node].Connected() {
			f.occupancy.SetDown(far, false) // The light is back, and the far end cannot say so.
		}
		if wasDown == f.occupancy.LinkDown(index) {
			return
		}
		if wasDown {
			f.Log.Add(slog.LevelInfo, "link up", "link", link.ID, "seen_at", n.Name)
		} else {
			f.Log.Add(slog.LevelWarn, "link down", "link", link.ID, "seen_at", n.Name)
		}
		f.client.LinkChanged(index)
		ports = append(ports, far)
	} else {
		f.client.NodeChanged(n)
	}
	f.client.PortsChanged(up, ports...)
}

// Absent returns the number of the network's nodes whose device is not connected, or not up to date.
func (f *Fleet) Absent() int { return len(f.absent) }

// AwaitFirstReading gives a device its grace to connect just after start-up. It is called with the lock, and reports
// whether it let go of that.
func (n *Node) AwaitFirstReading(ctx context.Context) bool { return n.awaitInGrace(ctx, n.EverRead) }

// awaitInGrace waits for a condition that an absent device is about to meet, for as long as its grace
// lasts. It reports whether it let go of the lock.
func (n *Node) awaitInGrace(ctx context.Context, condition func() bool) bool {
	end := n.fleet.absent[n.Index].Add(grace)
	if condition() || ctx.Err() != nil || !time.Now().Before(end) {
		return false
	}
	ctx, cancel := context.WithDeadline(ctx, end)
	defer cancel()
	n.changed.Until(ctx, n.fleet.lock, condition)
	return true
}

// LinkState is "down" if either end last said so, "unknown" if neither has ever said, and else "up".
func (f *Fleet) LinkState(index topology.LinkIndex) string {
	switch link := &f.Network.Links[index]; {
	case f.occupancy.LinkDown(index):
		return "down"
	case f.Nodes[link.A.Node].everRead || f.Nodes[link.B.Node].everRead:
		return "up"
	default:
		return "unknown"
	}
}

// Strangers returns the cross-connects on the device that no claim covers.
func (n *Node) Strangers() []circuit.CrossConnect { return n.strangers }

// LeftAt returns when the device last went away, or else when the node was made.
func (n *Node) LeftAt() time.Time { return n.leftAt }

// Overlook runs work as if the device lacked the two foreign entries of a cross-connect.
func (n *Node) Overlook(x circuit.CrossConnect, work func()) {
	others := slices.DeleteFunc(slices.Clone(n.strangers), func(stranger circuit.CrossConnect) bool {
		return stranger == x || stranger == x.Reverse()
	})
	n.fleet.occupancy.SetForeign(n.Index, slices.Concat(others, n.lacking))
	defer n.fleet.occupancy.SetForeign(n.Index, slices.Concat(n.strangers, n.lacking))
	work()
}
