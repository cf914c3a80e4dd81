package topology_test

import (
	"fmt"
	"math"
	"testing"

	"lightloom/topology"
)

func TestQuantitiesPrintInTheirUsualUnits(t *testing.T) {
	for want, quantity := range map[string]fmt.Stringer{
		"193.10625 THz":          topology.GridAnchor + topology.GridStep,
		"37.5 GHz":               topology.FromGHz(37.5),
		"191.325 to 196.125 THz": topology.DefaultBand(),
		"80.285 km":              topology.FromKM(80.2849),
		"00000000000000ff":       topology.DatapathID(255),
	} {
		if got := quantity.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnAbsurdNumberStaysAbsurd(t *testing.T) {
	for _, km := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300} {
		if length := topology.FromKM(km); length >= 0 && length <= topology.MaxLinkLength {
			t.Errorf("%v km became %v", km, length)
		}
	}
}
