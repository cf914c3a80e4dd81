package main

import (
	"lightloom/packet"
	"lightloom/topology"
)

const (
	telnet = 23
	// maxInmates bounds what a host that forges addresses can cost us.
	maxInmates = 256
)

// The application has three kinds of entry, and each outranks the one before. All outrank forwarding.
const (
	tripwirePriority = packet.MinPriority + iota
	lookoutPriority
	cagePriority
)

// quarantine is a [packet.App] that cuts off each host that tries telnet. The controller calls it for
// one event at a time, so it needs no lock. What it leaves alone is forwarded as usual.
type quarantine struct {
	// inmates has the port at which each host is caged, or the zero port if that is not known yet.
	inmates map[topology.MAC]packet.Port
	// caught hears of each new inmate. It has room for all, since Handle must never wait.
	caught chan topology.MAC
}

// newQuarantine begins with the inmates of an earlier run.
func newQuarantine(inmates ...topology.MAC) *quarantine {
	q := &quarantine{inmates: map[topology.MAC]packet.Port{}, caught: make(chan topology.MAC, maxInmates)}
	for _, mac := range inmates {
		q.inmates[mac] = packet.Port{}
	}
	return q
}

// Handle only says which entries it wants. The controller writes them, and puts them back after a reboot.
func (q *quarantine) Handle(view packet.View, event packet.Event) (response packet.Response) {
	switch event := event.(type) {
	case packet.SwitchJoined:
		// This also comes after a restart, when entries that are not asked for again would soon be removed.
		response.Install = append(response.Install, tripwire(event.Switch))
		for mac := range q.inmates {
			response.Install = append(response.Install, lookout(event.Switch, mac))
		}
	case packet.HostSeen:
		q.follow(event.Host, &response)
	case packet.PacketIn:
		sender := event.Headers.Source
		isProbe := event.Headers.Protocol == packet.TCP && event.Headers.DestinationPort == telnet
		if isProbe {
			q.admit(view, sender, &response)
		}
		if host, located := view.Host(sender); located {
			q.follow(host, &response)
		}
		_, isInmate := q.inmates[sender]
		response.Consumed = isProbe || isInmate // Otherwise forwarding would deliver this very frame.
	}
	return response
}

// admit makes a host an inmate, and has every switch look out for it.
func (q *quarantine) admit(view packet.View, mac topology.MAC, response *packet.Response) {
	if _, isInmate := q.inmates[mac]; isInmate || len(q.inmates) >= maxInmates {
		return
	}
	q.inmates[mac] = packet.Port{}
	q.caught <- mac
	for _, id := range view.Switches() {
		response.Install = append(response.Install, lookout(id, mac))
	}
}

// follow moves an inmate's cage to where the inmate now is.
func (q *quarantine) follow(host packet.Host, response *packet.Response) {
	was, isInmate := q.inmates[host.MAC]
	if !isInmate || was == host.At {
		return
	}
	if was != (packet.Port{}) {
		response.Remove = append(response.Remove, cage(was, host.MAC))
	}
	response.Install = append(response.Install, cage(host.At, host.MAC))
	q.inmates[host.MAC] = host.At
}

// tripwire shows us the probes. Without it, they would follow the entries that other traffic has left,
// and never reach the controller.
func tripwire(id topology.DatapathID) packet.Entry {
	probes := packet.Match{EtherType: packet.IPv4, Protocol: packet.TCP, DestinationPort: telnet}
	return packet.Entry{Switch: id, Flow: packet.Flow{
		Priority: tripwirePriority, Match: probes, Actions: packet.Output(packet.ToController),
	}}
}

// lookout shows us an inmate's first frame at a new port, for the same reason.
func lookout(id topology.DatapathID, mac topology.MAC) packet.Entry {
	return packet.Entry{Switch: id, Flow: packet.Flow{
		Priority: lookoutPriority, Match: packet.Match{Source: mac}, Actions: packet.Output(packet.ToController),
	}}
}

// cage has no actions, so the switch drops the inmate's frames without troubling the controller.
func cage(at packet.Port, mac topology.MAC) packet.Entry {
	return packet.Entry{Switch: at.Switch, Flow: packet.Flow{
		Priority: cagePriority, Match: packet.Match{InPort: at.Number, Source: mac},
	}}
}
