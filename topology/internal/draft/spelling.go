package draft

import (
	"slices"
	"strings"

	"lightloom/internal/text"
)

// likeness is also the same for names that may well be meant to differ: Oak and oak, 7 and 007.
func likeness(name string) string { return strings.TrimLeft(strings.ToLower(text.Spelling(name)), "0") }

func (d *Draft) warnOfLookalikes(reduce func(name string) string) {
	var lookalikes Tally
	seen := map[string]bool{}
	for _, node := range d.Nodes {
		like := reduce(node.Name)
		if seen[like] {
			lookalikes.Add(node.Name)
		}
		seen[like] = true
	}
	if lookalikes.Count > 0 {
		d.Warnf("kept %s apart from another whose name differs only in case, spaces, zeros or encoding",
			lookalikes.Of("node"))
	}
}

// respellRisks makes one risk group of those whose names differ by accident, lest two fibres in one duct pass for
// disjoint.
func (d *Draft) respellRisks() {
	first, like := map[string]string{}, map[string]bool{}
	var respelt, lookalikes Tally
	for i := range d.Links {
		link := &d.Links[i]
		link.Risks = slices.Clone(link.Risks)
		for j, risk := range link.Risks {
			switch name, seen := first[text.Spelling(risk)]; {
			case !seen:
				if first[text.Spelling(risk)] = risk; like[likeness(risk)] {
					lookalikes.Add(risk)
				}
				like[likeness(risk)] = true
			case name != risk:
				respelt.AddLine(link.Line)
				link.Risks[j] = name
			}
		}
	}
	if respelt.Count > 0 {
		d.Warnf(`took %s as an earlier one that differs only in spaces, encoding or a ".0"`, respelt.Of("risk group"))
	}
	if lookalikes.Count > 0 {
		d.Warnf("kept %s apart from another whose name differs only in case or zeros", lookalikes.Of("risk group"))
	}
}
