package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

type ofSlice struct {
	Slice string `json:"slice"`
}

type ruleQuery struct {
	ofSlice
	Name string `json:"name"`
}

func flowspaceRoutes(f controller.Flowspace) []rest.Route {
	id := func(r controller.Rule) string { return r.ID }
	rules := func(r *call, q ruleQuery) (controller.Page[controller.Rule], error) {
		return f.Rules(r.Context(), controller.RuleFilter{Slice: q.Slice, Name: q.Name}, r.Paging)
	}
	switches := func(r *call, q ofSlice) (controller.Page[controller.SlicedSwitch], error) {
		return f.Switches(r.Context(), q.Slice, r.Paging), nil
	}
	return []rest.Route{
		// A rule takes packets from whoever had them.
		route("POST /flowspace", "createRule", operators, rest.Create(f.CreateRule, id),
			"Add a rule that gives packets to slices"),
		route("GET /flowspace", "listRules", lessees, rest.List(rules),
			"List rules, oldest first"),
		route("GET /flowspace/{id}", "getRule", lessees, rest.Named(f.Rule),
			"Show a rule"),
		route("PATCH /flowspace/{id}", "changeRule", operators, rest.Change(f.ChangeRule),
			"Change a rule"),
		route("DELETE /flowspace/{id}", "deleteRule", operators, rest.Named(f.DeleteRule),
			"Remove a rule"),
		route("GET /sliced-switches", "listSlicedSwitches", lessees, rest.List(switches),
			"List the packet switches that are shared among slices"),
		route("GET /explain", "explain", operators, rest.Inquire(f.Explain),
			"Say which slice gets a packet, and by which rule"),
	}
}
