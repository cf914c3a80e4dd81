package draft

import (
	"fmt"
	"math"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
)

// FarthestKM is half the way round the Earth. A longer fibre is most likely one in metres.
const FarthestKM = 20_040

// leastKM is the least length or distance that is worth comparing with another.
const leastKM = 1

// judgeLengths looks for lengths in the wrong unit, which are out by a factor of a thousand. A file with doubtful
// coordinates and lines is GNPy's, which states a unit for each fibre.
func (d *Draft) judgeLengths() error {
	var long, misfit Tally
	var longestFibre float64
	for i := range d.Links {
		link := &d.Links[i]
		if err := link.checkDirections(); err != nil {
			return err
		}
		switch km, fits := d.distance(link); {
		case !fits && d.Coordinates == Doubtful:
			return text.Faultf(link.Line, "%s, but its ends are %v apart; is the length of %s in the wrong unit?",
				link.describe(*link.KM), topology.FromKM(km), longestOf(link.Out).name())
		case !fits:
			misfit.AddLine(link.Line)
		case link.KM != nil && *link.KM > FarthestKM:
			long.AddLine(link.Line)
		}
		longestFibre = max(longestFibre, longestOf(link.Out).km, longestOf(link.Back).km)
	}
	if long.Count > 0 {
		d.Warnf("%s would reach more than half way round the Earth; are the lengths in metres?", long.Of("link"))
	}
	if misfit.Count > 0 {
		d.Warnf("%s would be far too short or too long for the coordinates; is the unit right?", misfit.Of("link"))
	} else if longestFibre > 0 && longestFibre < leastKM {
		d.Warnf("every fibre is shorter than 1 km; are the lengths in km, and not in m?")
	}
	return nil
}

// distance returns that between the ends of a link with a line, and whether the link's length can go with it.
func (d *Draft) distance(link *Link) (km float64, fits bool) {
	// Coordinates are often made up, so a long line is suspect only if a thousandth of it would nearly span them.
	const shorter, longer = 100, 500
	a, b := d.Nodes[link.a].Position, d.Nodes[link.b].Position
	if link.Out == nil || link.KM == nil || *link.KM == 0 || a == nil || b == nil {
		return 0, true
	}
	km = greatCircleKM(a, b)
	return km, km < leastKM || km < *link.KM*shorter && *link.KM < km*longer
}

func (l *Link) checkDirections() error {
	const factor = 10
	if l.Out == nil || l.Back == nil {
		return nil
	}
	out, back := l.Out.KM(), l.Back.KM()
	one, other, found := outByAThousand(fibresOf(l.Out), fibresOf(l.Back))
	if max(out, back) >= max(factor*min(out, back), leastKM) {
		one, other = longestOf(l.Out), longestOf(l.Back)
	} else if !found || math.Abs(out-back) < leastKM {
		return nil
	}
	return text.Faultf(l.Line, "%s, but %v on the way back; is the length of %s or of %s in the wrong unit?",
		l.describe(out), topology.FromKM(back), one.name(), other.name())
}

// outByAThousand finds the two directions of one span, of which one is in km and the other in m.
func outByAThousand(out, back []fibre) (one, other fibre, found bool) {
	for i := 0; len(out) == len(back) && i < len(out); i++ {
		one, other = out[i], back[len(back)-1-i]
		if ratio := max(one.km, other.km) / min(one.km, other.km); math.Abs(ratio/1000-1) < lengthTolerance {
			return one, other, true
		}
	}
	return one, other, false
}

func (l *Link) describe(km float64) string {
	return fmt.Sprintf("the link from %s to %s is %v long",
		suggest.Quote(l.From), suggest.Quote(l.To), topology.FromKM(km))
}

// fibre is one at its place in a line.
type fibre struct {
	line  *topology.Line
	place int
	km    float64
}

func (f fibre) name() string {
	if f.line == nil {
		return "a fibre"
	}
	return f.line.Elements[f.place].Describe(f.place)
}

func fibresOf(line *topology.Line) (fibres []fibre) {
	for i := 0; line != nil && i < len(line.Elements); i++ {
		if span := line.Elements[i].Fibre; span != nil {
			fibres = append(fibres, fibre{line: line, place: i, km: span.KM})
		}
	}
	return fibres
}

func longestOf(line *topology.Line) (longest fibre) {
	for _, f := range fibresOf(line) {
		if f.km >= longest.km {
			longest = f
		}
	}
	return longest
}
