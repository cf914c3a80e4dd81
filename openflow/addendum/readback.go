package addendum

import (
	"encoding/binary"
	"time"

	"lightloom/openflow"
)

// Vendor owns the read-back, which is our own addition. The id spells "LOOM", and is not registered.
const Vendor openflow.ExperimenterID = 0x4c4f4f4d

const (
	subtypeReadBack = 1
	// maxBody is what a statistics message has room for after its kind, flags and vendor.
	maxBody = openflow.MaxLength - openflow.HeaderLength - 8
)

// Entry is a circuit as a switch holds it. Each member of a VCG is one, from the VCG to timeslots of a mapper.
type Entry struct {
	HardTimeout openflow.Seconds
	Age         time.Duration // in whole seconds
	Connects    []Connect
	Actions     []openflow.Action
}

func readBackHeader() []byte { return []byte{0, 0, 0, subtypeReadBack, 0, 0, 0, 0} }

func isReadBack(id openflow.ExperimenterID, body []byte) bool {
	return id == Vendor && len(body) >= 8 && binary.BigEndian.Uint32(body) == subtypeReadBack
}

// ReadBackRequest returns the message that asks a switch for all its circuits.
func ReadBackRequest() *openflow.ExperimenterStatsRequest {
	return &openflow.ExperimenterStatsRequest{ID: Vendor, Body: readBackHeader()}
}

// IsReadBackRequest reports whether m is a [ReadBackRequest].
func IsReadBackRequest(m openflow.Message) bool {
	request, ok := m.(*openflow.ExperimenterStatsRequest)
	return ok && isReadBack(request.ID, request.Body)
}

// ReadBackReply returns the answer to a [ReadBackRequest], in as many parts as it needs.
func ReadBackReply(entries []Entry) (*openflow.ExperimenterStatsReply, error) {
	bodies := [][]byte{readBackHeader()}
	for _, entry := range entries {
		var w writer
		w.u16(0)
		w.u16(uint16(entry.HardTimeout))
		w.u32(uint32(entry.Age / time.Second))
		w.connects(entry.Connects)
		w.actions(entry.Actions)
		binary.BigEndian.PutUint16(w.buf, uint16(len(w.buf)))
		if w.pad(-len(w.buf) & 7); len(readBackHeader())+len(w.buf) > maxBody {
			return nil, openflow.ErrTooLong
		}
		if w.err != nil {
			return nil, w.err
		}
		if len(bodies[len(bodies)-1])+len(w.buf) > maxBody {
			bodies = append(bodies, readBackHeader())
		}
		bodies[len(bodies)-1] = append(bodies[len(bodies)-1], w.buf...)
	}
	return &openflow.ExperimenterStatsReply{ID: Vendor, Bodies: bodies}, nil
}

// DecodeReadBack returns the entries in all parts of a [ReadBackReply].
func DecodeReadBack(reply *openflow.ExperimenterStatsReply) ([]Entry, error) {
	var entries []Entry
	for _, body := range reply.Bodies {
		r := reader{subject: "the list of circuits", rest: body}
		if !isReadBack(reply.ID, body) {
			r.fail(openflow.ErrBadExperimenterType, "is another vendor message")
		}
		for r.skip(8); len(r.rest) > 0; {
			entries = append(entries, r.entry())
		}
		if r.err != nil {
			return nil, r.err
		}
	}
	return entries, nil
}

func (r *reader) entry() Entry {
	length := int(r.u16())
	record := reader{subject: "a listed circuit", rest: r.take(max(length-2, 0))}
	r.skip(-length & 7)
	entry := Entry{HardTimeout: openflow.Seconds(record.u16()), Age: time.Duration(record.u32()) * time.Second}
	entry.Connects, entry.Actions = record.connects(), record.actions()
	r.adopt(record.err)
	return entry
}
