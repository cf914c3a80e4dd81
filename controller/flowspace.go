package controller

import (
	"context"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/slicing"
	"lightloom/packetvisor"
	"lightloom/topology"
)

// The rules that share packets out among slices, and what comes of them.
type (
	// RuleRequest asks for a rule.
	RuleRequest = slicing.RuleRequest
	// Rule is a rule as it stands.
	Rule = slicing.Rule
	// RuleChange holds the fields of a rule that are to change.
	RuleChange = slicing.RuleChange
	// RuleBatch is several changes to rules, of which all are made or none.
	RuleBatch = slicing.Batch
	// RuleFilter selects rules.
	RuleFilter = slicing.RuleFilter
	// PacketQuestion is a packet as it comes into a switch.
	PacketQuestion = slicing.Question
	// Explanation says whose a packet is.
	Explanation = slicing.Explanation
	// SlicedSwitch is a packet switch that is shared among slices.
	SlicedSwitch = slicing.Switch
	// SlicedGuest is how a slice stands at a packet switch.
	SlicedGuest = slicing.Guest
	// SlicedFlow is one of a slice's flows, with the entries that it has become.
	SlicedFlow = slicing.Flow
	// SlicingEvent is the coming or going of a sliced switch, or of its connection to a slice's controller.
	SlicingEvent = slicing.Event
	// SlicePackets are a slice's limits and options on packet switches.
	SlicePackets = intake.Packets
	// SwitchPort is a port of a packet switch.
	SwitchPort = intake.SwitchPort
)

// Production names the slice of the controller's own forwarding, which has the packets that no rule decides.
const Production = slicing.Production

// Flowspace has the rules. It stays the same when the network is changed.
type Flowspace interface {
	CreateRule(ctx context.Context, r RuleRequest, o Options) (Rule, error)
	Rule(ctx context.Context, id string) (Rule, error)
	ChangeRule(ctx context.Context, id string, change RuleChange) (Rule, error)
	DeleteRule(ctx context.Context, id string) (Rule, error)
	// Apply makes all the changes of a batch, or none.
	Apply(batch RuleBatch, dryRun bool) ([]Rule, error)
	// AllRules is Rules without pages, and AllSwitches is Switches.
	Rules(ctx context.Context, filter RuleFilter, paging Paging) (Page[Rule], error)
	AllRules(ctx context.Context, filter RuleFilter) []Rule
	Switches(ctx context.Context, slice string, paging Paging) Page[SlicedSwitch]
	AllSwitches(ctx context.Context, slice string) []SlicedSwitch
	Flows(id topology.DatapathID) ([]SlicedFlow, bool)
	Links(ctx context.Context) []packetvisor.Link
	Explain(ctx context.Context, q PacketQuestion) (Explanation, error)
	// The switches follow a change in the background. Settle waits for them, and Revisions says how far they have come.
	Settle(ctx context.Context)
	Revisions() (asked, made packetvisor.Revision)
}

// Flowspace returns the rules.
func (c *Controller) Flowspace() Flowspace { return c.line.flowspace }
