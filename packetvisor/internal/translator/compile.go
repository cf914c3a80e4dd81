package translator

import (
	"reflect"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
)

var askController = []openflow.Instruction{openflow.ApplyActions{flowtable.ToController}}

// inletsOf returns those by which the packets of a tenant's match can come.
func (s *site) inletsOf(match *ofmatch.Match) []*inlet {
	switch port, mask := match.Get(packet.InPort); {
	case mask == 0:
		return s.all
	case openflow.PortNumber(port) == openflow.PortController:
		return s.inlets[annex.FromController]
	case openflow.PortNumber(port) == annex.FromController:
		return nil
	default:
		return s.inlets[openflow.PortNumber(port)]
	}
}

// compile appends the entries that a row becomes here.
func (s *site) compile(entries []*entry, row *merge.Row) []*entry {
	if in := s.passer(row); in != nil && in.hop == row {
		return entries
	} else if in != nil {
		return append(entries, s.shortcut(in, row))
	}
	e := entry{row: row, site: s, cookie: s.cookie(annex.MergedSerial)}
	e.Table, e.Priority = s.FirstTable+row.Table, s.v.priorityOf(row.Priority, row.Level)
	if rule := row.Sole; rule != nil {
		e.cookie, e.flags = s.cookie(rule.Serial), rule.Flags&openflow.ResetCounts
	}
	if rest := behindGroup(row); rest == nil {
		entries = s.cut(entries, e, &row.Match, row.Instructions)
	} else {
		e.Match.MetadataMask = annex.GroupedBit
		entries = s.cut(entries, e, &row.Match, row.Instructions)
		e.Match.Metadata = annex.GroupedBit
		entries = s.cut(entries, e, &row.Match, rest)
	}
	e.cookie, e.Priority = s.cookie(annex.IndicatorSerial), s.v.priorityOf(row.Priority, merge.Indicator)
	for i := range row.Indicators {
		entries = s.cut(entries, e, &row.Indicators[i], askController)
	}
	return entries
}

// behindGroup returns what a row does to a packet whose set of actions has a group, or nil if that is the same. A group
// outranks an output there, but the output is a group too once it is translated, and would take its place.
func behindGroup(row *merge.Row) []openflow.Instruction {
	for i, instruction := range row.Instructions {
		set, _ := instruction.(openflow.WriteActions)
		if row.Table > 0 && slices.ContainsFunc(set, is[openflow.Output]) &&
			!slices.ContainsFunc(set, is[openflow.Group]) && !clears(row.Instructions) {
			rest := slices.Clone(row.Instructions)
			rest[i] = slices.DeleteFunc(slices.Clone(set), is[openflow.Output])
			return rest
		}
	}
	return nil
}

func is[A openflow.Action](action openflow.Action) bool {
	_, is := action.(A)
	return is
}

func clears(instructions []openflow.Instruction) bool {
	return slices.ContainsFunc(instructions, func(in openflow.Instruction) bool { return in == openflow.ClearActions{} })
}

// cut appends one entry like e if that can do the same for all the inlets of a match, and else one for each inlet that
// needs its own. They match the metadata that e does too.
func (s *site) cut(entries []*entry, e entry, match *ofmatch.Match, written []openflow.Instruction) []*entry {
	own := e.Match
	e.Match = *match
	e.Match.Put(packet.InPort, 0, 0)
	e.Match.Metadata |= own.Metadata
	e.Match.MetadataMask = match.MetadataMask&annex.TenantMetadata | own.MetadataMask
	add := func(in *inlet, value, mask uint64) *entry {
		piece := e
		piece.Match.Metadata, piece.Match.MetadataMask = e.Match.Metadata|value, e.Match.MetadataMask|mask
		piece.instructions = s.instructions(written, in)
		entries = append(entries, &piece)
		return &piece
	}
	first, inlets := len(entries), s.inletsOf(match)
	anyPort := match.Mask.Get(packet.InPort) == 0
	if anyPort && !flowtable.AnyAction(written, s.v.turnsBack) {
		add(nil, annex.PlainBit, annex.PlainBit)
		inlets = s.odd
	}
	for _, in := range inlets {
		if piece := add(in, uint64(in.port)<<annex.PortShift, annex.PortMask); len(s.inlets[in.port]) > 1 {
			piece.Match.Put(packet.InPort, uint64(in.Port), packet.InPort.Full())
		}
	}
	pieces := entries[first:]
	differs := func(piece *entry) bool { return !reflect.DeepEqual(piece.instructions, pieces[0].instructions) }
	if len(pieces) == 0 || slices.ContainsFunc(pieces[1:], differs) {
		return entries
	} else if pieces[0].Match.Put(packet.InPort, 0, 0); anyPort {
		pieces[0].Match = e.Match
	}
	return entries[:first+1]
}

// instructions translates those that have been vetted, for the packets of an inlet or, with nil, of any plain one. They
// come in the order in which a switch runs them, and lists them.
func (s *site) instructions(written []openflow.Instruction, in *inlet) []openflow.Instruction {
	var meter, applied, cleared, set, marked, next openflow.Instruction
	var metadata openflow.WriteMetadata
	isGrouped := false
	for _, instruction := range written {
		switch i := instruction.(type) {
		case openflow.Meter:
			meter = openflow.Meter{ID: annex.MeterID(s.FirstTable, s.v.meters[i.ID].slot)}
		case openflow.ApplyActions:
			if actions := s.actions(i, in, listed); len(actions) > 0 {
				applied = openflow.ApplyActions(actions)
			}
		case openflow.ClearActions:
			cleared = i
		case openflow.WriteActions:
			if len(i) > 0 {
				set, isGrouped = openflow.WriteActions(s.actions(i, in, gathered)), slices.ContainsFunc(i, is[openflow.Group])
			}
		case openflow.WriteMetadata:
			metadata = openflow.WriteMetadata{Value: i.Value & i.Mask, Mask: i.Mask & annex.TenantMetadata}
		case openflow.GotoTable:
			next = openflow.GotoTable{Table: s.FirstTable + i.Table}
		}
	}
	if next != nil && (isGrouped || cleared != nil) {
		if metadata.Mask |= annex.GroupedBit; isGrouped {
			metadata.Value |= annex.GroupedBit
		}
	}
	if metadata.Mask != 0 {
		marked = metadata
	}
	out := []openflow.Instruction(nil)
	for _, instruction := range [...]openflow.Instruction{meter, applied, cleared, set, marked, next} {
		if instruction != nil {
			out = append(out, instruction)
		}
	}
	return out
}

// setting is where some actions stand.
type setting int

const (
	listed setting = iota
	// inBucket and gathered are sets, in which a group outranks an output. Later tables may write over a gathered one.
	inBucket
	gathered
)

// actions turns every output into a group.
func (s *site) actions(written []openflow.Action, in *inlet, at setting) []openflow.Action {
	var out []openflow.Action
	for i, action := range written {
		switch a := action.(type) {
		case openflow.Group:
			out = append(out, openflow.Group{ID: s.variantOf(s.v.groups[a.ID], in)})
		case openflow.Output:
			if at != listed &&
				(slices.ContainsFunc(written, is[openflow.Group]) || slices.ContainsFunc(written[i+1:], is[openflow.Output])) {
				continue
			} else if a.Port == openflow.PortController && at != gathered {
				out = s.appendAsking(out)
			} else if id := s.groupTo(a.Port, in); at == gathered || id != annex.GroupID(s.FirstTable, annex.NowhereSlot, 0) {
				out = append(out, openflow.Group{ID: id})
			}
		default:
			out = append(out, action)
		}
	}
	return out
}

// groupTo returns the group that stands for an output.
func (s *site) groupTo(number openflow.PortNumber, in *inlet) openflow.GroupID {
	from := inlet{isPlain: true}
	if in != nil {
		from = *in
	}
	switch port := s.ports[number]; {
	case number == openflow.PortController:
		return annex.GroupID(s.FirstTable, annex.ControllerSlot, 0)
	case number == openflow.PortFlood, number == openflow.PortAll:
		return s.variantOf(&s.v.flood, in)
	case number == openflow.PortIngress && from.port != annex.FromController:
		return s.portGroup(s.ports[from.port], from.Port)
	case port == nil, number == from.port && len(port.Lanes) > 1:
		return annex.GroupID(s.FirstTable, annex.NowhereSlot, 0)
	case number == from.port: // The switch will not send it back.
		return s.portGroup(port, 0)
	default:
		return s.portGroup(port, from.Port)
	}
}
