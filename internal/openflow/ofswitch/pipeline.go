package ofswitch

import (
	"encoding/binary"
	"fmt"
	"slices"

	"lightloom/openflow"
)

// Pipeline describes an OpenFlow 1.3 switch. Its groups have the actions of its first table.
type Pipeline struct {
	Tables         []Table
	Groups, Meters uint32
}

// Alike returns some tables that are like one, and each lead to all later ones.
func Alike(count int, model Table) []Table {
	tables := make([]Table, count)
	for i := range tables {
		tables[i] = model
		tables[i].ID, tables[i].Name = openflow.TableID(i), fmt.Sprint("table", i)
		for later := i + 1; later < count; later++ {
			tables[i].Next = append(tables[i].Next, openflow.TableID(later))
		}
		if i+1 < count {
			tables[i].Instructions = append([]uint16{openflow.InstructionGotoTable}, model.Instructions...)
		}
	}
	return tables
}

var be = binary.BigEndian

// Features answers a request for those of the tables, the groups or the meters, and refuses any other.
func (p *Pipeline) Features(m *openflow.UnknownStatsRequest) (openflow.Message, error) {
	reply := &openflow.UnknownStatsReply{Version: openflow.Version13, Kind: m.Kind}
	switch {
	case m.Version != openflow.Version13:
		return nil, Unsupported(m)
	case m.Kind == openflow.KindGroupFeatures:
		reply.Body = p.groupFeatures()
	case m.Kind == openflow.KindMeterFeatures:
		const bands, flags, mostBands = 1 << openflow.BandDrop, 0xf, 1
		reply.Body = be.AppendUint32(be.AppendUint32(be.AppendUint32(nil, p.Meters), bands), flags)
		reply.Body = append(reply.Body, mostBands, 0, 0, 0)
	case m.Kind != openflow.KindTableFeatures:
		return nil, Unsupported(m)
	case len(m.Body) > 0 || m.More:
		return nil, fmt.Errorf("the tables cannot be changed (%w)", openflow.ErrTableFeaturesNotPermitted)
	default:
		for i := range p.Tables {
			reply.Body = append(reply.Body, p.Tables[i].features()...)
		}
	}
	return reply, nil
}

func (p *Pipeline) groupFeatures() []byte {
	const allTypes, allCapabilities, size = 0xf, 0xf, 40
	if p.Groups == 0 {
		return make([]byte, size)
	}
	body, actions := be.AppendUint32(be.AppendUint32(nil, allTypes), allCapabilities), uint32(0)
	for _, number := range p.Tables[0].Actions {
		actions |= 1 << number
	}
	return slices.Concat(body,
		slices.Repeat(be.AppendUint32(nil, p.Groups), 4), slices.Repeat(be.AppendUint32(nil, actions), 4))
}
