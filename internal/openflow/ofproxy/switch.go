// Package ofproxy is the core of all that poses as an OpenFlow switch to a tenant's controller. It dials, paces and
// counts, answers the requests that all such switches answer alike, keeps barriers, and refuses and undoes a request
// that a real switch will not have. It knows nothing of what a proxy makes of a flow: that is left to a [Switch].
package ofproxy

import "lightloom/openflow"

// Switch is what is a proxy's own. Its methods are called under the [Lock]. An error refuses the request, with the
// [openflow.ErrorCode] that it wraps.
type Switch interface {
	// Barrier calls done when the real switches have taken or refused all that came before.
	Barrier(done func())
	// Flows gives list those that a question selects, as the controller wrote them.
	Flows(r *Request, m *openflow.FlowStatsRequest, list func([]openflow.FlowStats)) error
	// Answer is for the requests that have no method. It ends in [Request.AnswerAlike].
	Answer(r *Request) error
}

// PacketSwitch is one that forwards packets. It is asked nothing about a port that [Face.ShowPorts] has not shown.
type PacketSwitch interface {
	Switch
	FlowMod(r *Request, m *openflow.FlowMod) error
	// PacketOut must not keep the request.
	PacketOut(r *Request, m *openflow.PacketOut) error
	PortMod(r *Request, m *openflow.PortMod) error
	// AppendWays adds those that the controller's requests take.
	AppendWays(ways []Way) []Way
}

// GroupSwitch is one that has groups and meters too. Any other says that it has no room for them.
type GroupSwitch interface {
	PacketSwitch
	GroupMod(r *Request, m *openflow.GroupMod) error
	MeterMod(r *Request, m *openflow.MeterMod) error
	// Groups and Meters return them as they were written, in any order.
	Groups() []openflow.GroupDescription
	Meters() []openflow.MeterConfig
}

// Way leads to one real switch.
type Way interface {
	// AwaitRoom returns once it can take another request, or done is closed. It is called without the lock.
	AwaitRoom(done <-chan struct{})
}
