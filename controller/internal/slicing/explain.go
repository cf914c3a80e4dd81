package slicing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lightloom/controller/internal/intake"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

// Question is a packet as it comes into a switch. Its fields that are left out are zero.
type Question struct {
	// Switch is a node or a datapath id.
	Switch string `json:"switch"`
	packet.Selector
}

// Explanation says whose a packet is.
type Explanation struct {
	// Allowed has the slices that control it, and ReadOnly those that see it.
	Allowed  []string `json:"allowed"`
	ReadOnly []string `json:"read_only"`
	// Rule decides it, unless none matches. Watches are the earlier rules that only let slices see it.
	Rule    *Rule  `json:"rule,omitempty"`
	Watches []Rule `json:"watches,omitempty"`
	// Summary says the same in a sentence.
	Summary string `json:"summary"`
}

// Explain looks a packet up as the hypervisor does.
func (o *Office) Explain(ctx context.Context, q Question) (Explanation, error) {
	x := Explanation{Allowed: []string{}, ReadOnly: []string{}}
	if q.Switch == "" {
		return x, intake.Invalid("switch", errors.New("the switch that the packet comes into is needed"))
	}
	id, err := intake.FindSwitch(o.engine().Network, "switch", q.Switch)
	if err != nil {
		return x, err
	}
	headers, err := q.Packet()
	if err != nil {
		field, why, _ := strings.Cut(err.Error(), ": ")
		return x, intake.Invalid(field, errors.New(why))
	}
	space, only := o.visor.Policy().At(id), packet.Only(&headers)
	deciding := space.Cover(&only)
	var writers []flowspace.SliceID
	if deciding != nil {
		if r, err := o.Rule(ctx, ruleID(deciding.Rule.ID)); err == nil {
			x.Rule = &r
		}
		writers = deciding.Rule.Writers
	}
	for _, slice := range writers {
		x.Allowed = append(x.Allowed, sliceID(slice))
	}
	reading := space.AppendReading(nil, &only, deciding)
	slices.SortFunc(reading, flowspace.Order)
	for _, rule := range slices.Compact(reading) {
		for _, slice := range rule.Readers {
			if name := sliceID(slice); !slices.Contains(writers, slice) && !slices.Contains(x.ReadOnly, name) {
				x.ReadOnly = append(x.ReadOnly, name)
			}
		}
		if r, err := o.Rule(ctx, ruleID(rule.ID)); err == nil && rule.Watch {
			x.Watches = append(x.Watches, r)
		}
	}
	if x.Summary = o.summary(&x); deciding != nil && packetvisor.IsReservation(deciding.Rule.ID) {
		x.Summary = "no slice controls it, since its port or its tag is set aside for virtual networks"
	} else if headers.Get(packet.EthType) == uint64(packet.LLDP) {
		x.Summary += "; but a sound LLDP frame goes back to the slice that sent it, whatever the rules say"
	} else if status, isSliced := o.visor.Switch(id); isSliced && x.Rule != nil {
		if lack := o.lackOfGuard(x.Rule.Number, status); lack != "" {
			x.Summary += "; but " + lack
		}
	}
	return x, nil
}

func (o *Office) summary(x *Explanation) string {
	text := "no slice controls it"
	if len(x.Allowed) > 0 {
		text = "it belongs to " + o.spell(x.Allowed)
	}
	if x.Rule == nil {
		text += ", since no rule decides it"
	} else {
		text += fmt.Sprintf(", by %s (priority %d, %v)", x.Rule.ID, x.Rule.Priority, x.Rule.Match)
	}
	if len(x.ReadOnly) > 0 {
		text += ", and is also seen by " + o.spell(x.ReadOnly)
	}
	return text
}

func (o *Office) spell(ids []string) string {
	o.mu.Lock()
	defer o.mu.Unlock()
	names := make([]string, len(ids))
	for i, id := range ids {
		slice, _ := o.findSlice(id)
		if names[i] = cmp.Or(o.tenants[slice].name, id); names[i] != id {
			names[i] += " (" + id + ")"
		}
	}
	return strings.Join(names, " and ")
}
