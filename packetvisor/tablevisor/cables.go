package tablevisor

import (
	"fmt"
	"time"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/probe"
)

// cablePatience is how long a cable may carry no probe before it counts as missing.
const cablePatience = 10 * time.Second

// probeSource is an address that no word looks like.
var probeSource = openflow.MAC{0x06, 'L', 'l', 't', 'v', 0}

// probePattern selects the pipeline's probes, and no LLDP frame that is on its way through.
func (c *Chain) probePattern() packet.Pattern {
	const nearestBridge, lldp = 0x0180c200000e, 0x88cc
	var source uint64
	for _, b := range probeSource {
		source = source<<8 | uint64(b)
	}
	p := packet.Pattern{}.With(packet.EthType, lldp).With(packet.EthSrc, source).
		With(packet.EthDst, nearestBridge)
	if c.carrier.isVLAN() {
		p = p.With(packet.VLANID, 0)
	}
	return p
}

// sighting is the last probe that has come in by a port.
type sighting struct {
	from Socket
	at   time.Time
}

func (v *Visor) probeAll() {
	for _, m := range v.members {
		if m.isReady {
			m.sendProbes()
		}
	}
}

// sendProbes tries all ports but the outer ones, so that it can be said where a cable has been plugged by mistake.
func (m *member) sendProbes() {
	for number, port := range m.ports {
		if number <= lastPort && port.Up() && m.v.chain.outerAt(m.stage, number) < 0 {
			m.relay.Own.Command(&openflow.PacketOut{
				InPort: openflow.PortController, Actions: []openflow.Action{openflow.Output{Port: number}},
				Data: probe.Own(m.v.mark, probe.Origin{Switch: uint64(m.DatapathID), Port: uint32(number)}, probeSource),
			}, nil)
		}
	}
}

// hearProbe passes over any frame that is none of the pipeline's own.
func (m *member) hearProbe(in *openflow.PacketIn) {
	frame, isLLDP := probe.Parse(in.Data)
	if !isLLDP || in.Cookie != m.v.cookie(0) && in.Cookie != flowtable.NoCookie {
		return // An earlier run's entry proves nothing.
	}
	_, _, isOwn := frame.Untagged(m.v.mark)
	origin, hasOrigin := frame.Origin()
	from := m.v.chain.stageOf(DatapathID(origin.Switch))
	if !isOwn || !hasOrigin || from == nil {
		return
	}
	m.heard[in.InPort] = sighting{Socket{from.Name, openflow.PortNumber(origin.Port)}, time.Now()}
	m.v.review()
}

// findTrouble says why the pipeline is not whole, or is empty.
func (v *Visor) findTrouble() string {
	for _, m := range v.members {
		if m.fault != nil {
			return m.fault.Error()
		} else if !m.isReady {
			return fmt.Sprintf("%s, which has the datapath id %v, is not connected", m.Name, m.DatapathID)
		}
		for _, err := range m.unwired {
			return fmt.Sprintf("%s has refused an entry of the wiring: %v", m.Name, err)
		}
	}
	for _, cable := range v.chain.cables {
		for _, way := range [...]Cable{cable, {cable.B, cable.A}} {
			if trouble := v.troubleOf(way); trouble != "" {
				return fmt.Sprintf("the cable from %v to %v is missing: %s", way.A, way.B, trouble)
			}
		}
	}
	return ""
}

func (v *Visor) troubleOf(way Cable) string {
	to, isFresh := v.members[v.chain.stageNamed(way.B.Switch).index], func(s sighting) bool {
		return s.from == way.A && time.Since(s.at) < cablePatience
	}
	if port, has := to.ports[way.B.Port]; has && port.Up() && isFresh(to.heard[way.B.Port]) {
		return ""
	} else if !has {
		return fmt.Sprintf("there is no port %v", way.B)
	}
	for _, m := range v.members {
		for port, seen := range m.heard {
			if isFresh(seen) {
				return fmt.Sprintf("%v leads to %v", way.A, Socket{m.Name, port})
			}
		}
	}
	if to.hasEarlierEntries {
		return fmt.Sprintf("no probe reaches table %d of %s, whose earlier tables have entries", to.OwnTable, to.Name)
	}
	return "no probe crosses it"
}
