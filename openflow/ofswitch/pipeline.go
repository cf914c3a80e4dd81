package ofswitch

import (
	"encoding/binary"
	"fmt"
	"slices"

	"lightloom/openflow"
)

// Pipeline describes an OpenFlow 1.3 switch whose tables are all alike, and have every instruction, and every action
// but those for queues and PBB.
type Pipeline struct {
	Tables                  int
	Entries, Groups, Meters uint32
	// Metadata has the bits that can be written and matched.
	Metadata uint64
	// Fields can be matched and, if they are a packet's, set.
	Fields []openflow.FieldID
}

// The numbers of the instructions and the actions (7.2.4, 7.2.5).
var (
	pipelineInstructions = []uint16{1, 2, 3, 4, 5, 6}
	pipelineActions      = []uint16{0, 11, 12, 15, 16, 17, 18, 19, 20, 22, 23, 24, 25}
)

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
		for table := range p.Tables {
			reply.Body = append(reply.Body, p.tableFeatures(table)...)
		}
	}
	return reply, nil
}

func (p *Pipeline) groupFeatures() []byte {
	const allTypes, allCapabilities = 0xf, 0xf
	body, actions := be.AppendUint32(be.AppendUint32(nil, allTypes), allCapabilities), uint32(0)
	for _, number := range pipelineActions {
		actions |= 1 << number
	}
	return slices.Concat(body,
		slices.Repeat(be.AppendUint32(nil, p.Groups), 4), slices.Repeat(be.AppendUint32(nil, actions), 4))
}

// tableFeatures leaves out the properties of a table's last resort, which are then those of any entry (7.3.5.5).
func (p *Pipeline) tableFeatures(table int) []byte {
	const nameAt, nameSize = 8, 32
	body := make([]byte, nameAt+nameSize)
	body[2] = byte(table)
	copy(body[nameAt:], fmt.Sprint("table", table))
	body = be.AppendUint32(be.AppendUint32(be.AppendUint64(be.AppendUint64(body, p.Metadata), p.Metadata), 0), p.Entries)
	instructions, next := pipelineInstructions, []byte(nil)
	for later := table + 1; later < p.Tables; later++ {
		next = append(next, byte(later))
	}
	if next == nil {
		instructions = instructions[1:]
	}
	actions, fields := headersOf(pipelineActions), oxmHeaders(p.Fields)
	headers := oxmHeaders(slices.DeleteFunc(slices.Clone(p.Fields),
		func(id openflow.FieldID) bool { return id <= openflow.Metadata.ID() }))
	for i, value := range [][]byte{headersOf(instructions), next, actions, actions, fields, fields, headers, headers} {
		body = append(be.AppendUint16(be.AppendUint16(body, uint16(2*i)), uint16(4+len(value))), value...)
		body = append(body, make([]byte, -len(body)&7)...)
	}
	be.PutUint16(body, uint16(len(body)))
	return body
}

func headersOf(numbers []uint16) (headers []byte) {
	for _, number := range numbers {
		headers = be.AppendUint16(be.AppendUint16(headers, number), 4)
	}
	return headers
}

func oxmHeaders(ids []openflow.FieldID) (headers []byte) {
	for _, id := range ids {
		headers = append(headers, 0x80, 0, byte(id)<<1, byte(id.Size()))
	}
	return headers
}
