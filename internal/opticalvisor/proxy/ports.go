package proxy

import (
	"fmt"

	"lightloom/circuit"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

func (s *Switch) datapath() openflow.DatapathID { return openflow.DatapathID(s.names.Node.Datapath) }

func (s *Switch) standardPort(p *Port) openflow.Port {
	kind, number := "line", openflow.PortNumber(p.Number)
	if s.names.IsTransceiver(p.Number) {
		kind = "och"
	} else if _, isAddDrop := s.names.Node.AddDropPort(p.Number); isAddDrop {
		kind = "mux"
	}
	port := openflow.Port{
		Number: number, MAC: ofswitch.PortMAC(s.datapath(), number), Name: fmt.Sprint(kind, p.Number),
		Current: openflow.MediumFibre,
	}
	if !p.Up {
		port.State = openflow.LinkDown
	}
	return port
}

func (s *Switch) opticalPort(p *Port) openflow.OpticalPort {
	standard := s.standardPort(p)
	port := openflow.OpticalPort{
		Number: standard.Number, MAC: standard.MAC, Name: standard.Name, State: standard.State, Signal: openflow.SignalOMS,
	}
	if s.names.IsTransceiver(p.Number) {
		// ONOS takes an OCh port only if it says which container it carries.
		port.Signal, port.Layers = openflow.SignalOCh, []openflow.Layer{
			{Class: openflow.LayerODU, Signal: uint8(openflow.ODU4), Adaptation: openflow.AdaptOChToOTU},
		}
	}
	return port
}

func (s *Switch) circuitPort(p *Port) addendum.CircuitPort {
	port := addendum.CircuitPort{Port: s.standardPort(p)}
	switch s.names.Node.Kind {
	case topology.FibreSwitch:
		word := addendum.WholeFibre
		if len(p.Free) == 0 {
			word |= addendum.AllChannels
		}
		port.Switching, port.Bandwidth = addendum.SwitchesFibre, addendum.Bandwidth{uint64(word)}
		port.Current |= addendum.RateAny
	case topology.ROADM:
		port.Switching, port.Bandwidth = addendum.SwitchesWavelength, s.channels(p)
		port.Current |= addendum.RateAny
	default:
		port.Switching, port.Bandwidth = addendum.SwitchesSONET, freeTimeslots(p)
	}
	return port
}

// channels returns a word with those of the slice's channels that are in use, and a word with them all.
func (s *Switch) channels(p *Port) addendum.Bandwidth {
	flags := addendum.CBand
	if s.names.Node.Grid == 100*topology.GHz {
		flags |= addendum.Spacing100GHz
	}
	used, supported := flags, flags|addendum.ListsSupported
	band := []circuit.Slot{opticalvisor.SlotOf(s.proxy.network.Band)}
	for n := range addendum.ChannelCount {
		if slot := s.names.Channel(n); covers(p.Share, slot) && covers(band, slot) {
			if supported |= addendum.Channel(n); !covers(p.Free, slot) {
				used |= addendum.Channel(n)
			}
		}
	}
	return addendum.Bandwidth{uint64(used), uint64(supported)}
}

// freeTimeslots shows those that are outside the slice as busy, whether anybody has them or not.
func freeTimeslots(p *Port) addendum.Bandwidth {
	count := p.Share[len(p.Share)-1].High
	free := addendum.FreeTimeslots(int(count))
	for timeslot := range count {
		if !covers(p.Free, circuit.Slot{Low: timeslot, High: timeslot + 1}) {
			free.Occupy(int(timeslot), 1)
		}
	}
	return free
}
