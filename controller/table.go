package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// readingTimeout is how long a user waits for a device to show its table.
const readingTimeout = 5 * time.Second

// Table is what a device holds, as it was just read.
type Table struct {
	Node          string  `json:"node"`
	Flows         []Entry `json:"flows"`
	CrossConnects []Entry `json:"cross_connects"`
}

// Entry is a row of a device's table. It works in one direction.
type Entry struct {
	// Service is the id of what the entry serves. A foreign entry has none.
	Service string `json:"service,omitempty"`
	Foreign bool   `json:"foreign"`
	Cookie  string `json:"cookie"`
	// Text says what the entry does.
	Text string `json:"text"`

	// A cross-connect has ports and, unless it switches a whole port, a slot.
	InPort       topology.PortNumber `json:"in_port,omitempty"`
	OutPort      topology.PortNumber `json:"out_port,omitempty"`
	FrequencyTHz float64             `json:"frequency_thz,omitempty"`
	WidthGHz     float64             `json:"width_ghz,omitempty"`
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
	index, err := c.network.FindNode(name)
	if err != nil {
		return Table{}, refuse(problem.NotFound, "%v", err)
	}
	n := c.nodes[index]
	found, err := n.inspect(ctx)
	if err != nil {
		return Table{}, refuse(problem.Unavailable, "%v", err)
	}
	table := Table{Node: n.name(), Flows: []Entry{}, CrossConnects: []Entry{}}
	for i, entry := range slices.Concat(found.Ours, found.Foreign) {
		view := c.entry(ctx, entry, i >= len(found.Ours))
		if _, is := entry.Rule.(circuit.CrossConnect); is {
			table.CrossConnects = append(table.CrossConnects, view)
		} else {
			table.Flows = append(table.Flows, view)
		}
	}
	slices.SortFunc(table.CrossConnects, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.FrequencyTHz, b.FrequencyTHz), cmp.Compare(a.Service, b.Service),
			cmp.Compare(a.InPort, b.InPort))
	})
	return table, nil
}

// Audit reads every device and compares it with the ledger. Changes that have not been sent yet are
// no differences. What is missing or stray is repaired straight after.
func (c *Controller) Audit(ctx context.Context) Audit {
	audit := Audit{Differences: []Difference{}}
	inspections, errs := make([]converge.Inspection, len(c.nodes)), make([]error, len(c.nodes))
	var readers sync.WaitGroup
	for i, n := range c.nodes {
		readers.Go(func() { inspections[i], errs[i] = n.inspect(ctx) })
	}
	readers.Wait()
	for i, n := range c.nodes {
		if errs[i] != nil {
			unread := Difference{Kind: "unreachable", Node: n.name(), Detail: errs[i].Error()}
			audit.Differences = append(audit.Differences, unread)
			continue
		}
		audit.NodesRead++
		for _, d := range inspections[i].Differences {
			audit.Differences = append(audit.Differences, c.difference(ctx, n, d))
		}
	}
	return audit
}

func (n *node) inspect(ctx context.Context) (converge.Inspection, error) {
	n.c.mu.Lock()
	n.awaitInGrace(ctx, n.connected)
	n.c.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, readingTimeout)
	defer cancel()
	switch found, err := n.loop.Inspect(ctx); {
	case errors.Is(err, converge.ErrNotConnected):
		return found, fmt.Errorf("%s is not connected, so its table cannot be read", n.name())
	case err != nil:
		return found, fmt.Errorf("%s did not show its table within %v", n.name(), readingTimeout)
	default:
		return found, nil
	}
}

func (c *Controller) difference(ctx context.Context, n *node, d converge.Difference) Difference {
	entry := c.entry(ctx, d.Entry, d.Fault == converge.Foreign)
	view := Difference{Node: n.name(), Entry: &entry}
	switch d.Fault {
	case converge.Missing:
		view.Kind, view.Detail = "missing", fmt.Sprintf("%s needs %s", entry.Service, entry.Text)
	case converge.Stray:
		view.Kind, view.Detail = "stray", fmt.Sprintf("%s does not need %s", entry.Service, entry.Text)
	case converge.Foreign:
		view.Kind, view.Detail = "foreign", "somebody else put in "+entry.Text
	}
	return view
}

func (c *Controller) entry(ctx context.Context, entry converge.Entry, foreign bool) Entry {
	view := Entry{Foreign: foreign, Cookie: fmt.Sprintf("%#016x", uint64(entry.Cookie)), Text: entry.Rule.String()}
	if !foreign {
		if s, err := c.service(ctx, idIn(entry.Cookie)); err == nil {
			view.Service = s.id()
		}
	}
	if x, is := entry.Rule.(circuit.CrossConnect); is {
		view.InPort, view.OutPort = x.In.Port, x.Out.Port
		if slot := x.In.Slot; slot != circuit.WholePort() {
			view.FrequencyTHz, view.WidthGHz = slot.Centre().THz(), slot.Width().GHz()
		}
	}
	return view
}
