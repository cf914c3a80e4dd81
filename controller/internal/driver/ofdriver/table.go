package ofdriver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/openflow"
)

// table is a dialect: a part of a device's entries, and the messages that read and write them. Only
// holds and check may be called while another method runs.
type table interface {
	holds(rule converge.Rule) bool
	// check is given a rule that the table holds.
	check(rule converge.Rule) error
	read(ctx context.Context, expected func() []converge.Entry) ([]converge.Entry, error)
	// plan is given only entries that the table holds, and only additions that pass check.
	plan(change converge.Change) script
}

// A command is a message, and the entries that stand or fall with it.
type command struct {
	message openflow.Message
	entries []converge.Entry
	// answered, if set, is told whether the device carried the message out.
	answered func(done bool)
}

// A script has stages, each of which the device must finish before it begins the next.
type script struct{ removals, additions [][]command }

func (d *agent) tableFor(rule converge.Rule) (int, error) {
	i := slices.IndexFunc(d.tables, func(t table) bool { return t.holds(rule) })
	if i < 0 {
		return i, fmt.Errorf("a %s has no such entries as %q", kindNames[d.kind], rule)
	}
	return i, nil
}

func (d *agent) Check(rule converge.Rule) error {
	i, err := d.tableFor(rule)
	if err != nil {
		return err
	}
	return d.tables[i].check(rule)
}

func (d *agent) Read(ctx context.Context, expected func() []converge.Entry) (all []converge.Entry, _ error) {
	for _, t := range d.tables {
		entries, err := t.read(ctx, expected)
		if err != nil {
			return nil, err
		}
		all = append(all, entries...)
	}
	return all, nil
}

// Apply sends a change in one write, and waits for the barrier after it.
func (d *agent) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	if err := d.awaitGate(ctx); err != nil {
		return nil, err
	}
	refusals := converge.Refusals{}
	commands := d.plan(change, refusals)
	messages := make([]openflow.Message, len(commands))
	for i, c := range commands {
		messages[i] = c.message
	}
	defer time.AfterFunc(patience, d.giveUp).Stop()
	results, err := d.conn.Batch(ctx, messages...)
	if err := cmp.Or(classify(err), dropIfDemoted(d.conn, results...)); err != nil {
		return nil, err
	}
	for i, c := range commands {
		if c.answered != nil {
			c.answered(results[i] == nil)
		}
		if results[i] != nil {
			for _, entry := range c.entries {
				refusals[entry] = classify(results[i])
			}
		}
	}
	return refusals, nil
}

// plan refuses by itself what the device cannot be told. It takes the tables down from the last, and
// builds them up from the first.
func (d *agent) plan(change converge.Change, refusals converge.Refusals) (commands []command) {
	parts := make([]converge.Change, len(d.tables))
	for _, entry := range change.Remove {
		if i, err := d.tableFor(entry.Rule); err != nil {
			refusals[entry] = err
		} else {
			parts[i].Remove = append(parts[i].Remove, entry)
		}
	}
	for _, entry := range change.Add {
		if err := d.Check(entry.Rule); err != nil {
			refusals[entry] = err
		} else {
			i, _ := d.tableFor(entry.Rule)
			parts[i].Add = append(parts[i].Add, entry)
		}
	}
	var stages [][]command
	for i, t := range d.tables {
		if len(parts[i].Remove)+len(parts[i].Add) > 0 {
			s := t.plan(parts[i])
			stages = slices.Concat(s.removals, stages, s.additions)
		}
	}
	for _, stage := range stages {
		if len(commands) > 0 && len(stage) > 0 {
			commands = append(commands, command{message: &openflow.BarrierRequest{}})
		}
		commands = append(commands, stage...)
	}
	return commands
}
