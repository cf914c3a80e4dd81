package testbeds

import "lightloom/topology"

// Cut darkens a link both ways. The devices at its ends report their ports down. Frames that are
// already on the link still arrive.
func (t *Testbed) Cut(link topology.LinkIndex) { t.setCut(link, true) }

// Repair undoes [Testbed.Cut].
func (t *Testbed) Repair(link topology.LinkIndex) { t.setCut(link, false) }

func (t *Testbed) setCut(index topology.LinkIndex, cut bool) {
	t.cutting.Lock()
	defer t.cutting.Unlock()
	if !t.plant.SetCut(index, cut) {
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

// stage does nothing to an external node.
func (t *Testbed) stage(node topology.NodeIndex, fault func(*device)) {
	if d := &t.devices[node]; d.agent != nil {
		fault(d)
	}
}

// Reboot drops a device's connections and empties its tables. It dials again at once, unless it
// is disconnected. Like the other faults of a node, it does nothing to an external one.
func (t *Testbed) Reboot(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Interrupt(d.agent.Reset) })
}

// Disconnect keeps a device away from its controllers until [Testbed.Reconnect]. Its tables stay, and
// so do the light and the frames through it.
func (t *Testbed) Disconnect(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Down() })
}

// Reconnect undoes [Testbed.Disconnect].
func (t *Testbed) Reconnect(node topology.NodeIndex) {
	t.stage(node, func(d *device) { d.channel.Up() })
}

// Refuse makes a device answer its next writes with an error. The number replaces any earlier
// one, so zero ends the refusals.
func (t *Testbed) Refuse(node topology.NodeIndex, writes int) {
	t.stage(node, func(d *device) { d.agent.Refuse(writes) })
}

// DropAfter makes a device apply so many more writes and then drop the connection that brought the
// last of them, once. Whatever follows on that connection is lost, barriers included. With zero, it
// drops the connection that brings the next write, and does not apply it. The device keeps its
// tables, and dials again.
func (t *Testbed) DropAfter(node topology.NodeIndex, writes int) {
	t.stage(node, func(d *device) { d.agent.DropAfter(writes) })
}

// LimitTable makes a node's packet table, if it has one, refuse a new entry while it holds so many.
// The limit outlasts a reboot.
func (t *Testbed) LimitTable(node topology.NodeIndex, entries int) {
	if packets := t.devices[node].packets; packets != nil {
		packets.Limit(entries)
	}
}
