package message

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
)

// MaxRestartTime is the longest that fits in an OPEN.
const MaxRestartTime = 4095 * time.Second

// Open is what matters of an OPEN.
type Open struct {
	AS       uint32
	ID       netip.Addr
	Hold     time.Duration
	Families []Family // Of those that we speak.
	Refresh  bool
	Restart  *Restart
}

// Restart is the capability of graceful restart, RFC 4724 section 3.
type Restart struct {
	Restarted bool
	Time      time.Duration
	// Families has those whose routes outlast a session, and whether they have outlasted the last one.
	Families map[Family]bool
}

// Message returns the OPEN.
func (o Open) Message() Message {
	var capabilities []bgp.ParameterCapabilityInterface
	for _, f := range o.Families {
		capabilities = append(capabilities, bgp.NewCapMultiProtocol(bgp.RouteFamily(f)))
	}
	if o.Refresh {
		capabilities = append(capabilities, bgp.NewCapRouteRefresh())
	}
	if r := o.Restart; r != nil {
		var tuples []*bgp.CapGracefulRestartTuple
		for _, f := range Families {
			if kept, listed := r.Families[f]; listed {
				tuples = append(tuples, bgp.NewCapGracefulRestartTuple(bgp.RouteFamily(f), kept))
			}
		}
		seconds := uint16((r.Time + time.Second - 1) / time.Second)
		capabilities = append(capabilities, bgp.NewCapGracefulRestart(r.Restarted, false, seconds, tuples))
	}
	capabilities = append(capabilities, bgp.NewCapFourOctetASNumber(o.AS))
	shortAS := uint16(o.AS)
	if o.AS > math.MaxUint16 {
		shortAS = bgp.AS_TRANS
	}
	m, _ := bgp.NewBGPOpenMessage(shortAS, uint16(o.Hold/time.Second), o.ID.String(),
		[]bgp.OptionParameterInterface{bgp.NewOptionParameterCapability(capabilities)}).Serialize() // It always fits.
	return m
}

// ParseOpen reads an OPEN. Its error is a *Fault.
func ParseOpen(m Message) (Open, error) {
	body := m.Body()
	if body[0] != 4 {
		return Open{}, &Fault{BadVersion, []byte{0, 4}, fmt.Sprintf("it speaks version %d of BGP, and we speak 4", body[0])}
	}
	o := Open{ID: netip.AddrFrom4([4]byte(body[5:9])), Hold: time.Duration(int(body[3])<<8|int(body[4])) * time.Second}
	capabilities, whole := splitCapabilities(body[9:])
	if !whole {
		return Open{}, BadOpen.Because("the lengths in its OPEN do not add up")
	}
	for _, c := range capabilities {
		if err := o.note(c); err != nil {
			return Open{}, BadOpen.Because(fmt.Sprintf("capability %d in its OPEN is malformed: %v", c[0], err))
		}
	}
	if !slices.ContainsFunc(capabilities, func(c []byte) bool { return c[0] == byte(bgp.BGP_CAP_MULTIPROTOCOL) }) {
		o.Families = []Family{IPv4}
	}
	if o.AS == 0 {
		return Open{}, &Fault{UnsupportedCapability, []byte{byte(bgp.BGP_CAP_FOUR_OCTET_AS_NUMBER), 4, 0, 0, 0, 0},
			"it names no four-octet AS (RFC 6793); turn that capability on"}
	}
	return o, nil
}

// splitCapabilities cuts the parameters up, since GoBGP drops all that follow a capability that it cannot read.
func splitCapabilities(data []byte) (capabilities [][]byte, whole bool) {
	parameters, whole := splitOptions(data[1:])
	if !whole || int(data[0]) != len(data)-1 {
		return nil, false
	}
	for _, parameter := range parameters {
		if parameter[0] == bgp.BGP_OPT_CAPABILITY {
			some, whole := splitOptions(parameter[2:])
			if !whole {
				return nil, false
			}
			capabilities = append(capabilities, some...)
		}
	}
	return capabilities, true
}

func splitOptions(data []byte) (options [][]byte, whole bool) {
	for len(data) >= 2 && len(data) >= 2+int(data[1]) {
		size := 2 + int(data[1])
		options, data = append(options, data[:size:size]), data[size:]
	}
	return options, len(data) == 0
}

func (o *Open) note(raw []byte) error {
	switch bgp.BGPCapabilityCode(raw[0]) {
	case bgp.BGP_CAP_ROUTE_REFRESH:
		o.Refresh = true
		return nil
	case bgp.BGP_CAP_MULTIPROTOCOL, bgp.BGP_CAP_FOUR_OCTET_AS_NUMBER, bgp.BGP_CAP_GRACEFUL_RESTART:
	default:
		return nil
	}
	capability, err := bgp.DecodeCapability(raw)
	if err != nil {
		return err
	}
	switch c := capability.(type) {
	case *bgp.CapMultiProtocol:
		if f := Family(c.CapValue); slices.Contains(Families, f) && !slices.Contains(o.Families, f) {
			o.Families = append(o.Families, f)
		}
	case *bgp.CapFourOctetASNumber:
		o.AS = c.CapValue
	case *bgp.CapGracefulRestart:
		o.Restart = &Restart{c.Flags&0x08 != 0, time.Duration(c.Time) * time.Second, map[Family]bool{}}
		for _, t := range c.Tuples {
			o.Restart.Families[family(t.AFI, t.SAFI)] = t.Flags&0x80 != 0
		}
	}
	return nil
}
