package leasing

import (
	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

func operates(caller tenancy.Caller) bool {
	return caller.Role == tenancy.Administrator || caller.Role == tenancy.Operator
}

func (a *application[R]) checkProject() error {
	if a.project != "" && a.project != a.caller.Project && !operates(a.caller) {
		return intake.Refuse(problem.Forbidden, "project: only an operator gives a %s to another project", a.kind.Noun)
	}
	return nil
}

// checkProxy also keeps tenants from making this process dial an address, and from lifting their own limit.
func (a *application[R]) checkProxy(present opticalvisor.Settings) error {
	if a.settings.RequestsPerS != present.RequestsPerS && !operates(a.caller) {
		return intake.Refuse(problem.Forbidden, "requests_per_s: only an operator sets or changes this limit")
	}
	if a.settings.Controller != present.Controller && !operates(a.caller) {
		return intake.Refuse(problem.Forbidden, "controller: only an operator sets or changes it, since the switches "+
			"of the %s dial that address", a.kind.Noun)
	}
	return invalid(a.settings.Check())
}

// invalid makes a refusal of an error that names its field, or of nil.
func invalid(err error) error {
	if err == nil {
		return nil
	}
	return intake.Refuse(problem.Invalid, "%v", err)
}

// checkNoneLeftOut refuses a share that lacks something that is lit or booked within a slice.
func checkNoneLeftOut(network *topology.Network, slice *service, share []circuit.Claim) error {
	for _, inhabitant := range slice.Contents() {
		for _, claim := range inhabitant.Claims(network) {
			if !opticalvisor.Covers(share, claim) {
				return intake.Refuse(problem.Conflict, "%s is %s and has %s, which %s would lose; release it first",
					inhabitant.ID(), inhabitant.State(), describe(network, claim), slice.ID())
			}
		}
	}
	return nil
}

// checkNumbersStay refuses a share in which a controller that stays would take its channels for others.
func checkNumbersStay(network *topology.Network, slice, next *service) error {
	was, is := slice.Terms.(*Terms).Settings, next.Terms.(*Terms).Settings
	if is.Controller != "" && is.Controller == was.Controller && is.OpenFlow == was.OpenFlow &&
		opticalvisor.Renumbers(network, slice.Share.Usable, next.Share.Usable, is.OpenFlow) {
		return intake.Refuse(problem.Conflict, "links: on OpenFlow %s, the channels of %s would get other numbers than "+
			"its controller knows; take the controller away in the same change, and give it the new topology",
			is.OpenFlow, slice.ID())
	}
	return nil
}

// checkNoneCutOff refuses a window that lacks some of the time that is booked within a slice. What has no start or
// no end of its own goes with the slice's.
func checkNoneCutOff(slice *service, w circuit.Window) error {
	for _, inhabitant := range slice.Contents() {
		switch own := inhabitant.Layout().Window(); {
		case inhabitant.Leaving():
		case !w.End.Equal(slice.Window().End) && (w.EndedBy(own.Start) || !w.End.IsZero() && own.End.After(w.End)):
			return cutOff("end", inhabitant)
		case w.Start.After(slice.Window().Start) &&
			(own.EndedBy(w.Start) || !own.Start.IsZero() && own.Start.Before(w.Start)):
			return cutOff("start", inhabitant)
		}
	}
	return nil
}

func cutOff(field string, inhabitant *service) error {
	w, booked := inhabitant.Layout().Window(), ""
	if !w.Start.IsZero() {
		booked = " from " + intake.FormatTime(w.Start)
	}
	if !w.End.IsZero() {
		booked += " until " + intake.FormatTime(w.End)
	}
	return intake.Refuse(problem.Conflict, "%s: it would cut off %s, which is booked%s; change or release that first",
		field, inhabitant.ID(), booked)
}
