package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func virtualRoutes(v controller.VirtualNetworks) []rest.Route {
	id := func(n controller.VirtualNetwork) string { return n.ID }
	switchOf := func(t controller.Translator) string { return t.Switch }
	rules := func(r *call, _ none) (controller.Page[controller.VirtualRule], error) {
		return v.Rules(r.Context(), r.Target, r.Paging)
	}
	sync := func(r *call, _ none, news controller.TranslatorNews) (controller.TranslatorOrders, error) {
		return v.Sync(r.Context(), r.Target, news, r.Options.Wait)
	}
	return []rest.Route{
		// A virtual network takes ports from whoever had them, and names an address that the controller dials.
		route("POST /virtual-networks", "createVirtualNetwork", operators, rest.Grant(v.Create, id),
			"Give a tenant an OpenFlow network of its own"),
		route("GET /virtual-networks", "listVirtualNetworks", members, rest.ListByState(v.Networks),
			"List virtual networks, oldest first"),
		route("GET /virtual-networks/{id}", "getVirtualNetwork", members, rest.Named(v.Network),
			"Show a virtual network, live or finished"),
		route("PATCH /virtual-networks/{id}", "changeVirtualNetwork", operators, rest.Amend(v.Change),
			"Change a virtual network"),
		route("DELETE /virtual-networks/{id}", "deleteVirtualNetwork", members, rest.Await(v.Delete),
			"Take a virtual network off the switches, and release its lightpaths"),
		route("PUT /virtual-networks/{id}/policies", "setMergingPolicies", members, rest.Change(v.SetPolicies),
			"Say how far a network's rules are merged"),
		route("GET /virtual-networks/{id}/rules", "listVirtualRules", members, rest.List(rules),
			"List a tenant's rules, with the entries that they are mapped to"),
		route("GET /virtualized-switches", "listVirtualizedSwitches", operators, rest.ListAtHand(v.PhysicalSwitches),
			"List the physical switches that have virtual networks, and the rules saved on each"),

		route("POST /translators", "createTranslator", operators, rest.Create(v.AddTranslator, switchOf),
			"Hand a switch to a translator beside it"),
		route("GET /translators", "listTranslators", operators, rest.ListAtHand(v.Translators),
			"List the translators beside switches"),
		route("GET /translators/{name}", "getTranslator", operators, rest.Named(v.Translator),
			"Show the translator beside a switch"),
		route("DELETE /translators/{name}", "deleteTranslator", operators, rest.Named(v.DeleteTranslator),
			"Give a switch back to the central translator"),
		route("POST /translators/{name}/sync", "syncTranslator", operators, rest.Handle(sync, rest.Wait),
			"Take a translator's report, and give it its plan").Routine(),
	}
}
