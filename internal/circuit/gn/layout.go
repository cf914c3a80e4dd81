package gn

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// part is one of a fibre, an amplifier and a plain loss.
type part struct {
	fibre *fibre
	// stated is what the file says of an amplifier, and amplifier what design has made of that.
	stated    *topology.Amplifier
	amplifier amplifier
	loss      topology.Decibels
	// holdsPower marks an amplifier within a fibre that design has cut. As in a cable's chain of repeaters, it keeps the
	// power of signal and noise together, so the signal droops.
	holdsPower bool
}

func (p *part) isLoss() bool { return p.fibre == nil && p.stated == nil }

// unstated is an amplifier of which the file says nothing.
var unstated = &topology.Amplifier{}

// layOut cuts long fibres into spans, and leaves a place for an amplifier between any two fibres, and between a fibre
// and a ROADM.
func (m *Model) layOut(line *topology.Line, start, end *site) (parts []part, _ error) {
	needsAmplifier := !start.isTerminal
	for _, e := range line.Elements {
		if e.Fibre == nil {
			parts, needsAmplifier = append(parts, part{stated: e.Amplifier, loss: orElse(e.Loss, 0)}), false
			continue
		}
		span, count, err := m.spansOf(e.Fibre)
		if err != nil {
			return nil, err
		}
		spans := slices.Repeat([]fibre{span}, count)
		parts = slices.Grow(parts, 2*count+1)
		for i := range spans {
			if needsAmplifier {
				parts = append(parts, part{stated: unstated, holdsPower: i > 0})
			}
			parts, needsAmplifier = append(parts, part{fibre: &spans[i]}), true
		}
	}
	if needsAmplifier && len(parts) > 0 && !end.isTerminal {
		parts = append(parts, part{stated: unstated})
	}
	pad(parts, m.library.Design)
	return parts, nil
}

func (m *Model) spansOf(stated *topology.FibreSpan) (span fibre, count int, _ error) {
	glass, known := m.library.Fibre(stated.Type)
	if !known {
		return span, 0, fmt.Errorf("the library has no fibre type %s", suggest.Quote(stated.Type))
	}
	rules := m.library.Design
	count = spanCount(stated.KM, rules)
	return fibre{
		name: glass.Type, metres: 1000 * stated.KM / float64(count),
		lossPerKM:  orElse(stated.LossPerKM, topology.DefaultFibreLoss),
		before:     orElse(stated.ConIn, rules.ConIn) + stated.AttIn,
		after:      orElse(stated.ConOut, rules.ConOut) + stated.Splices/topology.Decibels(count),
		dispersion: *cmp.Or(stated.Dispersion, glass.Dispersion), area: *cmp.Or(stated.Area, glass.Area),
		pmd: orElse(cmp.Or(stated.PMD, glass.PMD), 0),
	}, count, nil
}

// spanCount aims at spans of 90 km, which are neither longer than the rules allow nor so short as to need padding.
func spanCount(km float64, rules *topology.DesignRules) int {
	if km < rules.MaxSpanKM {
		return 1
	}
	shortest := max(float64(rules.Padding/topology.DefaultFibreLoss), 50)
	aim := max(shortest, min(rules.MaxSpanKM, 90))
	fewer := math.Floor(km / aim)
	long, short := km/fewer, km/(fewer+1)
	if long <= rules.MaxSpanKM && (short < shortest || long-aim <= aim-short) {
		return int(fewer)
	}
	return int(fewer) + 1
}

// pad ages each span that ends in a fibre, and has it lose at least the padding if it starts with one too.
func pad(parts []part, rules *topology.DesignRules) {
	start := 0
	for i, p := range parts {
		if p.stated != nil {
			start = i + 1
		} else if p.fibre != nil && (i+1 == len(parts) || !parts[i+1].isLoss()) {
			p.fibre.after += rules.Ageing
			if first := parts[start].fibre; first != nil {
				first.before += max(rules.Padding-spanLoss(parts[start:]), 0)
			}
		}
	}
}

// spanLoss adds up the parts before the first amplifier.
func spanLoss(parts []part) (loss topology.Decibels) {
	for i := 0; i < len(parts) && parts[i].stated == nil; i++ {
		if loss += parts[i].loss; parts[i].fibre != nil {
			loss += parts[i].fibre.loss()
		}
	}
	return loss
}
