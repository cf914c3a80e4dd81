package web

import (
	"net/http"
	"slices"

	"lightloom/controller"
)

func (s *server) virtualRoutes() []route {
	v := s.controller.VirtualNetworks()
	return slices.Concat(
		service("/virtual-networks", v.Create, v.Network, v.Delete,
			func(n controller.VirtualNetwork) string { return n.ID }),
		[]route{
			{http.MethodGet, "/virtual-networks", pagedByState, listByState(v.Networks)},
			{http.MethodPatch, "/virtual-networks/{id}", waiting, change("id", v.Change)},
			{http.MethodPut, "/virtual-networks/{id}/policies", nil, changeAtOnce("id", v.SetPolicies)},
			{http.MethodGet, "/virtual-networks/{id}/rules", paged, list(s.virtualRules)},
			{http.MethodGet, "/virtualized-switches", paged, listAtHand(v.PhysicalSwitches)},

			{http.MethodPost, "/translators", []string{"dry_run"},
				create(v.AddTranslator, func(t controller.Translator) string { return t.Switch })},
			{http.MethodGet, "/translators", paged, listAtHand(v.Translators)},
			{http.MethodGet, "/translators/{name}", nil, named("name", v.Translator)},
			{http.MethodDelete, "/translators/{name}", nil, named("name", v.DeleteTranslator)},
			{http.MethodPost, "/translators/{name}/sync", waiting, change("name", v.Sync)},
		})
}

func (s *server) virtualRules(r *call, paging controller.Paging) (controller.Page[controller.VirtualRule], error) {
	return s.controller.VirtualNetworks().Rules(r.Context(), r.variable("id"), paging)
}
