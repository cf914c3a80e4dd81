package confine

import (
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/packet"
)

// The next switch takes a frame with a virtual network's tag for that network's, whoever has sent it. A host may have
// hidden such a tag behind another, where no rule sees it.

var errUncovered = fmt.Errorf("removing a tag may uncover that of a virtual network, so the packets cannot then "+
	"take a cable that has one (%w)", openflow.ErrBadOutPort)

// isReserved reports whether the packets, as they now are, are those of virtual networks.
func (v *vetting) isReserved() bool {
	if v.rewrite.IsZero() {
		return false
	}
	now := v.rewrite.Apply(v.packets)
	return slices.ContainsFunc(v.s.Plan.Reserved, func(p packet.Pattern) bool { return p.Covers(&now) })
}

// mayImitate reports whether an output could pass a hidden tag on to a virtual network.
func (v *vetting) mayImitate(port openflow.PortNumber) bool {
	trunks := v.s.Plan.Trunks
	switch mayYetBe := v.isEarly && !v.IsProduction(); {
	case !v.isUncovered && !mayYetBe, v.packets == nil:
		return false
	case v.isSent:
		return v.s.Plan.Annexed
	case port == openflow.PortIngress:
		in, mask := v.packets.Get(packet.InPort)
		return mask == 0 && len(trunks) > 0 || trunks[openflow.PortNumber(in)]
	}
	return trunks[port]
}
