package bridge

import (
	"reflect"
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

// program is the instructions of an entry, in the order in which they run (5.9).
type program struct {
	meter    openflow.Optional[openflow.MeterID]
	actions  []openflow.Action // with an output in place of each CKT_OUTPUT
	clears   bool
	writes   actionSet
	metadata openflow.WriteMetadata
	next     openflow.TableID // zero ends the pipeline

	groups []openflow.GroupID // that the actions and the writes name
}

func (b *Bridge) programOf(mod *openflow.FlowMod, pattern *headers.Pattern) (p program, err error) {
	var writes []openflow.Action
	for i, instruction := range mod.Instructions {
		switch instruction := instruction.(type) {
		case openflow.Meter:
			if p.meter = openflow.Some(instruction.ID); b.meters[instruction.ID] == nil {
				err = refuse(openflow.ErrInvalidMeter, "there is no meter %d", instruction.ID)
			}
		case openflow.ApplyActions:
			p.actions, err = b.compile(instruction, false)
		case openflow.ClearActions:
			p.clears = true
		case openflow.WriteActions:
			writes, err = b.compile(instruction, false)
		case openflow.WriteMetadata:
			p.metadata = instruction
		case openflow.GotoTable:
			if p.next = instruction.Table; p.next <= mod.Table || p.next >= b.tableCount() {
				err = refuse(openflow.ErrBadGotoTable, "no table %d comes after table %d", p.next, mod.Table)
			}
		case openflow.UnknownInstruction:
			err = refuse(openflow.ErrUnknownInstruction, "there is no instruction %d", instruction.Number)
			if instruction.Number == experimenter {
				err = refuse(openflow.ErrBadInstructionExperimenter, "the switch has no extensions")
			}
		}
		if err != nil {
			return p, err
		}
		isTwin := func(other openflow.Instruction) bool { return reflect.TypeOf(other) == reflect.TypeOf(instruction) }
		if slices.ContainsFunc(mod.Instructions[:i], isTwin) {
			return p, refuse(openflow.ErrUnsupportedInstruction, "an entry has at most one %T", instruction)
		}
	}
	if b.is10() {
		return p, nil
	}
	p.writes, p.groups = actionSet(nil).with(writes), groupsIn(p.actions, writes)
	frames := ensuredBy(pattern)
	if err := frames.check(p.actions, false); err != nil {
		return p, err
	}
	return p, frames.check(writes, true)
}

func (p *program) outputsTo(port openflow.PortNumber) bool {
	outputs := func(action openflow.Action) bool {
		output, ok := action.(openflow.Output)
		return ok && output.Port == port
	}
	return slices.ContainsFunc(p.actions, outputs) || slices.ContainsFunc(p.writes, outputs)
}

// groupsIn returns each group that some lists of actions send to, once.
func groupsIn(lists ...[]openflow.Action) (ids []openflow.GroupID) {
	for _, actions := range lists {
		for _, action := range actions {
			if to, ok := action.(openflow.Group); ok {
				ids = append(ids, to.ID)
			}
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
