package controller

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/circuit"
	"lightloom/controller/internal/adoption"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/driver"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// countingTimeout is how long a device has to give its counters.
	countingTimeout = 5 * time.Second
	// tablesAtOnce keeps an audit from making its own readings late.
	tablesAtOnce = 32
)

// Table is what a device holds, as it was just read.
type Table struct {
	Node          string  `json:"node"`
	Flows         []Entry `json:"flows"`
	CrossConnects []Entry `json:"cross_connects"`
}

// Entry is a row of a device's table. It works in one direction.
type Entry struct {
	// Service is the id of what the entry serves. An entry of the packet layer's own has a Purpose instead:
	// "discovery", "forwarding", "application", "border", "control port", or "class" and a name. A foreign entry
	// has neither.
	Service string `json:"service,omitempty"`
	Purpose string `json:"purpose,omitempty"`
	Foreign bool   `json:"foreign"`
	// ID names a foreign entry to [Controller.Adopt].
	ID     string `json:"id,omitempty"`
	Cookie string `json:"cookie"`
	// Text says what the entry does.
	Text string `json:"text"`

	// A flow has a priority and, if its switch keeps them, counters.
	Priority *packet.Priority `json:"priority,omitempty"`
	Counters *packet.Counters `json:"counters,omitempty"`

	// A cross-connect has ports and, unless it switches a whole port, a slot or timeslots. A member of a
	// VCG is shown as one from the VCG's port to the mapper.
	InPort       topology.PortNumber `json:"in_port,omitempty"`
	OutPort      topology.PortNumber `json:"out_port,omitempty"`
	FrequencyTHz float64             `json:"frequency_thz,omitempty"`
	WidthGHz     float64             `json:"width_ghz,omitempty"`
	Signal       string              `json:"signal,omitempty"`
	InTimeslot   *circuit.Timeslot   `json:"in_timeslot,omitempty"`
	OutTimeslot  *circuit.Timeslot   `json:"out_timeslot,omitempty"`
}

// Audit is the result of reading every device.
type Audit struct {
	Differences []Difference `json:"differences"`
	NodesRead   int          `json:"nodes_read"`
}

// Difference is something on a device that is not as the ledger says.
type Difference struct {
	// Kind is "missing", "stray" (ours, and not wanted), "foreign" or "unreachable".
	Kind   string `json:"kind"`
	Node   string `json:"node"`
	Detail string `json:"detail"`
	Entry  *Entry `json:"entry,omitempty"`
}

// Table reads a node's device.
func (c *Controller) Table(ctx context.Context, name string) (Table, error) {
	n, err := c.findAnyNode(name)
	if err != nil {
		return Table{}, intake.Refuse(problem.NotFound, "%v", err)
	}
	found, err := n.Inspect(ctx)
	if err != nil {
		return Table{}, intake.Refuse(problem.Unavailable, "%v", err)
	}
	table := Table{Node: n.Name, Flows: []Entry{}, CrossConnects: []Entry{}}
	counters := map[converge.Rule]packet.Counters{} // An adopted flow has another cookie on its switch.
	for entry, count := range c.flowCounters(ctx, n) {
		counters[entry.Rule] = count
	}
	for i, entry := range slices.Concat(found.Ours, found.Foreign) {
		view := c.entryAt(ctx, n, entry, i >= len(found.Ours))
		if count, has := counters[entry.Rule]; has {
			view.Counters = &count
		}
		if view.Priority == nil {
			table.CrossConnects = append(table.CrossConnects, view)
		} else {
			table.Flows = append(table.Flows, view)
		}
	}
	slices.SortFunc(table.Flows, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(*b.Priority, *a.Priority), cmp.Compare(a.Text, b.Text))
	})
	slices.SortFunc(table.CrossConnects, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.FrequencyTHz, b.FrequencyTHz), cmp.Compare(a.Service, b.Service),
			cmp.Compare(a.InPort, b.InPort))
	})
	return table, nil
}

// Ports returns a node's ports and those of its VCGs, with the counters that its device has just given.
func (c *Controller) Ports(ctx context.Context, name string) (Page[Port], error) {
	n, err := c.findAnyNode(name)
	if err != nil {
		return Page[Port]{}, intake.Refuse(problem.NotFound, "%v", err)
	}
	counters := c.portCounters(ctx, n)
	c.engine.Lock()
	ports := c.ports(n)
	c.engine.Unlock()
	for _, number := range slices.Sorted(maps.Keys(counters)) {
		if n.Kind == topology.HybridSwitch && number >= topology.FirstVCGPort && number <= topology.LastVCGPort {
			ports = append(ports, Port{Port: number, Kind: "vcg", State: "up"})
		}
	}
	for i := range ports {
		if count, has := counters[ports[i].Port]; has {
			ports[i].Counters = &count
		}
	}
	return Page[Port]{Items: ports}, nil
}

type portCounters = map[topology.PortNumber]packet.PortCounters

func (c *Controller) portCounters(ctx context.Context, n *provision.Node) portCounters {
	return count(ctx, c, n, driver.Device.PortCounters)
}

func (c *Controller) flowCounters(ctx context.Context, n *provision.Node) map[converge.Entry]packet.Counters {
	return count(ctx, c, n, driver.Device.FlowCounters)
}

// count returns nothing from a device that switches no packets, is away, or does not answer in time.
func count[T any](
	ctx context.Context, c *Controller, n *provision.Node, read func(driver.Device, context.Context) (T, error),
) (counters T) {
	c.engine.Lock()
	device := n.Device()
	c.engine.Unlock()
	if device != nil && n.Switch != nil {
		ctx, cancel := context.WithTimeout(ctx, countingTimeout)
		defer cancel()
		counters, _ = read(device, ctx) // A device that has failed is noticed by its loop.
	}
	return counters
}

// Audit reads every device and compares it with the ledger. Changes that have not been sent yet are
// no differences. What is missing or stray is repaired straight after.
func (c *Controller) Audit(ctx context.Context) Audit {
	audit := Audit{Differences: []Difference{}}
	for _, read := range c.readTables(ctx) {
		if read.err != nil {
			unread := Difference{Kind: "unreachable", Node: read.Name, Detail: read.err.Error()}
			audit.Differences = append(audit.Differences, unread)
			continue
		}
		audit.NodesRead++
		for _, d := range read.found.Differences {
			audit.Differences = append(audit.Differences, c.difference(ctx, read.Node, d))
		}
	}
	return audit
}

type reading struct {
	*provision.Node
	found converge.Inspection
	err   error
}

func (c *Controller) readTables(ctx context.Context) []reading {
	c.engine.Lock()
	nodes := c.engine.Controlled()
	c.engine.Unlock()
	readings := make([]reading, len(nodes))
	var readers errgroup.Group
	readers.SetLimit(tablesAtOnce)
	for i, n := range nodes {
		readers.Go(func() error {
			found, err := n.Inspect(ctx)
			readings[i] = reading{n, found, err}
			return nil
		})
	}
	_ = readers.Wait()
	return readings
}

func (c *Controller) difference(ctx context.Context, n *provision.Node, d converge.Difference) Difference {
	entry := c.entryAt(ctx, n, d.Entry, d.Fault == converge.Foreign)
	view, owner := Difference{Node: n.Name, Entry: &entry}, cmp.Or(entry.Service, entry.Purpose)
	switch d.Fault {
	case converge.Missing:
		view.Kind, view.Detail = "missing", fmt.Sprintf("%s needs %s", owner, entry.Text)
	case converge.Stray:
		view.Kind, view.Detail = "stray", fmt.Sprintf("%s does not need %s", owner, entry.Text)
	case converge.Foreign:
		view.Kind, view.Detail = "foreign", "somebody else put in "+entry.Text
	}
	return view
}

func (c *Controller) entryAt(ctx context.Context, n *provision.Node, entry converge.Entry, foreign bool) Entry {
	view := c.entry(ctx, entry, foreign)
	if foreign {
		view.ID = adoption.Entry{Node: n.Name, Entry: entry}.ID()
	}
	return view
}

func (c *Controller) entry(ctx context.Context, entry converge.Entry, foreign bool) Entry {
	view := Entry{Foreign: foreign, Cookie: fmt.Sprintf("%#016x", uint64(entry.Cookie)), Text: entry.Rule.String()}
	if !foreign {
		if s, _ := c.engine.ByCookie(ctx, entry.Cookie); s != nil {
			view.Service = s.ID()
		}
	}
	if crossing, is := entry.Rule.(circuit.Crossing); is {
		entry.Rule = crossing.CrossConnect
	}
	switch rule := entry.Rule.(type) {
	case circuit.CrossConnect:
		r := intake.RequestFor("", "", rule)
		view.InPort, view.OutPort = r.InPort, r.OutPort
		view.Signal, view.InTimeslot, view.OutTimeslot = r.Signal, r.InTimeslot, r.OutTimeslot
		if r.FrequencyTHz != nil {
			view.FrequencyTHz, view.WidthGHz = *r.FrequencyTHz, *r.WidthGHz
		}
	case circuit.Membership:
		view.InPort, view.OutPort = rule.VCG, rule.Mapper.Port
		view.Signal, view.OutTimeslot = rule.Mapper.Signal.String(), new(rule.Mapper.Timeslot())
	case packet.Opaque:
		view.Priority = &rule.Priority
	case provision.Altered:
		view.Priority = &rule.Priority
	case packet.Flow:
		if view.Priority = &rule.Priority; !foreign && c.engine.IsSoft(entry.Cookie) {
			view.Purpose = c.engine.Fabric.Explain(rule)
		}
	}
	return view
}
