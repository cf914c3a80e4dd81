package tablevisor

import (
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
)

// front is the pipeline as an [ofproxy.PacketSwitch].
type front struct{ *Visor }

func (v *Visor) newFace() *ofproxy.Face {
	return ofproxy.NewFace(&v.lock, front{v}, ofproxy.Config{
		Name: "the pipeline", Version: openflow.Version13, FlushEvery: 32,
		Description: openflow.DescriptionReply{Manufacturer: "Lightloom", Hardware: "pipeline of switches"},
		OnRefusal: func(request openflow.Message, why error) {
			v.log.Debug("a request is refused", "type", request.Type(), "cause", why)
		},
	})
}

// AppendWays implements [ofproxy.PacketSwitch].
func (v front) AppendWays(ways []ofproxy.Way) []ofproxy.Way {
	for _, m := range v.members {
		if m.conn != nil {
			ways = append(ways, m.relay.Own)
		}
	}
	return ways
}

// Barrier also waits for the undoing of what the switches have refused.
func (v front) Barrier(done func()) {
	undone := v.undone
	all := ofrelay.NewCountdown(func() {
		if v.undone != undone {
			v.Barrier(done)
		} else {
			done()
		}
	})
	defer all.Done()
	for _, m := range v.members {
		if m.isUnsettled() {
			m.confirm(all.Add())
		}
	}
}

// isEarly reports whether the switches may yet refuse a request before this one.
func (v *Visor) isEarly(r *ofproxy.Request) bool {
	return !r.HasWaited() && slices.ContainsFunc(v.members, (*member).isUnsettled)
}

// PortMod goes to the physical port.
func (v front) PortMod(r *ofproxy.Request, m *openflow.PortMod) error {
	if m.Config&m.Mask&openflow.PortNoPacketIn != 0 {
		return fmt.Errorf("a packet-in comes from another switch than its port's (%w)", openflow.ErrBadPortConfig)
	}
	outer := v.chain.ports[v.chain.indexOf(m.Port)]
	home, mod := v.members[outer.home.index], *m
	if !home.isInStep {
		return fmt.Errorf("%s is away (%w)", home.Name, openflow.ErrPortModNotPermitted)
	}
	mod.Port, mod.MAC = outer.At.Port, home.ports[outer.At.Port].MAC
	home.command(&mod, r.Refuse)
	return nil
}
