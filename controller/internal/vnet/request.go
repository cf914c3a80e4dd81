package vnet

import (
	"cmp"

	"lightloom/controller/internal/intake"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// Request asks for a virtual network. Only Switches is needed.
type Request struct {
	Name string `json:"name,omitempty"`
	// Project is to own the network. It is by default the caller's.
	Project string `json:"project,omitempty"`
	// Controller is HOST:PORT. ControllerCertificate, in PEM, has the controller's own or its authority's. Without one,
	// the controller must be on loopback, unless PlainTCP is set.
	Controller            string `json:"controller,omitempty"`
	ControllerCertificate string `json:"controller_certificate,omitempty"`
	PlainTCP              bool   `json:"plain_tcp,omitempty"`
	// Encapsulation is by default "vlan", MTU 1,500, and Tables 4.
	Encapsulation virtual.Encapsulation `json:"encapsulation,omitempty"`
	MTU           int                   `json:"mtu,omitempty"`
	Tables        int                   `json:"tables,omitempty"`

	// MaxRules is for all its switches together, and so is RequestsPerS, which is as for a slice.
	MaxRules     int     `json:"max_rules,omitempty"`
	RequestsPerS float64 `json:"requests_per_s,omitempty"`
	// Queue takes all that the network sends. MaxMbps is for what its hosts send into each physical switch.
	Queue   *uint32 `json:"queue,omitempty"`
	MaxMbps float64 `json:"max_mbps,omitempty"`

	Switches []Switch `json:"switches"`
	// Links are by default one for each cable between the physical switches of two virtual ones.
	Links    []Link           `json:"links,omitzero"`
	Policies []virtual.Policy `json:"policies,omitempty"`
}

// Switch is a virtual one.
type Switch struct {
	Name string `json:"name"`
	// DatapathID is hexadecimal, and by default the lowest that is free.
	DatapathID string `json:"datapath_id,omitempty"`
	// On has its physical switches, beside those of its ports. With neither, it is on the one of its own name. With
	// several, it is a big switch.
	On    []string `json:"on,omitempty"`
	Ports []Port   `json:"ports,omitempty"`
}

// Port is a customer port, which the network has whole.
type Port struct {
	// Port is the number that the tenant knows it by, and by default the lowest that is free.
	Port topology.PortNumber `json:"port,omitempty"`
	// At is a host of the topology, or SWITCH:PORT.
	At string `json:"at"`
}

// Link joins two virtual switches.
type Link struct {
	From     string              `json:"from"`
	To       string              `json:"to"`
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
	// Recovery is as for a lightpath.
	Recovery string `json:"recovery,omitempty"`
	// Avoid names physical switches that it must not pass.
	Avoid []string `json:"avoid,omitempty"`
	// Mbps asks for a lightpath of its own that carries at least so much. With Lease, that is lit within a lease or a
	// slice.
	Mbps  float64 `json:"mbps,omitempty"`
	Lease string  `json:"lease,omitempty"`
}

func (l *Link) String() string { return "the link from " + l.From + " to " + l.To }

func (l *Link) hasCircuit() bool { return l.Mbps > 0 || l.Lease != "" }

// Change holds the fields of a network that are to change. A list replaces the whole of the present one, but what is in
// both keeps its numbers and its ways.
type Change struct {
	Name                  *string  `json:"name,omitempty"`
	Controller            *string  `json:"controller,omitempty"`
	ControllerCertificate *string  `json:"controller_certificate,omitempty"`
	PlainTCP              *bool    `json:"plain_tcp,omitempty"`
	MTU                   *int     `json:"mtu,omitempty"`
	Tables                *int     `json:"tables,omitempty"`
	MaxRules              *int     `json:"max_rules,omitempty"`
	RequestsPerS          *float64 `json:"requests_per_s,omitempty"`
	// Queue is -1 for none.
	Queue    *int64           `json:"queue,omitempty"`
	MaxMbps  *float64         `json:"max_mbps,omitempty"`
	Switches []Switch         `json:"switches,omitzero"`
	Links    []Link           `json:"links,omitzero"`
	Policies []virtual.Policy `json:"policies,omitzero"`
}

// PolicyTable replaces a network's.
type PolicyTable struct {
	Policies []virtual.Policy `json:"policies"`
}

func (c *Change) applyTo(r Request) (Request, error) {
	r.Controller, r.PlainTCP = *cmp.Or(c.Controller, &r.Controller), *cmp.Or(c.PlainTCP, &r.PlainTCP)
	r.ControllerCertificate = *cmp.Or(c.ControllerCertificate, &r.ControllerCertificate)
	r.MTU, r.Tables, r.MaxRules = *cmp.Or(c.MTU, &r.MTU), *cmp.Or(c.Tables, &r.Tables), *cmp.Or(c.MaxRules, &r.MaxRules)
	r.RequestsPerS, r.MaxMbps = *cmp.Or(c.RequestsPerS, &r.RequestsPerS), *cmp.Or(c.MaxMbps, &r.MaxMbps)
	if c.Switches != nil {
		r.Switches = c.Switches
	}
	if c.Links != nil {
		r.Links = c.Links
	}
	if c.Policies != nil {
		r.Policies = c.Policies
	}
	if err := checkNumbers(&r); err != nil { // Here a zero is no default.
		return r, err
	}
	var err error
	r.Queue, err = intake.ChangeQueue("queue", r.Queue, c.Queue)
	return r, err
}
