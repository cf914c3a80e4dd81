package ledger

import (
	"context"
	"time"
)

// Incident is stored by writing it, in the place of any with its id.
type Incident struct {
	ID int64
	// Closed is zero while the incident goes on.
	Closed time.Time
	// Projects are those by which it can be found. They are not read back.
	Projects []string
	// Description is JSON.
	Description []byte
}

func (i Incident) apply(db session) error {
	err := db.exec(`INSERT INTO incidents (id, closed_at, description) VALUES (?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET closed_at = excluded.closed_at, description = excluded.description`,
		i.ID, stamp(i.Closed), string(i.Description))
	for _, project := range i.Projects {
		if err == nil {
			err = db.exec(`INSERT INTO incident_projects (incident, project) VALUES (?, ?) ON CONFLICT DO NOTHING`,
				i.ID, project)
		}
	}
	return err
}

// PruneIncidents deletes those that closed before a time.
type PruneIncidents struct{ Before time.Time }

func (p PruneIncidents) apply(db session) error {
	return removeAll(db, "incidents", `closed_at > 0 AND closed_at < ?`, stamp(p.Before))
}

// Incident returns the one with an id.
func (l *Ledger) Incident(ctx context.Context, id int64) (Incident, error) {
	return first(l.incidents(ctx, `WHERE id = ?`, id))
}

// LiveIncidents returns those that have not closed, oldest first.
func (l *Ledger) LiveIncidents(ctx context.Context) ([]Incident, error) {
	return l.incidents(ctx, `WHERE closed_at = 0 ORDER BY id`)
}

// ClosedIncidents returns the first ones after an id, of a project or, for none, of all.
func (l *Ledger) ClosedIncidents(ctx context.Context, project string, after int64, most int) ([]Incident, error) {
	if project == "" {
		return l.incidents(ctx, `WHERE id > ? AND closed_at != 0 ORDER BY id LIMIT ?`, after, most)
	}
	return l.incidents(ctx, `JOIN incident_projects ON incident = id
		WHERE project = ? AND incident > ? AND closed_at != 0 ORDER BY incident LIMIT ?`, project, after, most)
}

func (l *Ledger) incidents(ctx context.Context, rest string, args ...any) ([]Incident, error) {
	return collect(ctx, l, func(rows row, i *Incident) error {
		return rows.Scan(&i.ID, stamped{&i.Closed}, &i.Description)
	}, `SELECT id, closed_at, description FROM incidents `+rest, args...)
}

// LastIncident returns the highest id that an incident has ever had, or zero.
func (l *Ledger) LastIncident(ctx context.Context) (int64, error) {
	return l.lastID(ctx, "incidents")
}

// LastWebhook returns the highest id that a webhook has ever had, or zero.
func (l *Ledger) LastWebhook(ctx context.Context) (int64, error) {
	return l.lastID(ctx, "webhooks")
}

// Webhook is stored by writing it.
type Webhook struct {
	ID        int64
	Name, URL string
	Secret    []byte
	Created   time.Time
	// LastDelivery is JSON, or empty.
	LastDelivery []byte
}

const webhookColumns = "id, name, url, secret, created_at, last_delivery"

func (w Webhook) apply(db session) error {
	return db.exec(`INSERT INTO webhooks (`+webhookColumns+`) VALUES (?, ?, ?, ?, ?, ?)`,
		w.ID, w.Name, w.URL, w.Secret, stamp(w.Created), string(w.LastDelivery))
}

// Unhook deletes a webhook, with its letters.
type Unhook struct{ Webhook int64 }

func (u Unhook) apply(db session) error {
	return removeAll(db, "webhooks", `id = ?`, u.Webhook)
}

// Delivery records how the last try of a webhook went.
type Delivery struct {
	Webhook int64
	// Description is JSON.
	Description []byte
}

func (d Delivery) apply(db session) error {
	return db.exec(`UPDATE webhooks SET last_delivery = ? WHERE id = ?`, string(d.Description), d.Webhook)
}

// Webhooks returns them all, oldest first.
func (l *Ledger) Webhooks(ctx context.Context) ([]Webhook, error) {
	return collect(ctx, l, func(rows row, w *Webhook) error {
		return rows.Scan(&w.ID, &w.Name, &w.URL, &w.Secret, stamped{&w.Created}, &w.LastDelivery)
	}, `SELECT `+webhookColumns+` FROM webhooks ORDER BY id`)
}

// Letter is a message that a webhook has yet to take. It is stored by writing it, unless the webhook is gone.
type Letter struct {
	Webhook, Place int64
	Message        string
	Body           []byte
}

func (l Letter) apply(db session) error {
	return db.exec(`INSERT INTO outbox (webhook, place, message, body) SELECT id, ?, ?, ? FROM webhooks WHERE id = ?
		ON CONFLICT (webhook, place) DO UPDATE SET message = excluded.message, body = excluded.body`,
		l.Place, l.Message, l.Body, l.Webhook)
}

// Discard deletes a letter.
type Discard struct{ Webhook, Place int64 }

func (d Discard) apply(db session) error {
	return db.exec(`DELETE FROM outbox WHERE webhook = ? AND place = ?`, d.Webhook, d.Place)
}

// Letters returns those of a webhook, in their order.
func (l *Ledger) Letters(ctx context.Context, webhook int64) ([]Letter, error) {
	return collect(ctx, l, func(rows row, letter *Letter) error {
		return rows.Scan(&letter.Webhook, &letter.Place, &letter.Message, &letter.Body)
	}, `SELECT webhook, place, message, body FROM outbox WHERE webhook = ? ORDER BY place`, webhook)
}
