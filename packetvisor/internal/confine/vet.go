package confine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
)

// Manner says what becomes of an output that is not allowed.
type Manner bool

const (
	// Strict refuses it.
	Strict Manner = true
	// Lenient leaves it out, as a switch does one to a port that has gone.
	Lenient Manner = false

	// maxSteps bounds the actions that are followed for one flow, in all its entries, floods and groups.
	maxSteps = 1 << 18
)

var errEscape = fmt.Errorf("the rewrite would move packets out of the slice's flowspace (%w)",
	openflow.ErrBadActionArgument)

// vetting follows what actions do to some packets. It refuses what would leave the slice, and translates the rest.
type vetting struct {
	*Bounds
	manner Manner
	// packets is nil in a group, which is followed for each entry that leads to it. rule may be nil.
	packets *packet.Pattern
	rule    *flowspace.Rule
	// isSent marks the one packet of a packet-out, and isProbe one that needs no flowspace.
	isSent, isProbe bool
	// inSet says that the actions are a set, which has one output. isEarly says that later tables may add to that.
	inSet, isEarly, inGroup bool

	rewrite packet.Rewrite
	// beforeTags has the rewrite as it was before each VLAN tag that has been pushed.
	beforeTags []packet.Rewrite
	// isUncovered says that a tag may have come to light that no rule has seen.
	isUncovered bool
	// isMixed says that only some of the packets may take an output, by their VLANs.
	isMixed bool
	steps   int
	// keeps is the last rewrite that was found to keep the packets where they came in.
	keeps packet.Rewrite
}

// ErrMixed says that a flow is allowed, but that its packets must be told apart: see [Halve].
var ErrMixed = errors.New("only some of the packets' VLANs are the slice's on a port that they are sent to")

// VetEntry translates a flow's instructions for some of its packets, which a rule decides. It says how many steps that
// took, of those that the flow's other entries have left.
func (b *Bounds) VetEntry(
	f *flowtable.Flow, packets *packet.Pattern, rule *flowspace.Rule, manner Manner, taken int,
) (_ []openflow.Instruction, steps int, _ error) {
	v := vetting{Bounds: b, manner: manner, packets: packets, rule: rule, steps: taken}
	instructions, err := v.instructions(f.Instructions, f.Table)
	if err == nil && v.isMixed {
		err = ErrMixed
	}
	return instructions, v.steps - taken, err
}

// VetPacketOut translates the actions for one packet. A probe needs no flowspace.
func (b *Bounds) VetPacketOut(
	actions []openflow.Action, only *packet.Pattern, isProbe bool,
) ([]openflow.Action, error) {
	if hasInnerTag(only) && b.mayUncoverTags() {
		return nil, fmt.Errorf("a slice that may remove a tag cannot send a frame that has two, since rules see only "+
			"the outer (%w)", openflow.ErrActionNotPermitted)
	}
	v := vetting{Bounds: b, manner: Strict, packets: only, isSent: true, isProbe: isProbe}
	if region := b.s.Plan.Space.Cover(only); region != nil && region.Rule.Allows(b.ID) {
		v.rule = region.Rule
	}
	return v.actions(actions)
}

func hasInnerTag(p *packet.Pattern) bool {
	return p.Is(packet.EthType, 0x8100) || p.Is(packet.EthType, 0x88a8)
}

func (v *vetting) instructions(written []openflow.Instruction, table openflow.TableID) ([]openflow.Instruction, error) {
	var out []openflow.Instruction
	var later openflow.WriteActions
	if v.s.IsAnnexed(table) {
		return nil, openflow.ErrBadTable
	}
	policer := v.OwnMeters[PolicerID]
	if policer != nil && table == 0 && len(written) > 0 {
		out = append(out, openflow.Meter{ID: policer.OnSwitch})
	}
	for _, instruction := range written {
		var err error
		switch in := instruction.(type) {
		case openflow.ApplyActions:
			if in, err = v.actions(in); len(in) > 0 {
				out = append(out, in)
			}
		case openflow.WriteActions:
			later = append(later, in...)
		case openflow.Meter:
			if own := v.OwnMeters[in.ID]; own == nil || in.ID == PolicerID {
				err = openflow.ErrUnknownMeter
			} else if v.MayRemarkAway(own.Bands) {
				err = errEscape
			} else if out = append(out, openflow.Meter{ID: own.OnSwitch}); policer != nil && table == 0 {
				err = fmt.Errorf("the slice's own meter is in table 0 (%w)", openflow.ErrInstructionNotPermitted)
			}
		case openflow.GotoTable:
			if out = append(out, in); v.s.IsAnnexed(in.Table) {
				err = openflow.ErrBadGotoTable
			}
		case openflow.WriteMetadata:
			if out = append(out, in); v.s.Plan.Annexed && in.Value&in.Mask&annex.Marked != 0 {
				err = fmt.Errorf("the highest bit marks the packets of virtual networks (%w)", openflow.ErrUnsupportedMetadata)
			}
		case openflow.UnknownInstruction:
			err = openflow.ErrUnknownInstruction
		default:
			out = append(out, in)
		}
		if err != nil {
			return nil, err
		}
	}
	return v.finish(out, later, written, table)
}

// finish sees to what goes on with the packet after an entry: later tables, and the set of actions.
func (v *vetting) finish(
	out []openflow.Instruction, set []openflow.Action, written []openflow.Instruction, table openflow.TableID,
) ([]openflow.Instruction, error) {
	_, v.isEarly = flowtable.NextTable(written)
	v.inSet = true
	set, err := v.actions(flowtable.InOrderOfSet(set))
	// An earlier table may have put an output in the set.
	if err == nil && (v.isEarly || table > 0) && !v.stays(openflow.PortController) {
		return nil, errEscape
	} else if len(set) > 0 {
		out = append(out, openflow.WriteActions(set))
	}
	return out, err
}

func (v *vetting) actions(written []openflow.Action) (out []openflow.Action, err error) {
	forced := v.forcedQueue()
	if forced != nil && len(written) > 0 && v.packets != nil && v.s.Dialect.Version != openflow.Version10 {
		out = append(out, openflow.SetQueue{Queue: openflow.QueueID(*forced)})
	}
	for _, action := range written {
		if err := v.step(1); err != nil {
			return nil, err
		}
		switch a := action.(type) {
		case openflow.Output:
			out, err = v.output(out, action, a.Port, forced)
		case openflow.Enqueue:
			if err = v.checkQueue(a.Queue); err == nil {
				out, err = v.output(out, action, a.Port, cmp.Or(forced, new(uint32(a.Queue))))
			}
		case openflow.SetQueue:
			if err = v.checkQueue(a.Queue); forced == nil {
				out = append(out, action)
			} else if v.inGroup && v.Queue == nil { // The group is the same for all rules.
				err = fmt.Errorf("a rule forces another queue than the group's (%w)", openflow.ErrBadQueue)
			}
		case openflow.Group:
			a.ID, err = v.followGroup(a.ID)
			out = append(out, a)
		default:
			out, err = append(out, action), v.followRewrite(action)
		}
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (v *vetting) step(steps int) error {
	if v.steps += steps; v.steps > maxSteps {
		return fmt.Errorf("its entries, floods and groups have more than %d actions between them (%w)", maxSteps,
			openflow.ErrTooManyActions)
	}
	return nil
}

func (v *vetting) forcedQueue() *uint32 {
	if v.rule != nil && v.rule.ForcedQueue != nil {
		return v.rule.ForcedQueue
	}
	return v.Queue
}

// HasQueue reports whether the slice may use one.
func (b *Bounds) HasQueue(queue openflow.QueueID) bool {
	return b.Queue != nil && *b.Queue == uint32(queue) || b.s.Plan.Space.HasQueue(b.ID, uint32(queue))
}

func (b *Bounds) checkQueue(queue openflow.QueueID) error {
	if !b.HasQueue(queue) {
		return fmt.Errorf("queue %d is not the slice's (%w)", queue, openflow.ErrBadQueue)
	}
	return nil
}

func (v *vetting) followRewrite(action openflow.Action) error {
	switch a := action.(type) {
	case openflow.SetField:
		if !ofmatch.Set(&v.rewrite, a.Field) || v.s.Plan.Annexed && a.Field.ID() == openflow.Metadata.ID() {
			return fmt.Errorf("a slice cannot set %v (%w)", a.Field, openflow.ErrBadSetType)
		} else if a.Field.ID() == openflow.VLANPriority.ID() { // In 1.0, that adds a tag if there is none.
			v.rewrite.Set(packet.VLANID, packet.Tagged, packet.Tagged)
		}
	case openflow.PushVLAN:
		if v.hidesForeignTag() {
			return errEscape
		}
		v.beforeTags = append(slices.Clip(v.beforeTags), v.rewrite)
		v.rewrite.Set(packet.VLANID, packet.Tagged, packet.Tagged)
	case openflow.PopVLAN:
		v.popTag()
	case openflow.PushMPLS:
		v.rewrite.Encapsulate(a.EthType)
	case openflow.PopMPLS:
		v.rewrite.Encapsulate(a.EthType)
		v.isUncovered = v.isUncovered || a.EthType == 0x8100 || a.EthType == 0x88a8
	case openflow.UnknownAction:
		if !flowtable.ChangesOnlyTTL(a) {
			return fmt.Errorf("what action %d does to a packet is not known here (%w)", a.Number, openflow.ErrBadActionType)
		}
		return nil
	default:
		return nil
	}
	if v.isEarly {
		return fmt.Errorf("only the last entry on a packet's way may put a rewrite in its set of actions (%w)",
			openflow.ErrUnsupportedOrder)
	}
	return nil
}

// hidesForeignTag reports whether a new tag would cover one that is not the slice's, and that it could uncover later.
func (v *vetting) hidesForeignTag() bool {
	if v.packets == nil || !v.mayUncoverTags() {
		return false
	}
	covered := *v
	covered.rewrite = packet.Rewrite{}
	covered.rewrite.Restore(packet.VLANID, &v.rewrite)
	if new(covered.rewrite.Apply(v.packets)).Is(packet.VLANID, 0) {
		return false
	}
	_, hasCome := v.s.Ports[openflow.PortNumber(v.packets.Value.Get(packet.InPort))]
	return v.isSent && !hasCome && v.segmentsDiffer() || !covered.stays(openflow.PortController)
}

func (v *vetting) popTag() {
	last := len(v.beforeTags) - 1
	v.isUncovered = v.isUncovered || last < 0 && (!v.isSent || hasInnerTag(v.packets))
	for _, f := range [...]packet.Field{packet.VLANID, packet.VLANPriority} {
		if last < 0 {
			v.rewrite.Set(f, 0, f.Full())
		} else {
			v.rewrite.Restore(f, &v.beforeTags[last])
		}
	}
	v.beforeTags = v.beforeTags[:max(last, 0)]
}

// followGroup returns the switch's number for a group. Some switches run a bucket in its order and some as a set, so
// both are followed.
func (v *vetting) followGroup(id openflow.GroupID) (openflow.GroupID, error) {
	own := v.OwnGroups[id]
	if own == nil {
		return 0, openflow.ErrBadOutGroup
	}
	if err := v.step(len(own.Buckets)); err != nil {
		return 0, err
	}
	for _, bucket := range own.Buckets {
		for _, actions := range [2][]openflow.Action{bucket.Actions, flowtable.InOrderOfSet(bucket.Actions)} {
			branch := *v
			branch.inSet, branch.inGroup, branch.manner = true, true, Lenient
			if _, err := branch.actions(actions); err != nil {
				return 0, err
			}
			v.steps = branch.steps
		}
	}
	return own.OnSwitch, nil
}
