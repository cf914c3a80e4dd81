package flowtable

import (
	"fmt"
	"iter"
	"reflect"
	"slices"

	"lightloom/openflow"
)

// ToController sends the whole packet there. Without all its headers, nobody could tell whose it is.
var ToController = openflow.Output{Port: openflow.PortController, MaxLength: openflow.WholePacket}

// ActionsOf yields all that some instructions apply or write.
func ActionsOf(instructions []openflow.Instruction) iter.Seq[openflow.Action] {
	return func(yield func(openflow.Action) bool) {
		for _, instruction := range instructions {
			for _, action := range ActionsIn(instruction) {
				if !yield(action) {
					return
				}
			}
		}
	}
}

// ActionsIn returns those that one instruction applies or writes.
func ActionsIn(instruction openflow.Instruction) []openflow.Action {
	if written, is := instruction.(openflow.WriteActions); is {
		return written
	}
	applied, _ := instruction.(openflow.ApplyActions)
	return applied
}

// AnyAction reports whether one that some instructions apply or write passes a test.
func AnyAction(instructions []openflow.Instruction, test func(openflow.Action) bool) bool {
	return slices.ContainsFunc(instructions,
		func(in openflow.Instruction) bool { return slices.ContainsFunc(ActionsIn(in), test) })
}

// CheckRepeats refuses two instructions of one type.
func CheckRepeats(instructions []openflow.Instruction) error {
	for i, instruction := range instructions {
		for _, earlier := range instructions[:i] {
			if reflect.TypeOf(earlier) == reflect.TypeOf(instruction) {
				return fmt.Errorf("a rule has one instruction of each type (%w)", openflow.ErrUnsupportedInstruction)
			}
		}
	}
	return nil
}

// NextTable returns the one that some instructions go to, if they do.
func NextTable(instructions []openflow.Instruction) (openflow.TableID, bool) {
	for _, instruction := range instructions {
		if next, is := instruction.(openflow.GotoTable); is {
			return next.Table, true
		}
	}
	return 0, false
}

// PortOf returns the one that an action sends to, if it does.
func PortOf(action openflow.Action) (openflow.PortNumber, bool) {
	if enqueue, is := action.(openflow.Enqueue); is {
		return enqueue.Port, true
	}
	output, is := action.(openflow.Output)
	return output.Port, is
}

// ChangesOnlyTTL reports whether an action is one of those of 1.3 that copy, set and lower an MPLS label's time to
// live.
func ChangesOnlyTTL(a openflow.UnknownAction) bool {
	return a.Version == openflow.Version13 && slices.Contains([]uint16{
		openflow.ActionCopyTTLOut, openflow.ActionCopyTTLIn, openflow.ActionSetMPLSTTL, openflow.ActionDecrementMPLSTTL,
	}, a.Number)
}

// OutputsTo reports whether the flow names a port.
func (f *Flow) OutputsTo(port openflow.PortNumber) bool {
	return AnyAction(f.Instructions, func(action openflow.Action) bool {
		to, outputs := PortOf(action)
		return outputs && to == port
	})
}

// UsesGroup reports whether the flow names a group or, for [openflow.AllGroups], any.
func (f *Flow) UsesGroup(id openflow.GroupID) bool {
	return AnyAction(f.Instructions, func(action openflow.Action) bool {
		used, is := action.(openflow.Group)
		return is && (used.ID == id || id == openflow.AllGroups)
	})
}

// namesGroup is for a filter, in which [openflow.AllGroups] is a number like any other.
func (f *Flow) namesGroup(id openflow.GroupID) bool {
	return id != openflow.AllGroups && f.UsesGroup(id)
}

// UsesMeter reports whether the flow names a meter or, for [openflow.AllMeters], any.
func (f *Flow) UsesMeter(id openflow.MeterID) bool {
	return slices.ContainsFunc(f.Instructions, func(in openflow.Instruction) bool {
		used, is := in.(openflow.Meter)
		return is && (used.ID == id || id == openflow.AllMeters)
	})
}

// OnlyAsks reports whether the flow sends its packets to the controller, and does nothing else.
func (f *Flow) OnlyAsks() bool {
	return len(f.Instructions) == 1 && len(ActionsIn(f.Instructions[0])) == 1 && f.OutputsTo(openflow.PortController)
}

// Policer returns a meter, without its number, that holds a tenant to a rate.
func Policer(kbps uint32) openflow.MeterConfig {
	const burstShare = 10 // of a second
	return openflow.MeterConfig{
		Flags: openflow.MeterKbps | openflow.MeterBurst,
		Bands: []openflow.Band{{Kind: openflow.BandDrop, Rate: kbps, Burst: max(kbps/burstShare, 128)}},
	}
}
