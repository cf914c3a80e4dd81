package ofdriver

import (
	"context"
	"errors"
	"maps"
	"math/bits"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// infer works out the circuits of a device that cannot list them. Its ports say which timeslots and
// wavelengths are busy, but not what they are joined to. So a circuit is taken to be there if its ends are
// busy, and it was either confirmed on this connection or is among those presumed to be from an earlier one.
func (t *circuitTable) infer(ctx context.Context, presumed []converge.Rule) ([]converge.Rule, error) {
	_, ports, err := t.device.featuredPorts(ctx)
	if err != nil {
		return nil, err
	}
	if t.inferred {
		presumed = nil
	}
	t.inferred = true
	confirmed := t.held
	rules := append(slices.Collect(maps.Keys(confirmed)), presumed...)
	busy := t.busyParts(ports, reach(rules))
	t.held = map[converge.Rule]addendum.Connect{}
	var found []converge.Rule
	var members []circuit.Membership
	var unshown []converge.Entry
	for _, rule := range rules {
		connect, isConfirmed := confirmed[rule]
		if !isConfirmed {
			connect = t.connect(rule)
		}
		if m, is := rule.(circuit.Membership); is {
			members = append(members, m)
		} else if x := rule.(circuit.CrossConnect); busy.explain(isConfirmed, x.In, x.Out) {
			found, t.held[rule] = append(found, rule), connect
		} else if !busy.shows(x.In) && !busy.shows(x.Out) {
			unshown = append(unshown, converge.Entry{Rule: x})
		}
	}
	made, err := t.remake(ctx, unshown)
	if err != nil {
		return nil, err
	}
	found = append(found, made...)
	var idle []converge.Entry
	for _, m := range members {
		_, isConfirmed := confirmed[m]
		if slices.ContainsFunc(found, uses(m.Mapper)) || busy.explain(isConfirmed, m.Mapper) {
			found, t.held[m] = append(found, m), t.connect(m)
		} else {
			idle = append(idle, converge.Entry{Rule: m})
		}
	}
	if len(idle) > 0 {
		// A switch may not show a member until its timeslots are connected. Such a member carries nothing,
		// and removing it is the only way to be sure of it. A refusal says that it was not there.
		_, err = t.device.Apply(ctx, converge.Change{Remove: idle})
	}
	return append(found, busy.strangers()...), err
}

// remake asks again for circuits of which no bitmap can tell. Then each is there, made now or made before.
func (t *circuitTable) remake(ctx context.Context, entries []converge.Entry) (made []converge.Rule, err error) {
	if len(entries) == 0 {
		return nil, nil
	}
	refusals, err := t.device.Apply(ctx, converge.Change{Add: entries})
	for _, entry := range entries {
		if refusal := refusals[entry]; refusal == nil || errors.Is(refusal, openflow.ErrCircuitOverlap) {
			made, t.held[entry.Rule] = append(made, entry.Rule), t.connect(entry.Rule)
		}
	}
	return made, err
}

// reach returns how many timeslots each port must have, if the rules are to fit it.
func reach(rules []converge.Rule) map[topology.PortNumber]int {
	least := map[topology.PortNumber]int{}
	for _, rule := range rules {
		if x, is := rule.(circuit.CrossConnect); is && x.In.Signal != circuit.NoSignal {
			least[x.In.Port] = max(least[x.In.Port], int(x.In.Slot.High))
		}
	}
	return least
}

func uses(mapper circuit.Termination) func(converge.Rule) bool {
	return func(rule converge.Rule) bool {
		x, is := rule.(circuit.CrossConnect)
		return is && (x.In == mapper || x.Out == mapper)
	}
}

// busyParts has, for each port with a bitmap, the busy timeslots, channels or whole fibre that no circuit
// has explained yet, in the bitmap's order.
type busyParts map[topology.PortNumber][]circuit.Termination

func (b busyParts) shows(end circuit.Termination) bool {
	_, hasBitmap := b[end.Port]
	return hasBitmap
}

func (e ends) busyParts(ports []addendum.CircuitPort, least map[topology.PortNumber]int) busyParts {
	busy := busyParts{}
	for _, port := range ports {
		number := topology.PortNumber(port.Number)
		switch used, hasWord := port.Bandwidth.InUse(); {
		case len(port.Bandwidth) == 0:
		case port.Switching&(addendum.SwitchesSONET|addendum.SwitchesSDH) != 0:
			busy[number] = nil
			for timeslot := range e.timeslots(&port, least[number]) {
				if !port.Bandwidth.IsFree(timeslot) {
					busy[number] = append(busy[number], circuit.STS1.At(number, circuit.Timeslot(timeslot)))
				}
			}
		case !hasWord:
		case used&addendum.AllChannels == 0:
			busy[number] = nil
		default:
			busy[number] = e.Terminations(addendum.Wave(port.Number, used))
		}
	}
	return busy
}

// timeslots returns how many a TDM port has. Its bitmap alone cannot tell a busy timeslot from a missing one.
func (e ends) timeslots(port *addendum.CircuitPort, least int) int {
	if topology.PortNumber(port.Number) == topology.MapperPort && e.Node.Addendum.MapperTimeslots > 0 {
		return e.Node.Addendum.MapperTimeslots
	}
	rates := port.Current / addendum.RateOC1 & (addendum.RateOC768/addendum.RateOC1<<1 - 1)
	if rates != 0 {
		return min([...]int{1, 3, 12, 48, 192, 768}[bits.Len32(uint32(rates))-1], 64*len(port.Bandwidth))
	}
	count := 64 * len(port.Bandwidth)
	for count > least && !port.Bandwidth.IsFree(count-1) {
		count--
	}
	for _, size := range [...]int{3, 12, 48, 192} {
		if count > 0 && count <= size {
			return size
		}
	}
	return 64 * len(port.Bandwidth)
}

// explain reports whether a circuit with these ends is there, and if so crosses its parts out. If no end
// has a bitmap, only a circuit that is confirmed is.
func (b busyParts) explain(isConfirmed bool, ends ...circuit.Termination) bool {
	isShown := false
	for _, end := range ends {
		parts, hasBitmap := b[end.Port]
		if !hasBitmap {
			continue
		}
		count := 0
		for _, part := range parts {
			if part.Slot.Overlaps(end.Slot) {
				count++
			}
		}
		if isShown = true; count < max(1, end.Signal.Timeslots()) {
			return false
		}
	}
	for _, end := range ends {
		if parts, hasBitmap := b[end.Port]; hasBitmap {
			b[end.Port] = slices.DeleteFunc(parts, func(t circuit.Termination) bool { return t.Slot.Overlaps(end.Slot) })
		}
	}
	return isShown || isConfirmed
}

// strangers returns cross-connects to no particular port that cover what is left, in the largest signals.
func (b busyParts) strangers() (rules []converge.Rule) {
	for _, port := range slices.Sorted(maps.Keys(b)) {
		for parts := b[port]; len(parts) > 0; {
			in := widest(parts)
			parts = parts[max(1, in.Signal.Timeslots()):]
			rules = append(rules, circuit.CrossConnect{In: in, Out: circuit.Termination{Slot: in.Slot, Signal: in.Signal}})
		}
	}
	return rules
}

// widest returns the largest signal that the first parts make up.
func widest(parts []circuit.Termination) circuit.Termination {
	first := parts[0]
	for _, signal := range [...]circuit.Signal{circuit.STS192, circuit.STS48, circuit.STS12, circuit.STS3} {
		n, start := signal.Timeslots(), int(first.Timeslot())
		if first.Signal == circuit.STS1 && start%n == 0 && len(parts) >= n && int(parts[n-1].Timeslot()) == start+n-1 {
			return signal.At(first.Port, first.Timeslot())
		}
	}
	return first
}
