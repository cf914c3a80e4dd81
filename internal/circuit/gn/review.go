package gn

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// flaw is one kind of fault in the design of lines. It counts the links that have it, and describes the first few.
type flaw struct {
	count    int
	examples []string
	last     *topology.Link
}

func (f *flaw) add(link *topology.Link, describe func() string) {
	const most = 3
	if link == f.last {
		return
	}
	if f.count, f.last = f.count+1, link; f.count <= most {
		f.examples = append(f.examples, fmt.Sprintf("link %s: %s", suggest.Quote(link.ID), describe()))
	}
}

func (f *flaw) warnings(what string) []string {
	if f.count == 0 {
		return nil
	}
	examples := strings.Join(f.examples, "; ")
	if more := f.count - len(f.examples); more > 0 {
		examples += fmt.Sprintf("; and %d more", more)
	}
	return []string{fmt.Sprintf("%s (%s)", what, examples)}
}

// review is the flaws of a network's lines.
type review struct {
	rules                        *topology.DesignRules
	overdriven, overruled, lossy flaw
}

// reviewDesign leaves out bare lengths under the built-in library, which always has amplifiers for them.
func (m *Model) reviewDesign() []string {
	r := review{rules: m.library.Design}
	for i := range m.network.Links {
		link := &m.network.Links[i]
		if link.Line == nil && m.network.Equipment == nil {
			continue
		}
		for _, from := range [2]topology.NodeIndex{link.A.Node, link.B.Node} {
			if line, err := m.design(topology.LinkIndex(i), from); err == nil {
				r.line(link, line.parts)
			}
		}
	}
	return slices.Concat(
		r.overdriven.warnings("an amplifier lacks the gain that it needs, so modes are judged with less"),
		r.overruled.warnings("a stated gain is ignored without keep_gains, which is GNPy's power_mode: false"),
		r.lossy.warnings(fmt.Sprintf("a span loses more than the max_loss of %v", r.rules.MaxLoss)),
	)
}

func (r *review) line(link *topology.Link, parts []part) {
	const rounding = 0.05
	for i := range parts {
		if a, stated := &parts[i].amplifier, parts[i].stated; stated != nil {
			if a.neededGain > a.mostGain+rounding {
				r.overdriven.add(link, func() string {
					return fmt.Sprintf("%s gives %v of %v", suggest.Quote(a.Type), a.mostGain, a.neededGain)
				})
			}
			if !r.rules.KeepGains && stated.Gain != nil && math.Abs(float64(*stated.Gain-a.gain)) > rounding {
				r.overruled.add(link, func() string { return fmt.Sprintf("%v in place of %v", a.gain, *stated.Gain) })
			}
		}
		if i > 0 && parts[i-1].stated == nil || r.rules.MaxLoss == 0 {
			continue
		}
		if loss := spanLoss(parts[i:]); loss > r.rules.MaxLoss+rounding {
			r.lossy.add(link, loss.String)
		}
	}
}
