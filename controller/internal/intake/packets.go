package intake

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/controller/internal/fleet"
	"lightloom/internal/lists"
	"lightloom/internal/suggest"
	"lightloom/packetvisor"
	"lightloom/topology"
)

// AllSwitches stands for every one in [Packets.FloodAt].
const AllSwitches = "all"

// Packets are a slice's limits and options on packet switches. What it has there is for rules of the flowspace to say.
// A switch is named as a node, or by its datapath id.
type Packets struct {
	// Paused takes the slice off the switches. Its rules stay, and their packets are dropped.
	Paused bool `json:"paused,omitempty"`
	// MaxEntries is for all switches together, and MaxEntriesPerSwitch for each that MaxEntriesAt does not name.
	MaxEntries          *int           `json:"max_entries,omitempty"`
	MaxEntriesPerSwitch *int           `json:"max_entries_per_switch,omitempty"`
	MaxEntriesAt        map[string]int `json:"max_entries_at,omitempty"`
	// NewFlowsPerS limits the packet-ins of each switch.
	NewFlowsPerS float64 `json:"new_flows_per_s,omitempty"`
	// Queue takes all that the slice sends, on every port. MaxMbps is the rate of its meter on each switch.
	Queue   *uint32 `json:"queue,omitempty"`
	MaxMbps float64 `json:"max_mbps,omitempty"`
	// LLDP has the slice see the LLDP frames that no slice sent.
	LLDP bool `json:"lldp,omitempty"`
	// DropByRule drops all new flows of a rule while the controller is away, and not each by itself.
	DropByRule bool `json:"drop_by_rule,omitempty"`
	// NoSlowPath keeps the flows that hardware leaves to its CPU off the switches.
	NoSlowPath bool `json:"no_slow_path,omitempty"`
	// FloodAt has the switches on which the slice's floods go out of all ports.
	FloodAt []string `json:"flood_at,omitempty"`
	// FailedLinks and FailedPorts are down for this slice alone.
	FailedLinks []string     `json:"failed_links,omitempty"`
	FailedPorts []SwitchPort `json:"failed_ports,omitempty"`
}

// SwitchPort is a port of a packet switch.
type SwitchPort struct {
	Switch string              `json:"switch"`
	Port   topology.PortNumber `json:"port"`
}

// FindSwitch returns the datapath id of a packet switch of the network, or else reads one. That is hexadecimal.
func FindSwitch(network *topology.Network, field, name string) (topology.DatapathID, error) {
	id, notID := topology.ParseDatapathID(name)
	switch index, err := network.FindNode(name); {
	case err == nil && network.Nodes[index].Kind == topology.PacketSwitch:
		return network.Nodes[index].Datapath, Invalid(field, fleet.CheckOwn(&network.Nodes[index]))
	case err == nil:
		return 0, Invalid(field, fmt.Errorf("%s is no plain packet switch, and only those are shared among tenants", name))
	case notID == nil && (len(name) == len(id.String()) || strings.ContainsAny(name, ":x")):
		return id, nil
	default:
		return 0, Invalid(field, fmt.Errorf("%w; a switch that the network lacks is named by its datapath id, as 0x2a",
			err))
	}
}

// SwitchName undoes [FindSwitch].
func SwitchName(network *topology.Network, id topology.DatapathID) string {
	for i := range network.Nodes {
		if node := &network.Nodes[i]; node.Datapath == id && node.Kind == topology.PacketSwitch {
			return node.Name
		}
	}
	return id.String()
}

// ChangeQueue returns the queue that a change asks for, which is -1 for none, or else the present one.
func ChangeQueue(field string, present *uint32, change *int64) (*uint32, error) {
	switch {
	case change == nil:
		return present, nil
	case *change == -1:
		return nil, nil //nolint:nilnil // That is no queue.
	case *change < 0 || *change > math.MaxUint32:
		return nil, Invalid(field, fmt.Errorf("%d is neither a queue, nor -1 for none", *change))
	}
	return new(uint32(*change)), nil
}

// Terms returns what the switches are told. What does not fit the network is left out, and is the error.
func (p *Packets) Terms(network *topology.Network) (t packetvisor.Terms, fault error) {
	note := func(err error) bool {
		fault = cmp.Or(fault, err)
		return err == nil
	}
	t = packetvisor.Terms{
		MaxEntries: p.MaxEntries, MaxEntriesEach: p.MaxEntriesPerSwitch, NewFlowsPerS: p.NewFlowsPerS, Queue: p.Queue,
		MaxKbps: uint32(math.Ceil(1000 * p.MaxMbps)), LLDP: p.LLDP, DropByRule: p.DropByRule, NoSlowPath: p.NoSlowPath,
		FloodsEverywhere: slices.Contains(p.FloodAt, AllSwitches), MaxEntriesAt: map[topology.DatapathID]int{},
		FloodsAt: map[topology.DatapathID]bool{}, Failed: map[packetvisor.Port]bool{},
	}
	note(p.checkNumbers())
	for name, most := range p.MaxEntriesAt {
		if id, err := FindSwitch(network, "packets.max_entries_at", name); note(err) {
			t.MaxEntriesAt[id] = most
		}
	}
	for _, name := range p.FloodAt {
		if id, err := FindSwitch(network, "packets.flood_at", name); name != AllSwitches && note(err) {
			t.FloodsAt[id] = true
		}
	}
	for i, port := range p.FailedPorts {
		if id, err := FindSwitch(network, fmt.Sprintf("packets.failed_ports[%d].switch", i), port.Switch); note(err) {
			t.Failed[packetvisor.Port{Switch: id, Number: port.Port}] = true
		}
	}
	for _, name := range p.FailedLinks {
		ends, err := switchEnds(network, name)
		note(Invalid("packets.failed_links", err))
		for _, end := range ends {
			t.Failed[end] = true
		}
	}
	return t, fault
}

// CheckChange passes over the names that were there before, though the network may have lost them since.
func (p *Packets) CheckChange(network *topology.Network, was *Packets) error {
	added := *p
	added.FloodAt = lists.Without(p.FloodAt, was.FloodAt)
	added.FailedLinks = lists.Without(p.FailedLinks, was.FailedLinks)
	added.FailedPorts, added.MaxEntriesAt = lists.Without(p.FailedPorts, was.FailedPorts), maps.Clone(p.MaxEntriesAt)
	for name := range was.MaxEntriesAt {
		delete(added.MaxEntriesAt, name)
	}
	_, err := added.Terms(network)
	return cmp.Or(p.checkNumbers(), err)
}

func (p *Packets) checkNumbers() error {
	const mostMbps = 4_000_000 // A meter counts kbit/s in 32 bits.
	counts := []int{*cmp.Or(p.MaxEntries, new(0)), *cmp.Or(p.MaxEntriesPerSwitch, new(0))}
	for _, most := range p.MaxEntriesAt {
		counts = append(counts, most)
	}
	switch {
	case slices.Min(counts) < 0:
		return Invalid("packets.max_entries", errors.New("no limit of entries can be below 0; leave it out for none"))
	case p.NewFlowsPerS < 0 || p.NewFlowsPerS > math.MaxInt32:
		return Invalid("packets.new_flows_per_s", fmt.Errorf("%v is not from 0 to %d", p.NewFlowsPerS, math.MaxInt32))
	case p.MaxMbps < 0 || p.MaxMbps > mostMbps:
		return Invalid("packets.max_mbps", fmt.Errorf("%v is not from 0 to %d", p.MaxMbps, mostMbps))
	}
	return nil
}

// switchEnds returns the ends of a link that are at packet switches.
func switchEnds(network *topology.Network, name string) (ends []packetvisor.Port, _ error) {
	link, err := findOwnLink(network, name)
	if err != nil {
		return nil, err
	}
	for _, end := range [2]topology.End{network.Links[link].A, network.Links[link].B} {
		if node := &network.Nodes[end.Node]; node.Kind == topology.PacketSwitch {
			ends = append(ends, packetvisor.Port{Switch: node.Datapath, Number: end.Port})
		}
	}
	if ends == nil {
		return nil, fmt.Errorf("%s ends at no packet switch", suggest.Quote(name))
	}
	return ends, nil
}
