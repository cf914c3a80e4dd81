package desk

import (
	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

// Picker is the terms of a slice whose share was put together from channels, each for its own two ends.
type Picker interface {
	// Pick returns a free one that meets a request. It needs no lock.
	Pick(*topology.Network, *planning.Planner, *circuit.Occupancy, planning.Request) (circuit.Lightpath, bool)
	// RateBetween returns the rate and the width of the channels between two nodes, if all have the same.
	RateBetween(from, to string) (gbps, ghz float64, agreed bool)
}

// pickerOf returns nil unless a slice, which may be nil, has such terms.
func pickerOf(slice *provision.Service) (picker Picker) {
	if slice != nil {
		picker, _ = slice.Terms.(Picker)
	}
	return picker
}

// Inherit gives a wish that has named no rate and no width those that a slice, which may be nil, has between its ends.
// It needs the lock.
func Inherit(slice *provision.Service, wish intake.LightpathWish) (intake.LightpathWish, error) {
	if picker := pickerOf(slice); picker != nil {
		if gbps, ghz, agreed := picker.RateBetween(wish.Named.From, wish.Named.To); agreed {
			return wish.Inheriting(gbps, ghz)
		}
	}
	return wish, nil
}

// Pick returns a channel that a slice, which may be nil, has for just such a request. Whoever plans within a slice asks
// this before the planner. It needs the lock.
func (d *Desk) Pick(
	slice *provision.Service, vacancy *circuit.Occupancy, r planning.Request,
) (circuit.Lightpath, bool) {
	o := Outlook{Planner: d.Planner, network: d.Engine.Network, picker: pickerOf(slice)}
	return o.Pick(vacancy, r)
}

// Pick is [Desk.Pick] for the outlook's slice.
func (o *Outlook) Pick(vacancy *circuit.Occupancy, r planning.Request) (circuit.Lightpath, bool) {
	if o.picker == nil {
		return circuit.Lightpath{}, false
	}
	return o.picker.Pick(o.network, o.Planner, vacancy, r)
}
