package testbeds

import "lightloom/topology"

// Cut darkens a link both ways. The devices at its ends report their ports down.
func (t *Testbed) Cut(link topology.LinkIndex) { t.setCut(link, true) }

// Repair undoes [Testbed.Cut].
func (t *Testbed) Repair(link topology.LinkIndex) { t.setCut(link, false) }

func (t *Testbed) setCut(index topology.LinkIndex, cut bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.cut[index] = cut
	link := &t.network.Links[index]
	for _, end := range []topology.End{link.A, link.B} {
		t.devices[end.Node].SetDark(end.Port, cut)
	}
}

// Reboot drops a device's connections and empties its table. It dials again at once, unless it
// is disconnected.
func (t *Testbed) Reboot(node topology.NodeIndex) { t.channels[node].Interrupt(t.devices[node].Reset) }

// Disconnect keeps a device away from its controllers until [Testbed.Reconnect]. Its table and
// the light through it stay.
func (t *Testbed) Disconnect(node topology.NodeIndex) { t.channels[node].Down() }

// Reconnect undoes [Testbed.Disconnect].
func (t *Testbed) Reconnect(node topology.NodeIndex) { t.channels[node].Up() }

// Refuse makes a device answer its next writes with an error. The number replaces any earlier
// one, so zero ends the refusals.
func (t *Testbed) Refuse(node topology.NodeIndex, writes int) { t.devices[node].Refuse(writes) }

// DropAfter makes a device apply so many more writes and then drop the connection that brought the
// last of them, once. Whatever follows on that connection is lost, barriers included. With zero, it
// drops the connection that brings the next write, and does not apply it. The device keeps its
// table, and dials again.
func (t *Testbed) DropAfter(node topology.NodeIndex, writes int) { t.devices[node].DropAfter(writes) }
