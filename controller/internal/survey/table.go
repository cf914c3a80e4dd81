package survey

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/adoption"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

// Table is what a device holds, as it was just read. On a shared switch, the tenants' rows follow production's, and
// have no cookies.
type Table struct {
	Node          string  `json:"node"`
	Flows         []Entry `json:"flows"`
	CrossConnects []Entry `json:"cross_connects"`
}

// Entry is a row of a device's table. It works in one direction.
type Entry struct {
	// Service is the id of what the entry serves. An entry of the packet layer's own has a Purpose instead:
	// "discovery", "forwarding", "application", "border", "control port", "flowspace", or "class" and a name. A
	// foreign entry has neither.
	Service string `json:"service,omitempty"`
	Purpose string `json:"purpose,omitempty"`
	Foreign bool   `json:"foreign"`
	// ID names a foreign entry to an adoption.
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
func (o *Office) Table(ctx context.Context, name string) (Table, error) {
	n, err := o.engine.FindNode(name)
	if err != nil {
		return Table{}, intake.Refuse(problem.NotFound, "%v", err)
	}
	found, counters, err := n.InspectCounting(ctx)
	if err != nil {
		return Table{}, intake.Refuse(problem.Unavailable, "%v", err)
	}
	table := Table{Node: n.Name, Flows: []Entry{}, CrossConnects: []Entry{}}
	for i, entry := range slices.Concat(found.Ours, found.Foreign) {
		view := o.entryAt(ctx, n, entry, i >= len(found.Ours))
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
	table.Flows = append(table.Flows, o.tenantRows(n.Datapath)...)
	slices.SortFunc(table.CrossConnects, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.FrequencyTHz, b.FrequencyTHz), cmp.Compare(a.Service, b.Service),
			cmp.Compare(a.InPort, b.InPort))
	})
	return table, nil
}

// Ports returns a node's ports and those of its VCGs, with the counters that its device has just given.
func (o *Office) Ports(ctx context.Context, name string) (desk.Page[Port], error) {
	n, err := o.engine.FindNode(name)
	if err != nil {
		return desk.Page[Port]{}, intake.Refuse(problem.NotFound, "%v", err)
	}
	counters := n.PortCounters(ctx)
	o.engine.Lock()
	ports := PortsOf(o.network, n)
	o.engine.Unlock()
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
	return desk.Page[Port]{Items: ports}, nil
}

// Audit reads every device and compares it with the ledger. Changes that have not been sent yet are
// no differences. What is missing or stray is repaired straight after.
func (o *Office) Audit(ctx context.Context) Audit {
	audit := Audit{Differences: []Difference{}}
	for _, read := range o.engine.InspectAll(ctx) {
		if read.Err != nil {
			unread := Difference{Kind: "unreachable", Node: read.Name, Detail: read.Err.Error()}
			audit.Differences = append(audit.Differences, unread)
			continue
		}
		audit.NodesRead++
		for _, d := range read.Found.Differences {
			audit.Differences = append(audit.Differences, o.difference(ctx, read.Node, d))
		}
	}
	return audit
}

func (o *Office) difference(ctx context.Context, n *fleet.Node, d converge.Difference) Difference {
	entry := o.entryAt(ctx, n, d.Entry, d.Fault == converge.Foreign)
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

func (o *Office) entryAt(ctx context.Context, n *fleet.Node, entry converge.Entry, foreign bool) Entry {
	view := o.entry(ctx, entry, foreign)
	if foreign {
		view.ID = adoption.Entry{Node: n.Name, Entry: entry}.ID()
	}
	return view
}

func (o *Office) entry(ctx context.Context, entry converge.Entry, foreign bool) Entry {
	view := Entry{Foreign: foreign, Cookie: fmt.Sprintf("%#016x", uint64(entry.Cookie)), Text: entry.Rule.String()}
	if !foreign {
		if s, _ := o.engine.ByCookie(ctx, entry.Cookie); s != nil {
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
	case fleet.Altered:
		view.Priority = &rule.Priority
	case packet.Flow:
		if view.Priority = &rule.Priority; !foreign && o.engine.IsSoft(entry.Cookie) {
			view.Purpose = o.engine.Fabric.Explain(rule)
		}
	}
	return view
}
