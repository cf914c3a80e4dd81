package flowtable

import (
	"fmt"
	"strings"

	"lightloom/openflow"
	"lightloom/packet"
)

// Entry is a row of a table, for people to read.
type Entry struct {
	Table    uint8           `json:"table"`
	Priority uint16          `json:"priority"`
	Match    packet.Selector `json:"match"`
	Actions  []string        `json:"actions"`
}

// Describe returns the entry with a place and some instructions.
func Describe(at *Place, instructions []openflow.Instruction) Entry {
	e := Entry{Table: uint8(at.Table), Priority: uint16(at.Priority), Match: at.Match.Describe(), Actions: []string{}}
	for action := range ActionsOf(instructions) {
		switch a := action.(type) {
		case openflow.Output:
			e.Actions = append(e.Actions, "output="+a.Port.String())
		case openflow.SetField:
			e.Actions = append(e.Actions, "set_"+a.Field.String())
		case openflow.Group:
			e.Actions = append(e.Actions, fmt.Sprint("group=", a.ID))
		case openflow.PushVLAN:
			e.Actions = append(e.Actions, "push_vlan")
		case openflow.PopVLAN:
			e.Actions = append(e.Actions, "pop_vlan")
		case openflow.DecrementTTL:
			e.Actions = append(e.Actions, "dec_ttl")
		default:
			e.Actions = append(e.Actions, strings.TrimPrefix(fmt.Sprintf("%T%+v", a, a), "openflow."))
		}
	}
	if next, goes := NextTable(instructions); goes {
		e.Actions = append(e.Actions, fmt.Sprint("goto_table=", next))
	}
	return e
}
