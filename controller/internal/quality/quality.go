// Package quality puts what physics says of a lightpath, and the modes that there are, as users see them. It plans
// nothing, and needs no lock.
package quality

import (
	"fmt"
	"math"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/topology"
)

// Signal is how a channel arrives, in its worst section and direction. What cannot be known is left out.
type Signal struct {
	// Mode and MarginDB are only for a channel with a rate.
	Mode      string    `json:"mode,omitempty"`
	GSNRDB    *float64  `json:"gsnr_db,omitempty"`
	MarginDB  *float64  `json:"margin_db,omitempty"`
	Relays    []Relay   `json:"relays,omitempty"`
	Stretches []Stretch `json:"stretches,omitempty"`
}

// Standby is the [Signal] of a standby, for what shows the two side by side.
type Standby struct {
	StandbyMode      string    `json:"standby_mode,omitempty"`
	StandbyGSNRDB    *float64  `json:"standby_gsnr_db,omitempty"`
	StandbyMarginDB  *float64  `json:"standby_margin_db,omitempty"`
	StandbyRelays    []Relay   `json:"standby_relays,omitempty"`
	StandbyStretches []Stretch `json:"standby_stretches,omitempty"`
}

// AsStandby renames the fields.
func (s Signal) AsStandby() Standby {
	return Standby{s.Mode, s.GSNRDB, s.MarginDB, s.Relays, s.Stretches}
}

// Relay is a regenerator or a converter on the way.
type Relay struct {
	Node string `json:"node"`
	Kind string `json:"kind"`
	// Ports has the one towards the first end, and the one towards the last.
	Ports [2]topology.PortNumber `json:"ports"`
}

// Stretch is the way from one end or relay to the next.
type Stretch struct {
	From         string  `json:"from"`
	To           string  `json:"to"`
	KM           float64 `json:"km"`
	FrequencyTHz float64 `json:"frequency_thz"`
	// GSNRDB is that at the next regenerator or end, since a converter hands its noise on.
	GSNRDB *float64 `json:"gsnr_db,omitempty"`
}

// Of judges a lightpath at a rate, which may be zero.
func Of(reach qot.Reach, network *topology.Network, rate topology.BitRate, l circuit.Lightpath) (s Signal) {
	sections, known := qot.Assess(reach, network, rate, l)
	if !known {
		sections = nil
	} else {
		s = worst(sections, rate != 0)
	}
	for _, relay := range l.Relays {
		node := network.Nodes[l.Route.Nodes[relay.Hop]].Name
		s.Relays = append(s.Relays, Relay{node, relay.Kind.String(), [2]topology.PortNumber{relay.In, relay.Out}})
	}
	if len(l.Relays) > 0 {
		s.Stretches = stretchesOf(network, l, sections)
	}
	return s
}

// OfLegs is [Of] for a service's way, which may be empty.
func OfLegs(reach qot.Reach, network *topology.Network, rate topology.BitRate, legs []circuit.Leg) Signal {
	if len(legs) == 0 {
		return Signal{}
	}
	l, err := circuit.LightpathOf(network, legs)
	if err != nil {
		return Signal{}
	}
	return Of(reach, network, rate, l)
}

// worst rounds the margin down, so that one which is lost never shows as zero.
func worst(sections []qot.Quality, rated bool) Signal {
	gsnr, margin := sections[0].GSNR, sections[0].Margin
	for _, section := range sections[1:] {
		gsnr, margin = min(gsnr, section.GSNR), min(margin, section.Margin)
	}
	s := Signal{GSNRDB: hundredths(gsnr, math.Round)}
	if rated {
		s.Mode, s.MarginDB = sections[0].Mode.Name, hundredths(margin, math.Floor)
	}
	return s
}

// hundredths returns nil for what JSON cannot hold.
func hundredths(d topology.Decibels, round func(float64) float64) *float64 {
	if math.IsInf(float64(d), 0) || math.IsNaN(float64(d)) {
		return nil
	}
	return new(round(100*float64(d)) / 100)
}

// Shortfall returns that of a refusal, or nil if it has none.
func Shortfall(refusal *circuit.Refusal) *float64 {
	if refusal.Shortfall <= 0 {
		return nil
	}
	return hundredths(refusal.Shortfall, math.Round)
}

func stretchesOf(network *topology.Network, l circuit.Lightpath, sections []qot.Quality) (stretches []Stretch) {
	first, slot := 0, l.Slot
	for _, relay := range append(slices.Clip(l.Relays), circuit.Relay{Hop: len(l.Route.Links)}) {
		var length topology.Length
		for _, link := range l.Route.Links[first:relay.Hop] {
			length += network.Links[link].Length
		}
		stretch := Stretch{
			From: network.Nodes[l.Route.Nodes[first]].Name, To: network.Nodes[l.Route.Nodes[relay.Hop]].Name,
			KM: length.KM(), FrequencyTHz: slot.Centre().THz(),
		}
		if len(sections) > 0 {
			stretch.GSNRDB = hundredths(sections[0].GSNR, math.Round)
			if relay.Kind == topology.Regenerator {
				sections = sections[1:]
			}
		}
		stretches, first, slot = append(stretches, stretch), relay.Hop, relay.Slot
	}
	return stretches
}

// Lack says how a signal falls short of a rate, which may be nil, or returns the empty text.
func (s Signal) Lack(gbps *float64) string {
	switch {
	case gbps == nil || s.MarginDB != nil && *s.MarginDB >= 0:
		return ""
	case s.MarginDB == nil:
		return fmt.Sprintf("since the network was changed, no mode is known to carry %v Gbit/s in its slot", *gbps)
	default:
		return fmt.Sprintf("since the network was changed, its margin at %v Gbit/s is short by %v", *gbps,
			topology.Decibels(-*s.MarginDB))
	}
}
