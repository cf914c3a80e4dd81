package ofswitch

import (
	"errors"
	"slices"
	"strings"

	"lightloom/openflow"
)

// Table is what one can do, as its features say (7.3.5.5).
type Table struct {
	ID      openflow.TableID
	Name    string
	Entries uint32
	// Metadata has the bits that can be written and matched.
	Metadata uint64
	// Instructions and Actions have their numbers on the wire.
	Instructions, Actions []uint16
	Next                  []openflow.TableID
	Matches, Sets         []openflow.FieldID
}

// The properties of a table. Each is followed by that of its last resort, which is the same if it is left out.
const (
	instructionsProperty = 2 * iota
	nextProperty
	writeActionsProperty
	applyActionsProperty
	matchProperty
	wildcardsProperty
	writeSetsProperty
	applySetsProperty
)

const nameAt, nameSize, tableHeaderSize = 8, 32, 64

var (
	errTableFeatures = errors.New("the features of a table are cut short")

	maskable = []openflow.FieldID{
		openflow.Metadata.ID(), openflow.EthDst.ID(), openflow.EthSrc.ID(), openflow.VLANID.ID(), openflow.IPv4Src.ID(),
		openflow.IPv4Dst.ID(), openflow.ARPSenderIP.ID(), openflow.ARPTargetIP.ID(), openflow.IPv6Src.ID(),
		openflow.IPv6Dst.ID(),
	}
)

func (t *Table) features() []byte {
	body := make([]byte, nameAt+nameSize)
	body[2] = byte(t.ID)
	copy(body[nameAt:nameAt+nameSize-1], t.Name)
	body = be.AppendUint32(be.AppendUint32(be.AppendUint64(be.AppendUint64(body, t.Metadata), t.Metadata), 0), t.Entries)
	var next []byte
	for _, id := range t.Next {
		next = append(next, byte(id))
	}
	actions, sets := headersOf(t.Actions), oxmHeaders(t.Sets, nil)
	for i, value := range [][]byte{
		headersOf(t.Instructions), next, actions, actions, oxmHeaders(t.Matches, maskable), oxmHeaders(t.Matches, nil),
		sets, sets,
	} {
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

func oxmHeaders(ids, masked []openflow.FieldID) (headers []byte) {
	for _, id := range ids {
		if slices.Contains(masked, id) {
			headers = append(headers, 0x80, 0, byte(id)<<1|1, 2*byte(id.Size()))
		} else {
			headers = append(headers, 0x80, 0, byte(id)<<1, byte(id.Size()))
		}
	}
	return headers
}

// ParseTables reads the body of a reply with the features of tables. Actions and Sets are those that can be applied at
// once. Extensions are left out.
func ParseTables(body []byte) (tables []Table, _ error) {
	for len(body) > 0 {
		if len(body) < tableHeaderSize {
			return nil, errTableFeatures
		}
		size := int(be.Uint16(body))
		if size < tableHeaderSize || size > len(body) {
			return nil, errTableFeatures
		}
		name, _, _ := strings.Cut(string(body[nameAt:nameAt+nameSize]), "\x00")
		t := Table{
			ID: openflow.TableID(body[2]), Name: name, Metadata: be.Uint64(body[40:]) & be.Uint64(body[48:]),
			Entries: be.Uint32(body[60:]),
		}
		if !eachTLV(body[tableHeaderSize:size], 8, t.take) {
			return nil, errTableFeatures
		}
		tables, body = append(tables, t), body[size:]
	}
	return tables, nil
}

// eachTLV reports whether all are whole.
func eachTLV(list []byte, alignment int, take func(kind uint16, value []byte)) bool {
	for len(list) >= 4 {
		size := int(be.Uint16(list[2:]))
		if size < 4 || size > len(list) {
			return false
		}
		take(be.Uint16(list), list[4:size])
		list = list[min(len(list), size+-size&(alignment-1)):]
	}
	return len(list) == 0
}

func (t *Table) take(property uint16, value []byte) {
	switch property {
	case instructionsProperty:
		t.Instructions = numbersIn(value)
	case nextProperty:
		for _, id := range value {
			t.Next = append(t.Next, openflow.TableID(id))
		}
	case applyActionsProperty:
		t.Actions = numbersIn(value)
	case matchProperty:
		t.Matches = fieldsIn(value)
	case applySetsProperty:
		t.Sets = fieldsIn(value)
	}
}

const experimenter = 0xffff

func numbersIn(headers []byte) (numbers []uint16) {
	eachTLV(headers, 1, func(number uint16, _ []byte) {
		if number != experimenter {
			numbers = append(numbers, number)
		}
	})
	return numbers
}

func fieldsIn(headers []byte) (ids []openflow.FieldID) {
	const basic = 0x8000
	for ; len(headers) >= 4; headers = headers[4:] {
		switch class, id := be.Uint16(headers), openflow.FieldID(headers[2]>>1); {
		case class == basic && id <= openflow.IPv6Extensions.ID():
			ids = append(ids, id)
		case class == experimenter && len(headers) >= 8:
			headers = headers[4:]
		}
	}
	return ids
}
