package virtual

import "lightloom/topology"

// Report is how the networks stand on one physical switch.
type Report struct {
	// Ready says that the switch is connected and has been read.
	Ready bool `json:"ready"`
	// Shared counts the entries that serve several networks alike.
	Shared   int                      `json:"shared"`
	Networks map[NetworkID]SiteReport `json:"networks"`
}

// SiteReport is how one network stands there. Zeros are left out, so that a relay's thousands fit a request.
type SiteReport struct {
	// Rules counts the tenant's rules that concern the switch, and Entries those that they have become, but for the
	// shared ones. Wiring counts the entries that sort and carry the network's packets.
	Rules   int `json:"rules,omitzero"`
	Entries int `json:"entries,omitzero"`
	Wiring  int `json:"wiring,omitzero"`
	// Trouble is the switch's refusal of some of that wiring.
	Trouble string `json:"trouble,omitempty"`
	// Connected and LastRefusal are about the controller of the virtual switch that has the site.
	Connected   bool   `json:"connected,omitzero"`
	LastRefusal string `json:"last_refusal,omitempty"`
}

// Abilities are what a physical switch has shown that it can do. Each text says why it cannot, or is empty.
type Abilities struct {
	// Unfit is for any network.
	Unfit, NoVLAN, NoPseudowire, NoFailover, NoMeters string
	// FirstTable and LastTable are those that networks may have.
	FirstTable, LastTable int
	Ports                 map[topology.PortNumber]bool
}

// Lack says why the switch cannot carry a network, or is empty.
func (a *Abilities) Lack(e Encapsulation) string {
	switch {
	case a.Unfit != "":
		return a.Unfit
	case e == Pseudowire:
		return a.NoPseudowire
	}
	return a.NoVLAN
}
