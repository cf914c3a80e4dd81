package web

import (
	"context"
	"net/http"
	"slices"
	"time"

	"lightloom/controller"
)

// route is one operation of the API. The OpenAPI document describes each, and a test holds the two together.
type route struct {
	method, path string
	// query lists the parameters that it takes. Any other is refused: a mistyped dry_run must not
	// light anything.
	query  []string
	handle func(*call) error
}

func (s *server) routes() []route {
	c := s.controller
	others := slices.Concat(s.services(), s.calendarRoutes(), s.leaseRoutes(), s.flowspaceRoutes(), s.virtualRoutes(),
		s.tenantRoutes(), s.operationsRoutes(), s.peerRoutes())
	return slices.Concat(others, []route{
		{http.MethodPost, "/traffic-classes", []string{"dry_run"},
			create(c.CreateTrafficClass, func(class controller.TrafficClass) string { return class.Name })},
		{http.MethodGet, "/traffic-classes", paged, listAtHand(c.TrafficClasses)},
		{http.MethodGet, "/traffic-classes/{name}", nil, named("name", c.TrafficClass)},
		{http.MethodPatch, "/traffic-classes/{name}", nil, changeAtOnce("name", c.ChangeTrafficClass)},
		{http.MethodDelete, "/traffic-classes/{name}", nil, named("name", c.DeleteTrafficClass)},

		{http.MethodGet, "/hosts", paged, listAtHand(c.Hosts)},
		{http.MethodGet, "/hosts/{name}", nil, named("name", c.Host)},

		{http.MethodGet, "/topology", nil, func(r *call) error { return r.answer(c.SeenTopology(r.Context()), nil) }},
		{http.MethodGet, "/nodes/{name}/table", nil, named("name", c.Table)},
		{http.MethodGet, "/nodes/{name}/ports", nil, named("name", c.Ports)},
		{http.MethodGet, "/uni", nil, func(r *call) error { return r.answer(c.UNI(), nil) }},
		{http.MethodGet, "/uni/sessions", paged, list(s.uniSessions)},
		inquiry("/trace", c.Trace),
		{http.MethodGet, "/audit", nil, func(r *call) error { return r.answer(c.Audit(r.Context()), nil) }},
		{http.MethodGet, "/events", []string{"after"}, s.streamEvents},
		{http.MethodGet, "/openapi.json", nil, func(r *call) error { return r.answer(document()) }},
	})
}

func (s *server) operationsRoutes() []route {
	return slices.Concat(s.incidentRoutes(), s.foresightRoutes(), s.networkRoutes(), s.ledgerRoutes(), s.defragRoutes())
}

var (
	waiting      = []string{"wait"}
	paged        = []string{"limit", "cursor"}
	pagedByState = []string{"limit", "cursor", "state"}
)

func (s *server) services() []route {
	c := s.controller
	return slices.Concat(
		service("/lightpaths", c.CreateLightpath, c.Lightpath, c.DeleteLightpath,
			func(l controller.Lightpath) string { return l.ID }),
		service("/cross-connects", c.CreateCrossConnect, c.CrossConnect, c.DeleteCrossConnect,
			func(x controller.CrossConnect) string { return x.ID }),
		service("/flows", c.CreateFlow, c.Flow, c.DeleteFlow, func(f controller.Flow) string { return f.ID }),
		service("/packet-links", c.CreatePacketLink, c.PacketLink, c.DeletePacketLink,
			func(l controller.PacketLink) string { return l.ID }),
		service("/vcgs", c.CreateVCG, c.VCG, c.DeleteVCG, func(v controller.VCG) string { return v.ID }),
		service("/tdm-links", c.CreateTDMLink, c.TDMLink, c.DeleteTDMLink,
			func(l controller.TDMLink) string { return l.ID }),
		[]route{
			{http.MethodGet, "/lightpaths", pagedByState, listByState(c.Lightpaths)},
			{http.MethodGet, "/cross-connects", []string{"limit", "cursor", "node"}, list(s.crossConnects)},
			{http.MethodGet, "/flows", pagedByState, listByState(c.Flows)},
			{http.MethodGet, "/packet-links", pagedByState, listByState(c.PacketLinks)},
			{http.MethodGet, "/traffic", []string{"limit", "cursor", "packet_link", "since"}, list(s.traffic)},
			{http.MethodGet, "/vcgs", paged, list(s.vcgs)},
			{http.MethodGet, "/tdm-links", pagedByState, listByState(c.TDMLinks)},

			{http.MethodPatch, "/lightpaths/{id}", waiting, change("id", c.ChangeLightpath)},
			{http.MethodPatch, "/cross-connects/{id}", waiting, change("id", c.ChangeCrossConnect)},
			{http.MethodPatch, "/packet-links/{id}", waiting, change("id", c.ChangePacketLink)},
			{http.MethodPatch, "/vcgs/{id}", waiting, change("id", c.ChangeVCG)},
		})
}

// service returns the routes that are alike for every kind of service.
func service[R, T any](path string, post func(context.Context, R, controller.Options) (T, error),
	get func(context.Context, string) (T, error), release func(context.Context, string, time.Duration) (T, error),
	id func(T) string,
) []route {
	return []route{
		{http.MethodPost, path, []string{"wait", "dry_run"}, create(post, id)},
		{http.MethodGet, path + "/{id}", nil, named("id", get)},
		{http.MethodDelete, path + "/{id}", waiting, remove(release)},
	}
}

func (s *server) crossConnects(r *call, paging controller.Paging) (controller.Page[controller.CrossConnect], error) {
	return s.controller.CrossConnects(r.query.Get("node"), paging)
}

func (s *server) traffic(r *call, paging controller.Paging) (controller.Page[controller.Traffic], error) {
	q := controller.TrafficQuery{PacketLink: r.query.Get("packet_link"), Since: r.query.Get("since")}
	return s.controller.Traffic(r.Context(), q, paging)
}

func (s *server) vcgs(r *call, paging controller.Paging) (controller.Page[controller.VCG], error) {
	return s.controller.VCGs(r.Context(), paging)
}

func (s *server) uniSessions(r *call, paging controller.Paging) (controller.Page[controller.UNISession], error) {
	return s.controller.UNISessions(r.Context(), paging)
}
