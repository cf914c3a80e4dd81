package translator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/wiring"
)

const portOptions = openflow.PortDown | openflow.PortNoReceive | openflow.PortNoForward | openflow.PortNoPacketIn

func (v *vswitch) hasPort(number openflow.PortNumber) bool { return v.sites[0].ports[number] != nil }

// siteOf returns the one that has a port, or nil.
func (v *vswitch) siteOf(number openflow.PortNumber) *site {
	for _, s := range v.sites {
		if port := s.ports[number]; port != nil && !port.IsRemote {
			return s
		}
	}
	return nil
}

// describe shows a port's speed, and nothing else of the physical one.
func (s *site) describe(port *wiring.Port) openflow.Port {
	v := s.v
	shown := openflow.Port{
		Number: port.Number, Name: fmt.Sprintf("%.10s-%d", v.Name, port.Number), Config: v.configured[port.Number],
		MAC: ofswitch.PortMAC(openflow.DatapathID(v.ID), port.Number), State: openflow.LinkDown,
	}
	if len(port.Lanes) > 0 {
		physical := s.host.ports[port.Lanes[0].Port]
		shown.Current, shown.CurrentSpeed, shown.MaxSpeed = physical.Current, physical.CurrentSpeed, physical.MaxSpeed
	}
	isUp := func(lane wiring.Lane) bool { return s.host.isUp(lane.Port) }
	if !port.Down && shown.Config&openflow.PortDown == 0 && slices.ContainsFunc(port.Lanes, isUp) {
		shown.State = openflow.LinkLive
	}
	return shown
}

// showPorts tells the controller which have come, gone or changed.
func (v *vswitch) showPorts() {
	var shown []openflow.Port
	for _, s := range v.sites {
		for _, port := range s.Ports {
			if !port.IsRemote {
				shown = append(shown, s.describe(port))
			}
		}
	}
	v.face.ShowPorts(shown)
	maps.DeleteFunc(v.configured, func(port openflow.PortNumber, _ openflow.PortConfig) bool { return !v.hasPort(port) })
}

// PortMod never reaches a switch. The port's inlets and groups do what the options ask for.
func (v *vswitch) PortMod(_ *ofproxy.Request, m *openflow.PortMod) error {
	switch {
	case m.Config&m.Mask&^portOptions != 0:
		return openflow.ErrBadPortConfig
	case m.Advertise != 0:
		return openflow.ErrBadAdvertise
	}
	v.configured[m.Port] = v.configured[m.Port]&^m.Mask | m.Config&m.Mask
	v.record(journal.Port, uint32(m.Port), &openflow.PortMod{Port: m.Port, Config: v.configured[m.Port]})
	v.rewire()
	v.n.t.commit(&cause{v: v})
	v.showPorts()
	return nil
}

// portStats counts what the ports' inlets have taken and their groups were given, which is the tenant's alone. A switch
// counts a frame as it came in, so only the inlets' bytes can be had without the tag.
func (v *vswitch) portStats(r *ofproxy.Request, which openflow.Optional[openflow.PortNumber]) {
	reply, sums := &openflow.PortStatsReply{}, map[openflow.PortNumber]*openflow.PortStats{}
	ports := v.face.Ports()
	reply.Ports = make([]openflow.PortStats, 0, len(ports))
	for _, port := range ports {
		if !which.Set || which.Value == port.Number {
			reply.Ports = append(reply.Ports, openflow.PortStats{Port: port.Number, Age: time.Since(v.born)})
			sums[port.Number] = &reply.Ports[len(reply.Ports)-1]
		}
	}
	all := ofrelay.NewCountdown(func() { r.Reply(reply) })
	defer all.Done()
	v.countGroups(all, func(s *site, at annex.Slot, stats *openflow.GroupStats) {
		if sum := sums[openflow.PortNumber(at)]; sum != nil && !s.ports[sum.Port].IsRemote {
			sum.TxPackets, sum.TxBytes = sum.TxPackets+stats.Packets, sum.TxBytes+stats.Bytes
		}
	})
	for _, s := range v.sites {
		s.countInlets(all, sums)
	}
}

func (s *site) countInlets(all *ofrelay.Countdown, sums map[openflow.PortNumber]*openflow.PortStats) {
	found, done := reading{}, all.Add()
	own := ofrelay.NewCountdown(func() {
		defer done()
		for _, in := range s.all {
			if sum := sums[in.port]; sum != nil && in.entry != nil {
				counted := found[s.host][in.entry.Place]
				if in.Tag != 0 {
					counted.Bytes -= min(counted.Bytes, counted.Packets*uint64(s.n.Encapsulation.Overhead()))
				}
				sum.RxPackets, sum.RxBytes = sum.RxPackets+counted.Packets, sum.RxBytes+counted.Bytes
			}
		}
	})
	found.ask(s, own, &openflow.FlowStatsRequest{
		Table: openflow.Some[openflow.TableID](0), Cookie: s.cookie(annex.WiringSerial), CookieMask: ^openflow.Cookie(0),
	})
	own.Done()
}
