package draft

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"lightloom/topology"
)

var invisible = strings.NewReplacer("\u00ad", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u2060", "", "\ufeff", "")

// spelling is the same for names that differ only by an accident of typing or export: in their
// spaces, in how an accent is encoded, or as 2 and 2.0 do.
func spelling(name string) string {
	if len(name) > 2*topology.MaxNameLength {
		return name // it will be refused
	}
	words := strings.Fields(norm.NFC.String(invisible.Replace(name)))
	return cmp.Or(wholeNumber(strings.Join(words, " ")), name)
}

// wholeNumber turns 2.0 into 2, and leaves all else.
func wholeNumber(name string) string {
	whole, fraction, _ := strings.Cut(name, ".")
	if whole != "" && fraction != "" && strings.Trim(whole, "0123456789") == "" && strings.Trim(fraction, "0") == "" {
		return whole
	}
	return name
}

// likeness is also the same for names that may well be meant to differ: Oak and oak, 7 and 007.
func likeness(name string) string { return strings.TrimLeft(strings.ToLower(spelling(name)), "0") }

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
