package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

type spectrumQuery struct {
	Link  string `json:"link"`
	Start string `json:"start"`
	End   string `json:"end"`
}

func calendarRoutes(c *controller.Controller) []rest.Route {
	spectrum := func(r *call, q spectrumQuery) (controller.Page[controller.SpectrumHolding], error) {
		return c.Spectrum(r.Context(), controller.SpectrumQuery{Link: q.Link, Start: q.Start, End: q.End}, r.Paging)
	}
	return []rest.Route{
		route("GET /availability", "getAvailability", lessees, rest.Inquire(c.Availability),
			"Say what is free between two nodes over a period"),
		route("GET /earliest", "getEarliest", lessees, rest.Inquire(c.Earliest),
			"Find the earliest start that fits a duration, or a volume of data and a deadline"),
		route("GET /spectrum", "listSpectrum", lessees, rest.List(spectrum),
			"List who holds which frequencies on which fibres, and when"),
	}
}
