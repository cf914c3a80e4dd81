package draft

import (
	"math"
	"slices"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

// assumedKM is the length of every link in a file that gives nothing to go by.
const assumedKM = 100

// checkLengths comes before pairing, where a mean could hide an absurd length.
func (d *Draft) checkLengths() error {
	for _, link := range d.Links {
		if link.KM != nil && !isLength(*link.KM) {
			return text.Faultf(link.Line, "the link from %s to %s is %v km long; a length must be from 0 to %v",
				suggest.Quote(link.From), suggest.Quote(link.To), *link.KM, topology.MaxLinkLength)
		}
	}
	return nil
}

func isLength(km float64) bool { return km >= 0 && km <= topology.MaxLinkLength.KM() }

func (d *Draft) isFibre(link *Link) bool {
	return d.Nodes[link.a].Kind.SwitchesLight() && d.Nodes[link.b].Kind.SwitchesLight()
}

// fillLengths takes a fibre's missing length from the coordinates, else from the weight, else from other
// fibres. Any other link is taken to stay within one room.
func (d *Draft) fillLengths() {
	var weighed Tally
	for i := range d.Links {
		link := &d.Links[i]
		switch a, b := d.Nodes[link.a].Position, d.Nodes[link.b].Position; {
		case link.KM != nil:
		case !d.isFibre(link):
			link.KM = new(0.0)
		case a != nil && b != nil:
			link.KM = new(topology.FromKM(greatCircleKM(a, b)).KM())
		case link.Weight != nil && isLength(*link.Weight):
			link.KM = link.Weight
			weighed.AddLine(link.Line)
		}
	}
	if weighed.Count > 0 {
		d.Warnf("took the weight as the length in km for %s", weighed.Of("link"))
	}
	d.assumeLengths()
}

func (d *Draft) assumeLengths() {
	km, basis := d.typicalKM()
	var assumed Tally
	for i := range d.Links {
		if link := &d.Links[i]; link.KM == nil {
			link.KM = &km
			assumed.AddLine(link.Line)
		}
	}
	if assumed.Count > 0 {
		d.Warnf("assumed %v%s for %s with no length and no coordinates to measure it by",
			topology.FromKM(km), basis, assumed.Of("link"))
	}
}

// typicalKM leaves out links of no length, which join two nodes in one city.
func (d *Draft) typicalKM() (km float64, basis string) {
	var known []float64
	for _, link := range d.Links {
		if link.KM != nil && *link.KM > 0 && d.isFibre(&link) {
			known = append(known, *link.KM)
		}
	}
	if len(known) == 0 {
		return assumedKM, ""
	}
	slices.Sort(known)
	return known[len(known)/2], ", the median of the other links,"
}

// odometer rounds lengths to metres, up or down, so that they still add up to the file's own total.
type odometer struct{ micrometres int64 }

func (o *odometer) advance(km float64) topology.Length {
	before := o.reading()
	o.micrometres += int64(math.Round(km * 1e9))
	return o.reading() - before
}

func (o *odometer) reading() topology.Length { return topology.Length((o.micrometres + 5e5) / 1e6) }
