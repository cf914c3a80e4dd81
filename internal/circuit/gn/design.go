package gn

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// designer sets the amplifiers of one line, from its start to its end.
type designer struct {
	*Model
	start, end *site
	parts      []part
	// level is the reference channel's power so far, above that of the library.
	level topology.Decibels
}

func (m *Model) design(index topology.LinkIndex, from topology.NodeIndex) (line, error) {
	link := &m.network.Links[index]
	near, far := link.From(from)
	d := designer{Model: m, start: m.site(near.Node), end: m.site(far.Node)}
	stated := link.LineFrom(from)
	if stated == nil {
		stated = &topology.Line{Elements: []topology.Element{{Fibre: &topology.FibreSpan{KM: link.Length.KM()}}}}
	}
	err := cmp.Or(d.start.err, d.end.err)
	if err == nil && link.Kind != topology.Fibre {
		err = errors.New("it is no fibre between two optical nodes")
	}
	if err == nil {
		d.parts, err = m.layOut(stated, d.start, d.end)
	}
	if err != nil {
		return line{start: d.start}, err
	}
	entry, rule := d.start.output(stated, m.library.Reference)
	d.level = entry - m.library.Reference.Power - spanLoss(d.parts)
	for i := 0; i < len(d.parts) && err == nil; i++ {
		if d.isRepeat(i) {
			d.parts[i].amplifier = d.parts[i-2].amplifier
		} else if d.parts[i].stated != nil {
			err = d.setAmplifier(i)
		}
	}
	return line{start: d.start, entry: entry, levelling: rule, parts: d.parts}, err
}

// isRepeat reports whether an amplifier's place is just like that of the one before, which has only made up for its
// span. That holds all along a fibre that has been cut.
func (d *designer) isRepeat(i int) bool {
	if !d.parts[i].holdsPower || i < 3 || !d.parts[i-2].holdsPower || i+2 >= len(d.parts) || !d.parts[i+2].holdsPower {
		return false
	}
	const rounding = 1e-9
	before, earlier, span, next := &d.parts[i-2].amplifier, d.parts[i-3].fibre, d.parts[i-1].fibre, d.parts[i+1].fibre
	return *earlier == *span && *span == *next && math.Abs(float64(before.gain-before.outVOA-span.loss())) < rounding
}

func (d *designer) setAmplifier(i int) error {
	rules, stated, reference := d.library.Design, d.parts[i].stated, &d.signals.of(Reference).under[perChannel]
	a := amplifier{inVOA: stated.InVOA, outVOA: orElse(stated.OutVOA, 0)}
	d.level -= a.inVOA
	if a.gain = orElse(stated.DeltaP, d.launch(i)+a.outVOA) - d.level; rules.KeepGains {
		a.gain = orElse(stated.Gain, a.gain)
	}
	input := d.library.Reference.Power + d.level
	need := demand{
		gain: a.gain, output: input + a.gain + reference.crowd, input: input + reference.per50GHz,
	}
	if stated.Type != "" {
		if a.amplifierType = findType(d.amplifiers, stated.Type); a.amplifierType == nil {
			return fmt.Errorf("the library has no amplifier type %s", suggest.Quote(stated.Type))
		}
		a.gain += min(a.PowerMax-need.output, 0)
	} else {
		candidates := d.candidates(i, make([]*amplifierType, 0, usualTypes))
		if a.amplifierType = choose(candidates, need, rules.ExtendedGain); a.amplifierType == nil {
			return fmt.Errorf("the library has no amplifier that design may take for a gain of %v", need.gain)
		}
		a.gain += min(a.headroom(need, rules.ExtendedGain), 0)
	}
	if stated.OutVOA == nil && a.AutoVOA && !rules.KeepGains {
		a.outVOA = max(inSteps(min(a.PowerMax-need.output, a.GainMax-a.gain), rules.VOAStep)-rules.VOAMargin, 0)
		a.gain += a.outVOA
	}
	a.neededGain, a.mostGain = need.gain, a.GainMax+rules.ExtendedGain
	d.parts[i].amplifier = a
	d.level += a.gain - a.outVOA - spanLoss(d.parts[i+1:])
	return nil
}

// launch returns the level that an amplifier should give to what follows it.
func (d *designer) launch(i int) topology.Decibels {
	if i+1 == len(d.parts) && !d.end.isTerminal {
		return 0
	}
	rules := d.library.Design
	level := inSteps((spanLoss(d.parts[i+1:])-rules.PivotLoss)*topology.Decibels(rules.PowerSlope), rules.DeltaPStep)
	return min(max(level, rules.MinDeltaP), rules.MaxDeltaP)
}

func inSteps(x, step topology.Decibels) topology.Decibels {
	step = max(step, 0.01)
	return topology.Decibels(math.RoundToEven(float64(x/step))) * step
}

// usualTypes is how many candidates need no room on the heap.
const usualTypes = 32

// candidates appends the types that may stand at a place.
func (d *designer) candidates(i int, types []*amplifierType) []*amplifierType {
	allowed := d.parts[i].stated.Choices
	if len(allowed) == 0 && i == 0 {
		allowed = d.start.boosters
	}
	if len(allowed) == 0 && i+1 == len(d.parts) {
		allowed = d.end.preamplifiers
	}
	if len(allowed) == 0 {
		types = append(types, d.forDesign...)
	}
	for j := 0; len(allowed) > 0 && j < len(d.amplifiers); j++ {
		if t := &d.amplifiers[j]; t.coversLoad && slices.Contains(allowed, t.Type) {
			types = append(types, t)
		}
	}
	if i > 0 && d.parts[i-1].fibre != nil && d.parts[i-1].fibre.lossPerKM < d.library.Design.RamanLoss {
		return types // The fibre before it can be pumped.
	}
	return slices.DeleteFunc(types, func(t *amplifierType) bool { return t.Raman })
}
