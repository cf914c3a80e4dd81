package proxy

import (
	"math"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
)

// fixedCookie and fixedPriority mark the entries that are lit within the slice and are not the controller's.
const (
	fixedCookie   openflow.Cookie   = math.MaxUint64
	fixedPriority openflow.Priority = math.MaxUint16
)

// onf is OpenFlow 1.3 with the ONF optical extensions. An entry's wording is its flow-mod.
type onf struct{ *Switch }

func (onf) codes() (taken, impossible openflow.ErrorCode) {
	return openflow.ErrOverlap, openflow.ErrBadActionArgument
}

func (o onf) status(reason openflow.PortReason, port *Port) (openflow.Message, error) {
	if reason == addendum.BandwidthChanged {
		reason = openflow.PortModified
	}
	return &openflow.PortStatus{Reason: reason, Port: o.standardPort(port)}, nil
}

func (o onf) answer(request openflow.Message, view *View) (openflow.Message, error) {
	switch request.(type) {
	case *openflow.FeaturesRequest:
		return &openflow.FeaturesReply{DatapathID: o.datapath(), Tables: 1, Capabilities: openflow.CapabilityFlowStats}, nil
	case *openflow.PortDescriptionRequest:
		return &openflow.PortDescriptionReply{Ports: describeAll(view, o.standardPort)}, nil
	case *openflow.OpticalPortsRequest:
		return &openflow.OpticalPortsReply{Ports: describeAll(view, o.opticalPort)}, nil
	case *openflow.PortMod:
		return nil, openflow.ErrPortModNotPermitted
	default:
		return nil, nil
	}
}

func describeAll[T any](view *View, describe func(*Port) T) []T {
	ports := make([]T, len(view.Ports))
	for i := range ports {
		ports[i] = describe(&view.Ports[i])
	}
	return ports
}

func (o onf) flows(request *openflow.FlowStatsRequest, view *View) (flows []openflow.FlowStats, _ error) {
	if request.Table.Value != 0 {
		return nil, openflow.ErrBadRequestTable
	}
	rows := o.newDraft(view).rows
	for _, other := range view.Others {
		for _, x := range [2]circuit.CrossConnect{other, other.Reverse()} {
			r := &row{Entry: Entry{CrossConnect: x}, flow: o.names.Flow(x)}
			r.flow.Cookie, r.flow.Priority, rows = fixedCookie, fixedPriority, append(rows, r)
		}
	}
	wanted := o.selection(&openflow.FlowMod{
		Match: request.Match, Cookie: request.Cookie, CookieMask: request.CookieMask,
		OutPort: request.OutPort, OutGroup: request.OutGroup,
	})
	for _, r := range rows {
		if flow := o.flowOf(r); wanted(r) {
			flows = append(flows, openflow.FlowStats{
				Priority: flow.Priority, Match: flow.Match, Instructions: flow.Instructions, Cookie: flow.Cookie,
				Flags: flow.Flags, Age: r.age(),
			})
		}
	}
	return flows, nil
}

func (e *Entry) age() time.Duration {
	if e.Since.IsZero() {
		return 0
	}
	return max(time.Since(e.Since), 0)
}

// flowOf makes up the flow of an entry that was asked for in the other dialect.
func (o onf) flowOf(r *row) *openflow.FlowMod {
	if r.flow == nil {
		worded, _ := openflow.Decode(r.Wording)
		if r.flow, _ = worded.(*openflow.FlowMod); r.flow == nil {
			r.flow = o.names.Flow(r.CrossConnect)
		}
	}
	return r.flow
}

// selection returns the test by which a delete picks entries (6.4).
func (o onf) selection(mod *openflow.FlowMod) func(*row) bool {
	in, namesInput := openflow.InPort.Get(mod.Match)
	isStrict := mod.Command == openflow.FlowDeleteStrict
	return func(r *row) bool {
		if namesInput && in != openflow.PortNumber(r.In.Port) || mod.OutGroup.Set ||
			mod.OutPort.Set && mod.OutPort.Value != openflow.PortNumber(r.Out.Port) {
			return false
		}
		flow := o.flowOf(r)
		if isStrict && (mod.Priority != flow.Priority || len(mod.Match) != len(flow.Match)) {
			return false
		}
		return (flow.Cookie^mod.Cookie)&mod.CookieMask == 0 &&
			!slices.ContainsFunc(mod.Match, func(field openflow.Field) bool { return !slices.Contains(flow.Match, field) })
	}
}
