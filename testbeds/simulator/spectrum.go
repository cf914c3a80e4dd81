package simulator

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// spectrum is a scenario's network with its grid laid on.
type spectrum struct {
	network *topology.Network
	// channel is the width of one, or of a slot. Slots begin at multiples of step, unless that is zero.
	channel, step topology.Frequency
}

const usualChannel = 50 * topology.GHz

func (s *Scenario) isFlexible() bool {
	return s.Grid == Flexible || s.Grid == "" && len(s.Slots)+len(s.Gbps) > 0
}

func (s *Scenario) spectrum() (spectrum, error) {
	channel, own := topology.FromGHz(s.ChannelGHz), widestGrid(s.Network)
	switch {
	case channel != 0:
	// Where all that matters of channels is their number, the narrowest let there be the most, and take least time.
	case s.isFlexible(), s.Channels != 0 && len(s.Gbps) == 0:
		channel = circuit.WidthStep
	case s.Channels != 0:
		channel = usualChannel
	default:
		channel = cmp.Or(own, usualChannel)
	}
	switch width := topology.Frequency(s.Channels) * channel; {
	case width > topology.MaxBandWidth:
		return spectrum{}, faultf("channels", "must be at most %d, since each has %v and a fibre at most %v",
			topology.MaxBandWidth/channel, channel, topology.MaxBandWidth)
	case width > 0:
		network, err := withBand(s.Network, width)
		return spectrum{network, channel, channel}, err
	case own != 0:
		return spectrum{s.Network, channel, 0}, nil // The nodes keep slots on their own grids.
	}
	return spectrum{s.Network, channel, channel}, nil
}

func widestGrid(network *topology.Network) (widest topology.Frequency) {
	for _, node := range network.Nodes {
		widest = max(widest, node.Grid)
	}
	return widest
}

// withBand returns the network with a band of some width from its own lower edge on, all of which every node switches.
func withBand(network *topology.Network, width topology.Frequency) (*topology.Network, error) {
	d := network.Description()
	d.Band = topology.Band{Low: network.Band.Low, High: network.Band.Low + width}
	for i := range d.Nodes {
		node := &d.Nodes[i]
		if node.Kind == topology.ROADM {
			node.OpenFlow, node.Addendum = "", topology.Addendum{}
		}
		node.Grid, node.Origin = 0, 0
		node.AddDrop, node.UNI.Attachments = slices.Clone(node.AddDrop), slices.Clone(node.UNI.Attachments)
		for j := range node.AddDrop {
			node.AddDrop[j].Frequency = 0
		}
		for j := range node.UNI.Attachments {
			node.UNI.Attachments[j].Frequency = 0
		}
	}
	return topology.New(d)
}

func (s spectrum) channels() int { return int((s.network.Band.High - s.network.Band.Low) / s.channel) }

// capacity returns the spectrum of all fibres together. A link has two.
func (s spectrum) capacity() (all topology.Frequency) {
	for _, link := range s.network.Links {
		if link.Kind == topology.Fibre {
			all += 2 * topology.Frequency(s.channels()) * s.channel
		}
	}
	return all
}
