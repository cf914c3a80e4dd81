package ofrelay

import (
	"slices"

	"lightloom/openflow"
)

// maxBuffers is how many packets tenants may have been told of in one period, and not have sent on.
const maxBuffers = 2048

// Buffers are the packets in a switch that tenants may name, each with what the hypervisor must know of it, such as
// whose it is. The zero value has none.
type Buffers[T any] struct {
	// kept is dense, and places has the index of each. A map of the packets themselves would take twice the memory.
	kept   []buffer[T]
	places map[openflow.BufferID]uint16
	// young counts those of this period.
	young int
}

type buffer[T any] struct {
	packet T
	id     openflow.BufferID
	isOld  bool
}

// Busy reports whether half the room is in use.
func (b *Buffers[T]) Busy() bool { return b.young >= maxBuffers/2 }

// Keep reports whether there was room.
func (b *Buffers[T]) Keep(id openflow.BufferID, packet T) bool {
	if b.Forget(id); b.young >= maxBuffers {
		return false
	} else if b.places == nil {
		b.places = map[openflow.BufferID]uint16{}
	}
	b.places[id] = uint16(len(b.kept))
	b.kept, b.young = append(b.kept, buffer[T]{packet: packet, id: id}), b.young+1
	return true
}

// Find reports whether a buffer is known.
func (b *Buffers[T]) Find(id openflow.BufferID) (packet T, known bool) {
	i, known := b.places[id]
	if known {
		packet = b.kept[i].packet
	}
	return packet, known
}

// Forget is for a buffer that has been used, or that the switch has filled anew.
func (b *Buffers[T]) Forget(id openflow.BufferID) {
	i, known := b.places[id]
	if !known {
		return
	} else if !b.kept[i].isOld {
		b.young--
	}
	last := len(b.kept) - 1
	b.kept[i], b.places[b.kept[last].id] = b.kept[last], i
	b.kept = slices.Delete(b.kept, last, last+1)
	delete(b.places, id)
}

// Age ends a period, and forgets the buffers of the one before it. Switches keep them for a few seconds.
func (b *Buffers[T]) Age() {
	for i := len(b.kept) - 1; i >= 0; i-- {
		if b.kept[i].isOld {
			b.Forget(b.kept[i].id)
		} else {
			b.kept[i].isOld = true
		}
	}
	if b.young = 0; len(b.kept) == 0 {
		*b = Buffers[T]{}
	}
}
