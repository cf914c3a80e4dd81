// Package incident makes one story of a failure: its root cause, the services that it hit, and what became of each.
// It only watches, and does nothing to a service or a device.
//
// The tracker is the core, which does no I/O and is told the time. The [Recorder] feeds it from the engine, and
// stores and announces what it finds.
package incident

import (
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/topology"
)

// State is an incident's place in its life.
type State string

// The states.
const (
	// Open says that a service is down, or that a device is out of reach.
	Open State = "open"
	// Recovered says that all services work, and that the cause remains or has only just gone.
	Recovered State = "recovered"
	Closed    State = "closed"
)

// Kind is a sort of cause.
type Kind string

// The kinds. A risk group and a node are never reported, but inferred from links.
const (
	Link      Kind = "link"
	RiskGroup Kind = "risk"
	Node      Kind = "node"
	// Port is one that has no link, such as an add/drop port.
	Port Kind = "port"
	// Device is a node that has lost or refused entries, or a domain that reports a failure inside.
	Device Kind = "device"
	// Island is a neighbour that reports a failure, of its own or of an island behind it.
	Island Kind = "island"
	// Control is a lost control connection, which harms no service.
	Control Kind = "control"
)

// Outcome is what has become of a service.
type Outcome string

// The outcomes.
const (
	Down Outcome = "down"
	// Degraded is that of a bundle which works with some of its members.
	Degraded Outcome = "degraded"
	Switched Outcome = "switched"
	Rerouted Outcome = "rerouted"
	// Repaired says that the service came back on the way that it had.
	Repaired    Outcome = "repaired"
	Ended       Outcome = "ended"
	StandbyLost Outcome = "standby_lost"
)

// isToldByServices reports whether nothing but its services says when such a thing works again.
func (k Kind) isToldByServices() bool { return k == Device || k == Island }

// Cause is a thing that has failed.
type Cause struct {
	Kind Kind `json:"kind"`
	// Name is that of a link, a risk group, an island or else a node.
	Name string              `json:"name"`
	Port topology.PortNumber `json:"port,omitempty"`
}

// Failure is one of the reports from which the root cause was inferred.
type Failure struct {
	Cause
	// Count is how often it has failed, and FailedAt the last time. ClearedAt is zero while it lasts.
	Count     int       `json:"count"`
	FailedAt  time.Time `json:"failed_at"`
	ClearedAt time.Time `json:"cleared_at,omitzero"`
	// Maintenance is the window that had closed the link when it last failed.
	Maintenance string `json:"maintenance,omitempty"`
}

// Identity says which service it is, and whose.
type Identity struct {
	ID      string `json:"id"`
	Kind    string `json:"kind"`
	Name    string `json:"name,omitempty"`
	Project string `json:"project"`
	// Class is the traffic class of a packet link, and of its members.
	Class string `json:"class,omitempty"`
	// PartOf is the id of its bundle, and Slice that of the lease or slice that it is in.
	PartOf string `json:"part_of,omitempty"`
	Slice  string `json:"slice,omitempty"`
}

// Service is one that an incident has affected.
type Service struct {
	Identity
	Outcome Outcome `json:"outcome"`
	// Reason says why it is down.
	Reason string `json:"reason,omitempty"`
	// OutageMS adds up the times for which it was down, until now.
	OutageMS float64 `json:"outage_ms"`
}

// Traffic is what crossed a link that the packet topology has lost.
type Traffic struct {
	// A and B are the switches, and Over is the id of the packet link or the Ethernet link between them.
	A    string `json:"a"`
	B    string `json:"b"`
	Over string `json:"over"`
	// Classes has the one that the link was kept for, or else those that have no circuits of their own.
	Classes []string `json:"classes,omitempty"`
	// Outcome is Rerouted, or Down if the switches were left with no way between them that this traffic may take.
	Outcome Outcome `json:"outcome"`
}

// Line is a line of a timeline. It is about a service, or else about the cause.
type Line struct {
	// OffsetMS counts from the opening of the incident.
	OffsetMS float64 `json:"offset_ms"`
	Event    string  `json:"event"`
	Service  string  `json:"service,omitempty"`
	Detail   string  `json:"detail,omitempty"`
}

// Scope is a project, or one of its leases or slices. The zero scope is the whole network.
type Scope struct {
	Project string `json:"project"`
	Slice   string `json:"slice,omitempty"`
}

// Incident is one failure, with all that came of it within a scope.
type Incident struct {
	ID      string `json:"id"`
	State   State  `json:"state"`
	Summary string `json:"summary"`
	// Scope is set if the state, the summary, the counts and the lists are of one tenant's services only.
	Scope    Scope     `json:"scope,omitzero"`
	Cause    Cause     `json:"cause"`
	Failures []Failure `json:"failures"`
	// Flaps counts how often the cause has gone and come back.
	Flaps int `json:"flaps"`
	// MergedInto is the incident that this one turned out to be a part of.
	MergedInto  string    `json:"merged_into,omitempty"`
	OpenedAt    time.Time `json:"opened_at"`
	RecoveredAt time.Time `json:"recovered_at,omitzero"`
	ClosedAt    time.Time `json:"closed_at,omitzero"`
	// Affected counts the services, and Down those of them that are down.
	Affected        int      `json:"affected"`
	Down            int      `json:"down"`
	LongestOutageMS float64  `json:"longest_outage_ms"`
	Projects        []string `json:"projects"`
	// Services are left out of events, and the Timeline is in an incident that is asked for by its id.
	Services []Service `json:"services,omitzero"`
	Timeline []Line    `json:"timeline,omitzero"`
	// Traffic is left out of events, and a tenant is not shown it.
	Traffic []Traffic `json:"traffic,omitempty"`
	// OmittedLines counts those that were cut from the middle of a long timeline. A tenant is not told.
	OmittedLines int `json:"omitted_lines,omitempty"`
}

const ids desk.Numbering = "inc-"

// lasted shows a time between two readings of a clock that may jump.
func lasted(d time.Duration) float64 {
	return intake.Milliseconds(max(d, 0).Truncate(time.Microsecond))
}
