package openflow

// Instruction is what a flow entry does on a match. It is a value of one of this package's types.
// The list of actions of a 1.0 entry is a single [ApplyActions]; all else needs 1.3.
type Instruction interface {
	// encodeInstruction writes the instruction's value, and returns its type.
	encodeInstruction(e *encoder) uint16
}

type (
	// ApplyActions runs actions at once, in order.
	ApplyActions []Action

	// WriteActions adds to the set of actions that runs when the packet leaves the last table.
	WriteActions []Action

	// ClearActions empties that set.
	ClearActions struct{}

	// GotoTable continues in a later table.
	GotoTable struct{ Table TableID }

	// WriteMetadata sets the bits of Mask in the metadata that later tables can match.
	WriteMetadata struct{ Value, Mask uint64 }

	// Meter passes the packet through a meter, which may drop it.
	Meter struct{ ID MeterID }

	// UnknownInstruction is an instruction that this package does not model.
	UnknownInstruction struct {
		Number uint16
		Body   []byte // with its padding
	}
)

// The instruction types (7.2.4).
const (
	InstructionGotoTable = 1 + iota
	InstructionWriteMetadata
	InstructionWriteActions
	InstructionApplyActions
	InstructionClearActions
	InstructionMeter
)

func (e *encoder) instructions(instructions []Instruction) {
	for _, in := range instructions {
		if e.is10() {
			actions, ok := in.(ApplyActions)
			e.needs13(!ok || len(instructions) > 1, "any instruction but a single ApplyActions")
			e.actions(actions)
		} else {
			start := e.beginTLV(0)
			e.endAlignedTLV(start, in.encodeInstruction(e))
		}
	}
}

func (in ApplyActions) encodeInstruction(e *encoder) uint16 {
	e.pad(4)
	e.actions(in)
	return InstructionApplyActions
}

func (in WriteActions) encodeInstruction(e *encoder) uint16 {
	e.pad(4)
	e.actions(in)
	return InstructionWriteActions
}

func (ClearActions) encodeInstruction(*encoder) uint16 { return InstructionClearActions }

func (in GotoTable) encodeInstruction(e *encoder) uint16 {
	e.u8(uint8(in.Table))
	return InstructionGotoTable
}

func (in WriteMetadata) encodeInstruction(e *encoder) uint16 {
	e.pad(4)
	e.u64(in.Value)
	e.u64(in.Mask)
	return InstructionWriteMetadata
}

func (in Meter) encodeInstruction(e *encoder) uint16 {
	e.u32(uint32(in.ID))
	return InstructionMeter
}

func (in UnknownInstruction) encodeInstruction(e *encoder) uint16 {
	e.bytes(in.Body)
	return in.Number
}

// instructions reads instructions, or 1.0's actions, up to the end of the section.
func (d *decoder) instructions() []Instruction {
	if d.is10() && d.more() {
		return []Instruction{ApplyActions(d.actions())}
	}
	var instructions []Instruction
	for d.more() {
		d.alignedTLV(inInstruction, func(kind uint16) { instructions = append(instructions, d.instruction(kind)) })
	}
	return instructions
}

func (d *decoder) instruction(kind uint16) Instruction {
	switch kind {
	case InstructionGotoTable:
		return GotoTable{Table: TableID(d.u8())}
	case InstructionWriteMetadata:
		d.skip(4)
		return WriteMetadata{Value: d.u64(), Mask: d.u64()}
	case InstructionWriteActions:
		d.skip(4)
		return WriteActions(d.actions())
	case InstructionApplyActions:
		d.skip(4)
		return ApplyActions(d.actions())
	case InstructionClearActions:
		return ClearActions{}
	case InstructionMeter:
		return Meter{ID: MeterID(d.u32())}
	}
	return UnknownInstruction{Number: kind, Body: d.remainder()}
}
