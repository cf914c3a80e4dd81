package draft

import (
	"math"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Coordinates is how far the positions of a file's nodes can be trusted.
type Coordinates uint8

const (
	// Geographic coordinates are named latitude and longitude. They are believed if they fit the globe.
	Geographic Coordinates = iota
	// Exact coordinates are in our own format, where one that is off the globe is an error.
	Exact
	// Doubtful coordinates are in a field that holds degrees in some files, and a drawing in others.
	Doubtful
	// Pixels are known to be a drawing.
	Pixels
)

// judgeCoordinates keeps the nodes' positions only if they are places on the globe.
func (d *Draft) judgeCoordinates() {
	if d.Coordinates == Exact {
		return
	}
	doubt := d.doubt()
	if doubt == "" {
		d.dropNullIsland()
		return
	}
	d.Warnf("ignored the coordinates: %s", doubt)
	for i := range d.Nodes {
		d.Nodes[i].Position = nil
	}
}

// dropNullIsland unplaces nodes at latitude 0, longitude 0: open sea, and what tools write for "unknown".
func (d *Draft) dropNullIsland() {
	var adrift Tally
	for i := range d.Nodes {
		if node := &d.Nodes[i]; node.Position != nil && *node.Position == (topology.Position{}) {
			node.Position = nil
			adrift.Add(node.Name)
		}
	}
	if adrift.Count > 0 {
		d.Warnf("took latitude 0, longitude 0 as no position for %s", adrift.Of("node"))
	}
}

// doubt says why the positions are no places, or returns "".
func (d *Draft) doubt() string {
	placed, whole, tiny := 0, 0, 0
	for _, node := range d.Nodes {
		p := node.Position
		if p == nil {
			continue
		}
		if d.Coordinates == Pixels {
			return "they are pixels"
		}
		if math.Abs(p.Latitude) > 90 || math.Abs(p.Longitude) > 180 {
			return "those of " + suggest.Quote(node.Name) + " are not on the globe, so they seem to be pixels"
		}
		placed++
		if p.Latitude == math.Trunc(p.Latitude) && p.Longitude == math.Trunc(p.Longitude) {
			whole++
		}
		if math.Abs(p.Latitude) <= 1 && math.Abs(p.Longitude) <= 1 {
			tiny++
		}
	}
	switch {
	case placed == 0 || d.Coordinates != Doubtful:
		return ""
	case whole == placed:
		return "they are all whole numbers, so they seem to be pixels or a grid"
	case tiny == placed:
		return "they all lie between -1 and 1, so they seem to be a drawing"
	}
	return ""
}

// greatCircleKM is the haversine distance on a sphere of the Earth's mean radius.
func greatCircleKM(a, b *topology.Position) float64 {
	const radiusKM, radian = 6371.0088, math.Pi / 180
	haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*radian/2), 2) }
	h := haversine(b.Latitude-a.Latitude) +
		math.Cos(a.Latitude*radian)*math.Cos(b.Latitude*radian)*haversine(b.Longitude-a.Longitude)
	return 2 * radiusKM * math.Asin(math.Sqrt(min(h, 1)))
}
