package flowtable

import (
	"reflect"
	"testing"

	of "lightloom/openflow"
)

func TestAListDoesWhatItsInstructionsDo(t *testing.T) {
	one, two, group := of.Output{Port: 1}, of.Output{Port: 2}, of.Group{ID: 7}
	tag, push, label := of.SetField{Field: of.VLANID.Is(5)}, of.PushVLAN{EthType: 0x8100}, of.PushMPLS{EthType: 0x8847}
	lower := of.DecrementTTL{}
	for _, c := range []struct {
		instructions []of.Instruction
		want         []of.Action
	}{
		{[]of.Instruction{of.ApplyActions{one, tag, two}}, []of.Action{one, tag, two}},
		{[]of.Instruction{of.WriteActions{two}, of.ApplyActions{one, tag}}, []of.Action{one, tag, two}},
		{[]of.Instruction{of.WriteActions{one, tag, push, label, push}}, []of.Action{label, push, tag, one}},
		{[]of.Instruction{of.WriteActions{one, two, tag, lower, lower}}, []of.Action{lower, tag, two}},
		{[]of.Instruction{of.WriteActions{of.Group{ID: 1}, group, one}}, []of.Action{group}},
	} {
		if got := AsList(c.instructions); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%+v became %+v, want %+v", c.instructions, got, c.want)
		}
	}
}

func TestAllGroupsIsNoWildcardInAFilter(t *testing.T) {
	f := &Flow{Instructions: []of.Instruction{of.ApplyActions{of.Group{ID: 7}}}}
	for id, want := range map[of.GroupID]bool{7: true, 8: false, of.AllGroups: false} {
		if by := (Selection{Group: of.Some(id)}); by.Passes(f) != want {
			t.Errorf("whether the group %#x selects the flow is not %v", id, want)
		}
	}
}
