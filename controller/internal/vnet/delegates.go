package vnet

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const (
	delegatesSetting = "translators"
	// SyncTime is the longest that a translator's call is held.
	SyncTime = 5 * time.Second
	awayTime = 3 * SyncTime
	// delegatePatience is how long a change waits for translators.
	delegatePatience = 3 * time.Second
)

// TranslatorRequest hands a physical switch to a translator beside it.
type TranslatorRequest struct {
	Switch string `json:"switch"`
}

// Translator is one beside a physical switch.
type Translator struct {
	Switch     string `json:"switch"`
	DatapathID string `json:"datapath_id"`
	// Calling says that it has called lately, Ready that it has its switch too, and Current that the switch has the
	// present plan.
	Calling bool      `json:"calling"`
	Ready   bool      `json:"ready"`
	Current bool      `json:"current"`
	HeardAt time.Time `json:"heard_at,omitzero"`
}

// TranslatorNews is what a translator says when it calls.
type TranslatorNews struct {
	// Revision is that of the plan that it has carried out, if any.
	Revision string         `json:"revision,omitempty"`
	Report   virtual.Report `json:"report"`
	// Certificate, in PEM, is the one that it shows to controllers.
	Certificate string `json:"certificate"`
}

// TranslatorOrders is what it is told. Plan is nil if it has that revision.
type TranslatorOrders struct {
	Revision string        `json:"revision"`
	Plan     *virtual.Plan `json:"plan,omitempty"`
}

// delegate is a translator as it was last heard.
type delegate struct {
	TranslatorNews
	heardAt time.Time
	// silence goes off when it is no longer there.
	silence *time.Timer
	// orders are its part of the plan.
	plan   *virtual.Plan
	orders TranslatorOrders
}

func (d *delegate) isThere() bool { return time.Since(d.heardAt) < awayTime }

func (d *delegate) hear(news TranslatorNews, fallenSilent func()) {
	if d.silence != nil {
		d.silence.Stop()
	}
	d.TranslatorNews, d.heardAt, d.silence = news, time.Now(), time.AfterFunc(awayTime, fallenSilent)
}

// ordersOf needs the lock.
func (o *Office) ordersOf(id topology.DatapathID) TranslatorOrders {
	d := o.delegates[id]
	if d.plan != o.given {
		plan := o.given.For(id)
		text, _ := json.Marshal(plan) // It has nothing that JSON cannot hold.
		d.plan, d.orders = o.given, TranslatorOrders{fmt.Sprintf("%.12x", sha256.Sum256(text)), plan}
	}
	return d.orders
}

// isCurrent needs the lock.
func (o *Office) isCurrent(id topology.DatapathID) bool {
	return o.delegates[id].Revision == o.ordersOf(id).Revision
}

func (o *Office) resumeDelegates(ctx context.Context) error {
	var ids []topology.DatapathID
	err := provision.ReadSetting(ctx, o.e, delegatesSetting, &ids)
	o.delegates = map[topology.DatapathID]*delegate{}
	for _, id := range ids {
		o.delegates[id] = &delegate{}
	}
	return err
}

// awaitDelegates waits for those that are calling to carry out the plan.
func (o *Office) awaitDelegates(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, delegatePatience)
	defer cancel()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.news.Until(ctx, &o.mu, func() bool {
		for id, d := range o.delegates {
			if d.isThere() && !o.isCurrent(id) {
				return false
			}
		}
		return true
	})
}

// translatorTrouble says why a switch that has a translator of its own cannot be given more, or is empty.
func (o *Office) translatorTrouble(id topology.DatapathID) string {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch d := o.delegates[id]; {
	case d == nil:
	case !d.isThere():
		return "the translator beside it does not call"
	case !d.Report.Ready:
		return "the translator beside it has no connection to it"
	case !o.isCurrent(id): // The switch may still have tags and tables that the ledger has freed.
		return "the translator beside it has not carried out the last change"
	}
	return ""
}

// AddTranslator has the central translator leave a switch alone. Tenants' controllers are dialled anew, and write their
// rules again. To add one that is there changes nothing.
func (o *Office) AddTranslator(ctx context.Context, r TranslatorRequest, options desk.Options) (Translator, error) {
	id, err := intake.FindSwitch(o.e.Network, "switch", r.Switch)
	if err != nil {
		return Translator{}, err
	}
	err = o.delegate(ctx, options.DryRun, func(ids []topology.DatapathID) ([]topology.DatapathID, error) {
		for s := range o.live {
			for _, v := range s.Terms.(*Terms).Switches {
				if len(v.Sites) > 1 && siteAt(&v, id) != nil {
					return nil, intake.Refuse(problem.Conflict, "%s is a part of the big switch %s of %s, which needs one "+
						"translator for all its parts", intake.SwitchName(o.e.Network, id), v.Name, s.ID())
				}
			}
		}
		return append(ids, id), nil
	})
	return o.translator(id), err
}

// DeleteTranslator gives a switch back to the central translator. The one beside it ends when it next calls.
func (o *Office) DeleteTranslator(ctx context.Context, name string) (Translator, error) {
	id, err := o.findDelegate(name)
	if err != nil {
		return Translator{}, err
	}
	was := o.translator(id)
	return was, o.delegate(ctx, false, func(ids []topology.DatapathID) ([]topology.DatapathID, error) {
		return slices.DeleteFunc(ids, func(other topology.DatapathID) bool { return other == id }), nil
	})
}

// delegate stores the switches that edit, which is called with the engine's lock, makes of the present ones.
func (o *Office) delegate(
	ctx context.Context, dryRun bool, edit func([]topology.DatapathID) ([]topology.DatapathID, error),
) error {
	if err := o.changing.Lock(ctx, ""); err != nil {
		return err
	}
	defer o.changing.Unlock("")
	o.mu.Lock()
	ids := slices.Collect(maps.Keys(o.delegates))
	o.mu.Unlock()
	o.e.Lock()
	ids, err := edit(ids)
	o.e.Unlock()
	if err != nil || dryRun {
		return err
	}
	text, _ := json.Marshal(slices.Compact(slices.Sorted(slices.Values(ids)))) // They are numbers.
	if err := o.e.Store(ledger.Set{Name: delegatesSetting, Value: string(text)}); err != nil {
		return intake.AsRefusal(err)
	}
	o.mu.Lock()
	was := o.delegates
	o.delegates = map[topology.DatapathID]*delegate{}
	for _, id := range ids {
		o.delegates[id] = cmp.Or(was[id], &delegate{})
	}
	o.mu.Unlock()
	o.refresh()
	o.flowspace.Settle(ctx)
	return nil
}

func (o *Office) findDelegate(name string) (topology.DatapathID, error) {
	id, err := intake.FindSwitch(o.e.Network, "switch", name)
	o.mu.Lock()
	defer o.mu.Unlock()
	if err != nil || o.delegates[id] == nil {
		return 0, errNoTranslator(name)
	}
	return id, nil
}

func errNoTranslator(name string) error {
	return intake.Refuse(problem.NotFound, "%s is no switch with a translator beside it", suggest.Quote(name))
}

func (o *Office) translator(id topology.DatapathID) Translator {
	o.mu.Lock()
	defer o.mu.Unlock()
	t := Translator{Switch: intake.SwitchName(o.e.Network, id), DatapathID: id.String()}
	if d := o.delegates[id]; d != nil {
		t.Calling, t.HeardAt, t.Current = d.isThere(), d.heardAt.UTC().Truncate(time.Millisecond), o.isCurrent(id)
		t.Ready = t.Calling && d.Report.Ready
	}
	return t
}

// Translator returns the one beside a switch.
func (o *Office) Translator(_ context.Context, name string) (Translator, error) {
	id, err := o.findDelegate(name)
	return o.translator(id), err
}

// Translators returns a page of them, by their datapath ids.
func (o *Office) Translators(paging desk.Paging) desk.Page[Translator] {
	o.mu.Lock()
	ids := slices.Sorted(maps.Keys(o.delegates))
	o.mu.Unlock()
	all := []Translator{}
	for _, id := range ids {
		if id.String() > paging.Cursor {
			all = append(all, o.translator(id))
		}
	}
	return desk.NewPage(all, paging, func(t Translator) string { return t.DatapathID })
}

// Sync takes a translator's news, and answers once there is another plan for it, or the wait is over.
func (o *Office) Sync(
	ctx context.Context, name string, news TranslatorNews, wait time.Duration,
) (TranslatorOrders, error) {
	id, err := o.findDelegate(name)
	if err != nil {
		return TranslatorOrders{}, err
	} else if _, err := virtual.ParseCertificates(news.Certificate); err != nil {
		return TranslatorOrders{}, intake.Invalid("certificate", err)
	}
	ctx, cancel := context.WithTimeout(ctx, min(wait, SyncTime))
	defer cancel()
	o.mu.Lock()
	defer o.mu.Unlock()
	if d := o.delegates[id]; d != nil {
		d.hear(news, o.stirred.Ring)
	}
	o.stirred.Ring()
	o.news.Raise()
	o.news.Until(ctx, &o.mu, func() bool { return o.delegates[id] == nil || o.ordersOf(id).Revision != news.Revision })
	if o.delegates[id] == nil {
		return TranslatorOrders{}, errNoTranslator(name)
	}
	orders := o.ordersOf(id)
	if orders.Revision == news.Revision {
		orders.Plan = nil
	} else if d := o.delegates[id]; d.Revision == news.Revision {
		d.Revision = "" // Until it calls again, it may have either plan.
	}
	return orders, nil
}
