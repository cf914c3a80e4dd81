// Package circuit only forwards, until the files of next take the place of this one.
package circuit

import (
	next "lightloom/circuit/next"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/circuit/tdm"
	"lightloom/topology"
)

// These have moved.
type (
	Booking      = next.Booking
	Claim        = next.Claim
	Closure      = next.Closure
	CrossConnect = next.CrossConnect
	Crossing     = next.Crossing
	Leg          = next.Leg
	Lightpath    = next.Lightpath
	Line         = next.Line
	Membership   = next.Membership
	Occupancy    = next.Occupancy
	Opening      = next.Opening
	Order        = next.Order
	Refusal      = next.Refusal
	Relay        = next.Relay
	Route        = next.Route
	Shortage     = next.Shortage
	Signal       = next.Signal
	Slice        = next.Slice
	Slot         = next.Slot
	Termination  = next.Termination
	Timeslot     = next.Timeslot
	Waypoint     = next.Waypoint
	Window       = next.Window
	Bar          = planning.Bar
	Choice       = planning.Choice
	Option       = planning.Option
	Options      = planning.Options
	Planner      = planning.Planner
	Policy       = planning.Policy
	Request      = planning.Request
	Strategy     = planning.Strategy
	Mode         = qot.Mode
	Reach        = qot.Reach
	ReachTable   = qot.ReachTable
	Format       = qot.Format
	Quality      = qot.Quality
	Physics      = qot.Physics
	VCGRequest   = tdm.Request
	Member       = tdm.Member
)

// These have moved.
const (
	NoPort     = next.NoPort
	NoRoute    = next.NoRoute
	NoSignal   = next.NoSignal
	NoSpectrum = next.NoSpectrum
	OutOfReach = next.OutOfReach
	ByHops     = next.ByHops
	ByLength   = next.ByLength
	BySpectrum = next.BySpectrum
	STS1       = next.STS1
	STS3       = next.STS3
	STS3c      = next.STS3c
	STS12      = next.STS12
	STS12c     = next.STS12c
	STS48      = next.STS48
	STS48c     = next.STS48c
	STS192     = next.STS192
	STS192c    = next.STS192c
	WidthStep  = next.WidthStep
	DefaultK   = planning.DefaultK
	MaxVia     = planning.MaxVia
)

// These have moved.
var (
	ClaimsOf       = next.ClaimsOf
	Common         = next.Common
	Disjoint       = next.Disjoint
	Join           = next.Join
	Latency        = next.Latency
	LightpathOf    = next.LightpathOf
	NewLeg         = next.NewLeg
	NewOccupancy   = next.NewOccupancy
	ParseSignal    = next.ParseSignal
	RouteOf        = next.RouteOf
	SlotAround     = next.SlotAround
	Under          = next.Under
	ViaLink        = next.ViaLink
	ViaNode        = next.ViaNode
	WholePort      = next.WholePort
	Centres        = next.Centres
	CheckCentre    = next.CheckCentre
	CheckWidth     = next.CheckWidth
	BandSlot       = next.BandSlot
	FirstFit       = planning.FirstFit
	LastFit        = planning.LastFit
	BestFit        = planning.BestFit
	RandomFit      = planning.RandomFit
	MostUsed       = planning.MostUsed
	PolicyNamed    = planning.PolicyNamed
	NewPhysics     = qot.NewPhysics
	Rates          = qot.Rates
	AssessSections = qot.Assess
	MemberOf       = tdm.MemberOf
)

// NewPlanner gives way to [planning.Strategy.Planner].
func NewPlanner(network *topology.Network, k int) *Planner { return Strategy{K: k}.Planner(network) }

// Policies gives way to [planning.PolicyNames] and [planning.PolicyNamed].
func Policies() map[string]Policy {
	all := map[string]Policy{}
	for _, name := range planning.PolicyNames() {
		all[name], _ = planning.PolicyNamed(name)
	}
	return all
}
