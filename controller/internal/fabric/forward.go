package fabric

import "lightloom/topology"

// SetControlPorts does nothing: [Switch.Attach] asks the device.
func (*Switch) SetControlPorts(func(topology.PortNumber) bool) {}

// SetDecrementsTTL does nothing, likewise.
func (*Switch) SetDecrementsTTL(bool) {}
