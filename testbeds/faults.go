package testbeds

import (
	"lightloom/testbeds/internal/domain"
	"lightloom/topology"
)

// Cut darkens a link both ways. The devices at its ends report their ports down. Frames that are
// already on the link still arrive. A domain keeps the connections that go dark, and warns its client.
func (t *Testbed) Cut(link topology.LinkIndex) { t.setCut(link, true) }

// Repair undoes [Testbed.Cut].
func (t *Testbed) Repair(link topology.LinkIndex) { t.setCut(link, false) }

func (t *Testbed) setCut(index topology.LinkIndex, cut bool) {
	t.cutting.Lock()
	defer t.cutting.Unlock()
	if !t.plant.SetCut(index, cut) {
		return
	}
	for d := range t.domains {
		d.CutsChanged()
	}
	if t.isSpan(index) {
		return
	}
	link := &t.network.Links[index]
	for _, end := range []topology.End{link.A, link.B} {
		if d := &t.devices[end.Node]; d.packets != nil && t.plant.Socket(end) != nil {
			d.packets.SetDark(end.Port, cut)
		} else if d.circuits != nil {
			d.circuits.SetDark(end.Port, cut)
		}
	}
	if t.options.OnCut != nil {
		t.options.OnCut(index, cut)
	}
}

func (t *Testbed) isSpan(link topology.LinkIndex) bool { return int(link) >= len(t.network.Links) }

// stage takes a fault in its forms for a device and for a domain. It does nothing to an external node.
func (t *Testbed) stage(node topology.NodeIndex, ofDevice func(*device), ofDomain func(*domain.Domain)) {
	if d := &t.devices[node]; d.agent != nil {
		ofDevice(d)
	} else if d.domain != nil {
		ofDomain(d.domain)
	}
}

// Reboot drops a device's connections and empties its tables. It dials again at once, unless it
// is disconnected. In a domain, all core nodes restart empty. Like the other faults of a node, it does
// nothing to an external one.
func (t *Testbed) Reboot(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Interrupt(d.agent.Reset) }, (*domain.Domain).Reboot)
}

// Disconnect keeps a device away from its controllers until [Testbed.Reconnect]. Its tables stay, and
// so do the light and the frames through it. A domain loses all messages to and from its client.
func (t *Testbed) Disconnect(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Down() }, func(d *domain.Domain) { d.SetDisconnected(true) })
}

// Reconnect undoes [Testbed.Disconnect].
func (t *Testbed) Reconnect(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Up() }, func(d *domain.Domain) { d.SetDisconnected(false) })
}

// Refuse makes a device answer its next writes with an error. The number replaces any earlier
// one, so zero ends the refusals. A domain refuses to admit so many requests.
func (t *Testbed) Refuse(node topology.NodeIndex, writes int) {
	t.stage(node, func(d *device) { d.agent.Refuse(writes) }, func(d *domain.Domain) { d.RefuseNext(writes) })
}

// DropAfter makes a device apply so many more writes and then drop the connection that brought the
// last of them, once. Whatever follows on that connection is lost, barriers included. With zero, it
// drops the connection that brings the next write, and does not apply it. The device keeps its
// tables, and dials again. It does nothing to a domain, which has no such connection.
func (t *Testbed) DropAfter(node topology.NodeIndex, writes int) {
	if agent := t.devices[node].agent; agent != nil {
		agent.DropAfter(writes)
	}
}

// LimitTable makes a node's packet tables, if it has any, refuse a new entry while they hold so many
// together. The limit outlasts a reboot.
func (t *Testbed) LimitTable(node topology.NodeIndex, entries int) {
	if packets := t.devices[node].packets; packets != nil {
		packets.Limit(entries)
	}
}
