package fleet

import (
	"context"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/packet"
)

// Altered is an entry of ours that has been made to do what no rule can say. It can only be removed.
type Altered struct{ packet.Opaque }

// recogniser is a driver that gives our cookies to the entries that are ours without having them, or without being
// understood: those that were adopted, and those that were changed in place. The device is told nothing of that.
type recogniser struct {
	converge.Driver
	node             *Node
	noCircuitCookies bool
	// held has our entries as the device last showed or confirmed them: as we know each, and as the device does.
	// Those that cannot lose their cookie are left out.
	held map[converge.Entry]converge.Entry
}

// recognising leaves a domain's driver as it is.
func (n *Node) recognising(d device.Device) converge.Driver {
	if _, reports := d.(converge.Reporter); reports {
		return d
	}
	return &recogniser{
		Driver: d, node: n, noCircuitCookies: d.Identity().NoCircuitCookies, held: map[converge.Entry]converge.Entry{},
	}
}

func (r *recogniser) lacksCookie(entry converge.Entry) bool {
	_, isCrossConnect := entry.Rule.(circuit.CrossConnect)
	return isCrossConnect && r.noCircuitCookies
}

// mayLoseCookie is true of static flows: in OpenFlow 1.0, a change that names no cookie clears it.
func (r *recogniser) mayLoseCookie(entry converge.Entry) bool {
	_, isFlow := entry.Rule.(packet.Flow)
	return isFlow && !r.node.fleet.IsSoft(entry.Cookie) || r.lacksCookie(entry)
}

func (r *recogniser) Read(ctx context.Context, expected func() []converge.Entry) ([]converge.Entry, error) {
	actual, err := r.Driver.Read(ctx, expected)
	if err != nil {
		return nil, err
	}
	known, ours := slices.Clone(actual), map[converge.Cookie]bool{}
	wanted := expected()
	for _, entry := range wanted {
		ours[entry.Cookie] = true
	}
	inherit(known, wanted, ours)
	lost := r.held
	r.held = make(map[converge.Entry]converge.Entry, len(lost))
	for _, entry := range known {
		delete(lost, entry)
	}
	for i := range known {
		entry := &known[i]
		if !ours[entry.Cookie] {
			entry.Cookie = r.displaced(*entry, lost)
		}
		if opaque, is := entry.Rule.(packet.Opaque); is && ours[entry.Cookie] {
			entry.Rule = Altered{opaque}
		}
		if ours[entry.Cookie] && (*entry != actual[i] || r.mayLoseCookie(*entry)) {
			r.held[*entry] = actual[i]
		}
	}
	return known, nil
}

// inherit gives an adopted service the entries that do just what it wants, unless it has its own.
func inherit(found, wanted []converge.Entry, ours map[converge.Cookie]bool) {
	heirs := map[converge.Rule]converge.Cookie{}
	for _, entry := range wanted {
		if isAdopted(entry.Cookie) {
			heirs[entry.Rule] = entry.Cookie
		}
	}
	if len(heirs) == 0 {
		return
	}
	for _, entry := range found {
		if ours[entry.Cookie] {
			delete(heirs, entry.Rule)
		}
	}
	for i, entry := range found {
		if heir, has := heirs[entry.Rule]; has {
			found[i].Cookie = heir
			delete(heirs, entry.Rule)
		}
	}
}

// displaced returns the cookie of the entry that one has been changed from, or else its own. Such an entry was there
// a moment ago, in the same place, and under the same cookie unless this one has none.
func (r *recogniser) displaced(entry converge.Entry, lost map[converge.Entry]converge.Entry) converge.Cookie {
	if x, is := entry.Rule.(circuit.CrossConnect); is && x.Out.Port == 0 && r.lacksCookie(entry) {
		return entry.Cookie // What is only inferred cannot be removed.
	}
	for known, actual := range lost {
		isNobodyElses := entry.Cookie == actual.Cookie || entry.Cookie == 0
		if isNobodyElses && (actual.Rule == entry.Rule || (owner{r.node}).Collide(actual.Rule, entry.Rule)) {
			return known.Cookie
		}
	}
	return entry.Cookie
}

func (r *recogniser) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	sent := converge.Change{Remove: slices.Clone(change.Remove), Add: change.Add}
	for i, entry := range sent.Remove {
		if actual, has := r.held[entry]; has && !r.lacksCookie(entry) {
			sent.Remove[i] = actual
		}
	}
	refusals, err := r.Driver.Apply(ctx, sent)
	if err != nil {
		return nil, err
	}
	for i, entry := range change.Remove {
		if refusal := refusals[sent.Remove[i]]; refusal == nil {
			delete(r.held, entry)
		} else {
			delete(refusals, sent.Remove[i])
			refusals[entry] = refusal
		}
	}
	for _, entry := range change.Add {
		if r.mayLoseCookie(entry) && refusals[entry] == nil {
			r.held[entry] = entry
		}
	}
	return refusals, nil
}
