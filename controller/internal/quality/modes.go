package quality

import (
	"slices"

	"lightloom/circuit/qot"
)

// Catalogue is what the network's transceivers can do, and what the model of its physics leaves out.
type Catalogue struct {
	Items []Mode `json:"items"`
	// Next is always nil: all the modes are in one page.
	Next     *string  `json:"next"`
	Warnings []string `json:"warnings"`
}

// Mode is a way in which a transceiver can send.
type Mode struct {
	Name     string  `json:"name"`
	RateGbps float64 `json:"rate_gbps"`
	WidthGHz float64 `json:"width_ghz"`
}

// CatalogueOf keeps the modes in the order of the equipment.
func CatalogueOf(physics *qot.Physics) Catalogue {
	c := Catalogue{Items: []Mode{}, Warnings: []string{}}
	for _, mode := range physics.Modes(0) {
		c.Items = append(c.Items, Mode{Name: mode.Name, RateGbps: mode.Rate.Gbps(), WidthGHz: mode.Width.GHz()})
	}
	if err := physics.Check(); err != nil {
		c.Warnings = append(c.Warnings, err.Error())
	}
	c.Warnings = append(c.Warnings, physics.Warnings()...)
	return c
}

// Rates is [qot.Rates] as requests have them.
func Rates(reach qot.Reach) (gbps []float64) {
	for _, rate := range qot.Rates(reach) {
		gbps = append(gbps, rate.Gbps())
	}
	return gbps
}

// RatesBelow returns those of [Rates] that are slower than one, or none for nil.
func RatesBelow(reach qot.Reach, gbps *float64) []float64 {
	return slices.DeleteFunc(Rates(reach), func(other float64) bool { return gbps == nil || other >= *gbps })
}
