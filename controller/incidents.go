package controller

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/incident"
	"lightloom/controller/internal/webhook"
	"lightloom/packet"
)

// Incidents, and the webhooks that hear of them.
type (
	// Incident is one failure, with all that came of it.
	Incident = incident.Incident
	// IncidentService is a service that an incident has affected.
	IncidentService = incident.Service
	// IncidentTraffic is what crossed a link that an incident has taken from the packet topology.
	IncidentTraffic = incident.Traffic
	// IncidentLine is a line of an incident's timeline.
	IncidentLine = incident.Line
	// WebhookRequest asks for a webhook.
	WebhookRequest = webhook.Request
	// Webhook is a webhook as it stands.
	Webhook = webhook.Webhook
	// Delivery is one try to post a message to a webhook.
	Delivery = webhook.Delivery
)

// WebhookMessage is the body that a webhook is sent. That of a test has no incident.
type WebhookMessage struct {
	webhook.Message
	Data Incident `json:"data"`
}

type incidents struct {
	*incident.Recorder
	webhooks *webhook.Office
}

func (c *Controller) openIncidents(ctx context.Context, former *Controller) (err error) {
	c.incidents.webhooks, err = webhook.Open(ctx, webhook.Config{
		Ledger: c.engine.Ledger(), Store: c.engine.Store, Now: c.engine.Now, Log: c.engine.Log.Add,
	})
	if err != nil {
		return err
	}
	var before *incident.Recorder
	if former != nil {
		before = former.incidents.Recorder
	}
	c.incidents.Recorder, err = incident.Start(ctx, c.engine, before, incident.Config{
		Announce: c.announceIncident, PacketClasses: c.packetClasses, Class: bundles.ClassOf,
		Lent: func(id string) bool {
			link := c.engine.Lookup(id)
			return link != nil && bundles.IsOnDemand(link)
		},
		Founded: func(name string) time.Time {
			project, _ := c.registrar.Project(context.Background(), name) // One that is gone has nobody to ask.
			return project.CreatedAt
		},
	})
	return err
}

// packetClasses needs the lock.
func (c *Controller) packetClasses() (names []string) {
	for _, class := range c.classes.All() {
		if class.Policy == packet.OverPackets {
			names = append(names, class.Name)
		}
	}
	return names
}

func (c *Controller) announceIncident(news incident.News) {
	i := news.Incident
	if i.Scope == (incident.Scope{}) {
		text := fmt.Sprintf("%s %s: %s", i.ID, news.What, i.Summary) + c.whereIs(i.Cause)
		c.engine.Log.Add(slog.LevelWarn, "incident", "news", text)
		// An incident holds nothing that JSON cannot.
		body, _ := json.Marshal(WebhookMessage{c.incidents.webhooks.NewMessage("incident."+news.What, text), i})
		c.incidents.webhooks.Send(body)
	}
	i.Services, i.Traffic = nil, nil // Thousands of events are kept.
	c.publish(Event{Type: "incident", Incident: &i})
}

// whereIs is for a link whose id does not say.
func (c *Controller) whereIs(cause incident.Cause) string {
	index, err := c.network.FindLink(cause.Name)
	if cause.Kind != incident.Link || err != nil {
		return ""
	}
	link := &c.network.Links[index]
	a, b := c.network.Nodes[link.A.Node].Name, c.network.Nodes[link.B.Node].Name
	if strings.Contains(link.ID, a) && strings.Contains(link.ID, b) {
		return ""
	}
	return fmt.Sprintf(". %s joins %s and %s", link.ID, a, b)
}

// Incident returns one with its timeline. A tenant is shown only what concerns its own services.
func (c *Controller) Incident(ctx context.Context, id string) (Incident, error) {
	return c.incidents.Find(ctx, id)
}

// Incidents lists those that the caller sees, oldest first. states has commas between; without any, all are listed.
func (c *Controller) Incidents(ctx context.Context, states string, paging Paging) (Page[Incident], error) {
	return c.incidents.List(ctx, states, paging)
}

// CreateWebhook makes a webhook, and is the only call that returns its secret.
func (c *Controller) CreateWebhook(_ context.Context, r WebhookRequest) (Webhook, error) {
	return c.incidents.webhooks.Add(r)
}

// Webhook returns a webhook.
func (c *Controller) Webhook(_ context.Context, id string) (Webhook, error) {
	return c.incidents.webhooks.Find(id)
}

// Webhooks lists them, oldest first.
func (c *Controller) Webhooks(paging Paging) (Page[Webhook], error) {
	return c.incidents.webhooks.List(paging)
}

// DeleteWebhook ends a webhook, and drops the messages that it has not taken.
func (c *Controller) DeleteWebhook(_ context.Context, id string) (Webhook, error) {
	return c.incidents.webhooks.Delete(id)
}

// TestWebhook posts a message to a webhook once, and says how that went.
func (c *Controller) TestWebhook(ctx context.Context, id string) (Delivery, error) {
	return c.incidents.webhooks.Test(ctx, id)
}
