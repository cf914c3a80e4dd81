package api

import (
	"strings"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

type incidentQuery struct {
	States []string `json:"state"`
}

func incidentRoutes(c *controller.Controller) []rest.Route {
	id := func(w controller.Webhook) string { return w.ID }
	incidents := func(r *call, q incidentQuery) (controller.Page[controller.Incident], error) {
		return c.Incidents(r.Context(), strings.Join(q.States, ","), r.Paging)
	}
	webhooks := func(r *call, _ none) (controller.Page[controller.Webhook], error) { return c.Webhooks(r.Paging) }
	return []rest.Route{
		route("GET /incidents", "listIncidents", lessees, rest.List(incidents),
			"List incidents, oldest first, without their timelines"),
		route("GET /incidents/{id}", "getIncident", lessees, rest.Named(c.Incident),
			"Show an incident, with its timeline"),

		// A webhook is an address that the controller dials.
		route("POST /webhooks", "createWebhook", administrators, rest.Add(c.CreateWebhook, id),
			"Have incidents posted to an address"),
		route("GET /webhooks", "listWebhooks", administrators, rest.List(webhooks),
			"List webhooks, oldest first"),
		route("GET /webhooks/{id}", "getWebhook", administrators, rest.Named(c.Webhook),
			"Show a webhook, without its secret"),
		route("DELETE /webhooks/{id}", "deleteWebhook", administrators, rest.Named(c.DeleteWebhook),
			"End a webhook, and drop the messages that it has not taken"),
		route("POST /webhooks/{id}/test", "testWebhook", administrators, rest.Named(c.TestWebhook),
			"Post a message of the type webhook.test, once"),
	}
}
