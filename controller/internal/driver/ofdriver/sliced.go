package ofdriver

import (
	"context"
	"fmt"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// slicedAgent is a switch of Lightloom's own proxy, and a [device.Sliced].
type slicedAgent struct{ *agent }

func (d slicedAgent) PortNews() <-chan struct{} { return d.portNews }

func (d slicedAgent) Lacking(ctx context.Context) (lacking []circuit.Termination, _ error) {
	reply, err := ask[*openflow.ExperimenterStatsReply](ctx, d.agent, addendum.ShareRequest())
	if err != nil {
		return nil, fmt.Errorf("asking for its share: %w", err)
	}
	ranges, err := addendum.DecodeShare(reply)
	if err != nil {
		return nil, classify(err)
	}
	usable := make([]circuit.Claim, len(ranges))
	for i, r := range ranges {
		usable[i].Port.Port = topology.PortNumber(r.Port)
		usable[i].Slot = circuit.Slot{Low: circuit.Slice(r.Low), High: circuit.Slice(r.High)}
	}
	signal, all := circuit.NoSignal, circuit.WholePort()
	if d.kind.SwitchesTimeslots() {
		signal = circuit.STS1
	}
	lack := func(port topology.End, low, high circuit.Slice) {
		if low < high {
			slot := circuit.Slot{Low: low, High: high}
			lacking = append(lacking, circuit.Termination{Port: port.Port, Slot: slot, Signal: signal})
		}
	}
	usable = circuit.Join(usable)
	from := all.Low
	for i, part := range usable {
		lack(part.Port, from, part.Slot.Low)
		if from = part.Slot.High; i == len(usable)-1 || usable[i+1].Port != part.Port {
			lack(part.Port, from, all.High)
			from = all.Low
		}
	}
	return lacking, nil
}
