package rsvp

import (
	"cmp"
	"math"
	"net/netip"
	"time"
)

const (
	wantsAckFlag = 0x01
	maxEpoch     = 1<<24 - 1
	maxPriority  = 7

	inPlaceFlag      = 0x01
	notGuiltyFlag    = 0x02
	stateRemovedFlag = 0x04

	// The TLVs that name a link (RFC 3471, 9.1.1).
	numberedTLV   = 1
	unnumberedTLV = 3
)

func (w *writer) session(lsp LSP) {
	start := w.begin(classSession, tunnelIPv4)
	w.address(lsp.To)
	w.words(uint32(lsp.Tunnel))
	w.address(cmp.Or(lsp.Extended, netip.IPv4Unspecified()))
	w.end(start)
}

func (w *writer) sender(lsp LSP, traffic Traffic) {
	w.ingress(classSender, lsp)
	w.traffic(classTspec, traffic)
}

func (w *writer) flow(lsp LSP, traffic Traffic) {
	w.traffic(classFlowspec, traffic)
	w.ingress(classFilter, lsp)
}

// ingress writes nothing if there is none, as in the answer to a message whose sender could not be read.
func (w *writer) ingress(class uint8, lsp LSP) {
	if lsp.From.IsValid() {
		start := w.begin(class, tunnelIPv4)
		w.address(lsp.From)
		w.words(uint32(lsp.ID))
		w.end(start)
	}
}

func (w *writer) hop(hop Hop) {
	start := w.begin(classHop, either(hop.Link == Link{} && hop.Others == "", 1, withLink))
	w.address(hop.Address)
	w.words(hop.Handle)
	w.link(hop.Link)
	if len(hop.Others)%4 != 0 {
		w.refuse("the hop's other TLVs have %d bytes, which is not a multiple of 4", len(hop.Others))
	}
	w.buffer = append(w.buffer, hop.Others...)
	w.end(start)
}

func (w *writer) errorSpec(e Error) {
	if e.Fault>>24 != 0 {
		w.refuse("the fault %#x has more than a code and a value", uint32(e.Fault))
	}
	flags := flag(e.InPlace, inPlaceFlag) | flag(e.NotGuilty, notGuiltyFlag) | flag(e.StateRemoved, stateRemovedFlag)
	start := w.begin(classError, either(e.Link == Link{}, 1, withLink))
	w.address(e.Node)
	w.words(uint32(flags)<<24 | uint32(e.Fault))
	w.link(e.Link)
	w.end(start)
}

func (w *writer) link(link Link) {
	switch {
	case link.Interface != 0:
		w.bytes(0, unnumberedTLV, 0, 12)
		w.address(link.Address)
		w.words(link.Interface)
	case link.Address.IsValid():
		w.bytes(0, numberedTLV, 0, 8)
		w.address(link.Address)
	}
}

func (w *writer) timeValues(refresh time.Duration) {
	if refresh != 0 {
		w.object(classTimeValues, 1, w.milliseconds("refresh period", refresh))
	}
}

func (w *writer) request(r LabelRequest) {
	w.object(classRequest, generalizedRequest, uint32(r.Encoding)<<24|uint32(r.Switching)<<16|uint32(r.Payload))
}

func (w *writer) style(style Style) {
	if style>>24 != 0 {
		w.refuse("the style %#x has more than 24 bits", uint32(style))
	}
	w.object(classStyle, 1, uint32(cmp.Or(style, FixedFilter)))
}

func (w *writer) admin(admin Admin) {
	if admin != 0 {
		w.object(classAdmin, 1, uint32(admin))
	}
}

func (w *writer) addressObject(class uint8, address netip.Addr) {
	if address.IsValid() {
		start := w.begin(class, 1)
		w.address(address)
		w.end(start)
	}
}

func (w *writer) attribute(a *Attribute) {
	if a == nil {
		return
	}
	if worst := max(a.Setup, a.Holding); worst > maxPriority {
		w.refuse("a priority is %d, and must be from 0 to %d", worst, maxPriority)
	}
	if len(a.Name) > math.MaxUint8 {
		w.refuse("the name has %d bytes, and may have %d", len(a.Name), math.MaxUint8)
	}
	var start int
	if a.Affinities == [3]uint32{} {
		start = w.begin(classAttribute, withoutAffinities)
	} else {
		start = w.begin(classAttribute, withAffinities)
		w.words(a.Affinities[:]...)
	}
	w.bytes(a.Setup, a.Holding, a.Flags, uint8(len(a.Name)))
	w.buffer = append(w.buffer, a.Name...)
	w.bytes(zeros[:padded(len(a.Name))-len(a.Name)]...)
	w.end(start)
}

// padded rounds a size up to whole words.
func padded(size int) int { return (size + 3) &^ 3 }

func (w *writer) epoch(epoch uint32) uint32 {
	if epoch > maxEpoch {
		w.refuse("the epoch %#x has more than 24 bits", epoch)
	}
	return epoch
}

func (w *writer) idLists(lists []IDList) {
	for _, list := range lists {
		if len(list.Numbers) == 0 {
			w.refuse("a list of ids is empty")
		}
		start := w.begin(classIDList, 1)
		w.words(w.epoch(list.Epoch))
		w.words(list.Numbers...)
		w.end(start)
	}
}

func (w *writer) extra(objects []Object) {
	for _, o := range objects {
		if len(o.Body)%4 != 0 {
			w.refuse("an object of %s has %d bytes, which is not a multiple of 4", className(o.Class), len(o.Body))
		}
		start := w.begin(o.Class, o.Type)
		w.bytes(o.Body...)
		w.end(start)
	}
}
