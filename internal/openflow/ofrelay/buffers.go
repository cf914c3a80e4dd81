package ofrelay

import "lightloom/openflow"

// maxBuffers is how many packets tenants may have been told of in one period, and not have sent on.
const maxBuffers = 2048

// Buffers are the packets in a switch that tenants may name, each with what the hypervisor must know of it, such as
// whose it is. The zero value has none.
type Buffers[T any] struct {
	young, old map[openflow.BufferID]T
}

// Busy reports whether half the room is in use.
func (b *Buffers[T]) Busy() bool { return len(b.young) >= maxBuffers/2 }

// Keep reports whether there was room.
func (b *Buffers[T]) Keep(id openflow.BufferID, packet T) bool {
	if len(b.young) >= maxBuffers {
		return false
	} else if b.young == nil {
		b.young = map[openflow.BufferID]T{}
	}
	b.young[id] = packet
	return true
}

// Find reports whether a buffer is known.
func (b *Buffers[T]) Find(id openflow.BufferID) (packet T, known bool) {
	if packet, known = b.young[id]; !known {
		packet, known = b.old[id]
	}
	return packet, known
}

// Forget is for a buffer that has been used, or that the switch has filled anew.
func (b *Buffers[T]) Forget(id openflow.BufferID) {
	delete(b.young, id)
	delete(b.old, id)
}

// Age ends a period, and forgets the buffers of the one before it. Switches keep them for a few seconds.
func (b *Buffers[T]) Age() { b.young, b.old = nil, b.young }
