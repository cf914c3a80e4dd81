package translator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofrelay"
	"lightloom/openflow/ofswitch"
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
	were := v.shown
	v.shown = map[openflow.PortNumber]openflow.Port{}
	for _, s := range v.sites {
		for _, port := range s.Ports {
			if !port.IsRemote {
				v.shown[port.Number] = s.describe(port)
			}
		}
	}
	for _, now := range v.shownPorts() {
		if was, had := were[now.Number]; !had {
			v.notify(&openflow.PortStatus{Reason: openflow.PortAdded, Port: now})
		} else if was != now {
			v.notify(&openflow.PortStatus{Reason: openflow.PortModified, Port: now})
		}
	}
	for number, was := range were {
		if !v.hasPort(number) {
			delete(v.configured, number)
			v.notify(&openflow.PortStatus{Reason: openflow.PortDeleted, Port: was})
		}
	}
}

func (v *vswitch) shownPorts() []openflow.Port {
	ports := make([]openflow.Port, 0, len(v.shown))
	for _, number := range slices.Sorted(maps.Keys(v.shown)) {
		ports = append(ports, v.shown[number])
	}
	return ports
}

// portMod never reaches a switch. The port's inlets and groups do what the options ask for.
func (r *request) portMod(m *openflow.PortMod) error {
	switch port, has := r.shown[m.Port]; {
	case !has:
		return fmt.Errorf("%s has no port %v (%w)", r.Name, m.Port, openflow.ErrBadPort)
	case m.MAC != port.MAC:
		return openflow.ErrBadHardwareAddress
	case m.Config&m.Mask&^portOptions != 0:
		return openflow.ErrBadPortConfig
	case m.Advertise != 0:
		return openflow.ErrBadAdvertise
	}
	r.configured[m.Port] = r.configured[m.Port]&^m.Mask | m.Config&m.Mask
	r.record(journal.Port, uint32(m.Port), &openflow.PortMod{Port: m.Port, Config: r.configured[m.Port]})
	r.rewire()
	r.t.commit(&cause{v: r.vswitch})
	r.showPorts()
	return nil
}

// portStats counts what the ports' inlets have taken and their groups were given, which is the tenant's alone. A switch
// counts a frame as it came in, so only the inlets' bytes can be had without the tag.
func (r *request) portStats(which openflow.Optional[openflow.PortNumber]) error {
	if which.Set && !r.hasPort(which.Value) {
		return fmt.Errorf("%s has no port %v (%w)", r.Name, which.Value, openflow.ErrBadRequestPort)
	}
	reply, sums := &openflow.PortStatsReply{}, map[openflow.PortNumber]*openflow.PortStats{}
	reply.Ports = make([]openflow.PortStats, 0, len(r.shown))
	for _, port := range r.shownPorts() {
		if !which.Set || which.Value == port.Number {
			reply.Ports = append(reply.Ports, openflow.PortStats{Port: port.Number, Age: time.Since(r.born)})
			sums[port.Number] = &reply.Ports[len(reply.Ports)-1]
		}
	}
	all := ofrelay.NewCountdown(func() { r.reply(reply) })
	defer all.Done()
	r.countGroups(all, func(s *site, at slot, stats *openflow.GroupStats) {
		if sum := sums[openflow.PortNumber(at)]; sum != nil && !s.ports[sum.Port].IsRemote {
			sum.TxPackets, sum.TxBytes = sum.TxPackets+stats.Packets, sum.TxBytes+stats.Bytes
		}
	})
	for _, s := range r.sites {
		s.countInlets(all, sums)
	}
	return nil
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
		Table: openflow.Some[openflow.TableID](0), Cookie: s.cookie(wiringSerial), CookieMask: ^openflow.Cookie(0),
	})
	own.Done()
}
