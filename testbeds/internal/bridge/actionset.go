package bridge

import (
	"slices"

	"lightloom/openflow"
)

// actionSet has at most one action of each stage, in the order in which they run (5.10). Entries and
// frames share them, so nobody changes one.
type actionSet []openflow.Action

const (
	stagePop = iota
	stagePush
	stageDecrementTTL
	stageSetTTL
	stageSetField // and one more for each field
	stageLeave    = stageSetField + int(openflow.UnknownField)
)

func stageOf(action openflow.Action) int {
	switch action := action.(type) {
	case openflow.PopVLAN:
		return stagePop
	case openflow.PushVLAN:
		return stagePush
	case openflow.DecrementTTL:
		return stageDecrementTTL
	case openflow.SetTTL:
		return stageSetTTL
	case openflow.SetField:
		return stageSetField + int(action.Field.ID())
	}
	return stageLeave
}

// with lets each action take the place of the one at its stage, except that no output displaces a group.
func (s actionSet) with(actions []openflow.Action) actionSet {
	if len(actions) == 0 {
		return s
	}
	s = append(make(actionSet, 0, len(s)+len(actions)), s...)
	for _, action := range actions {
		at, taken := slices.BinarySearchFunc(s, stageOf(action), func(held openflow.Action, stage int) int {
			return stageOf(held) - stage
		})
		if !taken {
			s = slices.Insert(s, at, action)
		} else if isGroup(action) || !isGroup(s[at]) {
			s[at] = action
		}
	}
	return s
}

func isGroup(action openflow.Action) bool {
	_, is := action.(openflow.Group)
	return is
}
