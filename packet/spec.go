package packet

import (
	"cmp"
	"errors"
	"fmt"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// ActionsSpec is a flow's actions as people write them. It has just one of Output, Controller and Drop.
type ActionsSpec struct {
	// SetVLAN is 0 to take the tag off.
	SetVLAN   *int64  `json:"set_vlan,omitempty"`
	SetEthSrc string  `json:"set_eth_src,omitempty"`
	SetEthDst string  `json:"set_eth_dst,omitempty"`
	SetIPDSCP *int64  `json:"set_ip_dscp,omitempty"`
	Output    []int64 `json:"output,omitempty"`
	// Controller hands the frame to the applications and to forwarding.
	Controller bool `json:"controller,omitempty"`
	Drop       bool `json:"drop,omitempty"`
}

const maxOutputs = 64

// Actions checks the fields, for a flow with the given match. Its error begins with the name of the
// one at fault.
func (s ActionsSpec) Actions(match Match) (Actions, error) {
	var r specReader
	a := Actions{
		SetVLAN: r.vlan("set_vlan", s.SetVLAN), SetDSCP: r.dscp("set_ip_dscp", s.SetIPDSCP),
		SetSource: r.mac("set_eth_src", s.SetEthSrc), SetDestination: r.mac("set_eth_dst", s.SetEthDst),
	}
	if a.SetDSCP != 0 && !match.isIP() {
		r.fail("set_ip_dscp", errors.New("the match lets frames through that are not IP; give it an eth_type"))
	}
	if len(s.Output) > maxOutputs {
		return Actions{}, fmt.Errorf("output: it has %d ports; the limit is %d", len(s.Output), maxOutputs)
	}
	for _, wanted := range s.Output {
		port := topology.PortNumber(r.number("output", &wanted, 1, int64(topology.MaxPortNumber)))
		if port == match.InPort {
			port = ToIngress
		}
		a.Output += PortsOf(port)
	}
	switch hasOutput := len(s.Output) > 0; {
	case s.Controller && hasOutput:
		r.fail("controller", errors.New("the controller forwards what it is sent, so an output would send the frame twice"))
	case s.Drop && (s.Controller || a != Actions{}):
		r.fail("drop", errors.New("a frame that is dropped is neither rewritten nor sent"))
	case s.Controller:
		a.Output = PortsOf(ToController)
	case !s.Drop && !hasOutput:
		r.fail("output", errors.New(`a list of ports is needed, or else "drop": true or "controller": true`))
	}
	return a, r.err
}

// specReader keeps the first fault.
type specReader struct{ err error }

func (r *specReader) fail(field string, err error) {
	r.err = cmp.Or(r.err, fmt.Errorf("%s: %w", field, err))
}

func (r *specReader) number(field string, value *int64, low, high int64) int64 {
	if value == nil {
		return 0
	}
	if *value < low || *value > high {
		r.fail(field, fmt.Errorf("%d is not from %d to %d", *value, low, high))
	}
	return *value
}

func (r *specReader) vlan(field string, value *int64) VLAN {
	if value == nil {
		return 0
	}
	return cmp.Or(VLAN(r.number(field, value, 0, maxVLAN)), Untagged)
}

func (r *specReader) dscp(field string, value *int64) DSCP {
	if value == nil {
		return 0
	}
	return CodePoint(uint8(r.number(field, value, 0, 63)))
}

func (r *specReader) mac(field, text string) topology.MAC {
	if text == "" {
		return topology.MAC{}
	}
	var bits Bits
	if address := stations.parse(text); address == nil {
		r.fail(field, fmt.Errorf("%s is not %s", suggest.Quote(text), stations.example))
	} else if bits.Put(EthSrc, address.Uint64()); address.Sign() == 0 {
		r.fail(field, errors.New("no station has the address of all zeros"))
	}
	return bits.station(EthSrc)
}
