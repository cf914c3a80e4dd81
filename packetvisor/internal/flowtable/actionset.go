package flowtable

import (
	"cmp"
	"reflect"
	"slices"

	"lightloom/openflow"
)

// phase is when an action of a set is run (OpenFlow 1.3, 5.10).
type phase int

const (
	copyingInwards phase = iota
	popping
	pushingMPLS
	pushingVLAN
	copyingOutwards
	decrementing
	setting
	grouping
	sending
)

func phaseOf(action openflow.Action) phase {
	switch a := action.(type) {
	case openflow.PopVLAN, openflow.PopMPLS:
		return popping
	case openflow.PushMPLS:
		return pushingMPLS
	case openflow.PushVLAN:
		return pushingVLAN
	case openflow.DecrementTTL:
		return decrementing
	case openflow.Group:
		return grouping
	case openflow.Output:
		return sending
	case openflow.UnknownAction:
		switch a.Number {
		case openflow.ActionCopyTTLIn:
			return copyingInwards
		case openflow.ActionCopyTTLOut:
			return copyingOutwards
		case openflow.ActionDecrementMPLSTTL:
			return decrementing
		}
	}
	return setting
}

// InOrderOfSet sorts actions as a switch runs a set, which has only the last push, pop and decrement of each kind. All
// outputs and groups stay, since a switch may run the bucket of a group as a list.
func InOrderOfSet(actions []openflow.Action) (set []openflow.Action) {
	type kind struct {
		phase
		reflect.Type
	}
	seen := map[kind]bool{}
	for _, action := range slices.Backward(actions) {
		if k := (kind{phaseOf(action), reflect.TypeOf(action)}); k.phase >= setting || !seen[k] {
			set, seen[k] = append(set, action), true
		}
	}
	slices.Reverse(set)
	slices.SortStableFunc(set, func(a, b openflow.Action) int { return cmp.Compare(phaseOf(a), phaseOf(b)) })
	return set
}

// AsList returns the actions with which a packet-out does what the instructions of a packet's only entry do: those that
// are applied, and then the set. That sends to its last group or, if it has none, to its last port.
func AsList(instructions []openflow.Instruction) []openflow.Action {
	var applied, written []openflow.Action
	for _, instruction := range instructions {
		switch in := instruction.(type) {
		case openflow.ApplyActions:
			applied = append(applied, in...)
		case openflow.WriteActions:
			written = append(written, in...)
		}
	}
	var exit []openflow.Action
	for _, action := range InOrderOfSet(written) {
		if at := phaseOf(action); at < grouping {
			applied = append(applied, action)
		} else if exit == nil || at == phaseOf(exit[0]) {
			exit = []openflow.Action{action}
		}
	}
	return append(applied, exit...)
}
