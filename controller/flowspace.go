package controller

import (
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/slicing"
)

// The rules that share packets out among slices, and what comes of them.
type (
	// Flowspace has the rules. It stays the same when the network is changed.
	Flowspace = slicing.Office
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

// Flowspace returns the rules.
func (c *Controller) Flowspace() *Flowspace { return c.line.flowspace }
