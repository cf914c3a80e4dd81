package bundles

import (
	"cmp"
	"context"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/loadlog"
)

// TrafficQuery narrows the list to one packet link, and to what is later than a time. Each field may be empty.
type TrafficQuery struct{ PacketLink, Since string }

// Traffic is what this process remembers of a live packet link, oldest first.
type Traffic struct {
	PacketLink string           `json:"packet_link"`
	Name       string           `json:"name,omitempty"`
	From       string           `json:"from"`
	To         string           `json:"to"`
	Samples    []loadlog.Sample `json:"samples"`
	Changes    []loadlog.Change `json:"changes"`

	history *loadlog.History
}

// Traffic lists the load and the capacity of live packet links over time.
func (o *Office) Traffic(ctx context.Context, q TrafficQuery, paging desk.Paging) (page desk.Page[Traffic], err error) {
	since, err := intake.ResolveTime("since", q.Since)
	if err != nil {
		return page, err
	}
	links := desk.Collect(o.desk, PacketLinkKind, o.traffic)
	if q.PacketLink == "" {
		page, err = links.List(ctx, nil, paging)
	} else {
		var one Traffic
		one, err = links.Find(ctx, q.PacketLink)
		page.Items = []Traffic{one}
	}
	if err != nil {
		return desk.Page[Traffic]{}, err
	}
	for i, link := range page.Items { // The copying is too long for the engine's lock.
		page.Items[i].Samples, page.Items[i].Changes = link.history.Since(since)
	}
	return page, nil
}

// traffic has an empty history for a link that has finished.
func (o *Office) traffic(s *service) Traffic {
	r := s.Terms.(*Terms).Request
	history := cmp.Or(o.watches[s], newWatch()).history
	return Traffic{PacketLink: s.ID(), Name: s.Name, From: r.From, To: r.To, history: history}
}

// logPoll adds to a packet link's history. measured says whether the poll could tell the load.
func (o *Office) logPoll(s *service, measured bool) {
	if s.Kind != PacketLinkKind {
		return
	}
	members := make([]loadlog.Member, len(s.Members))
	for i, member := range s.Members {
		members[i] = loadlog.Member{ID: member.ID(), Rate: rateOf(o.network, member), Working: member.Carrying()}
		if member.IsDown() {
			members[i].Fault = cmp.Or(o.engine.Reason(member), "its way has failed")
		}
	}
	watch := o.watches[s]
	watch.history.Poll(time.Now(), members, watch.load, measured)
}

// Inherit takes over the histories of the office that this one follows. It takes the locks itself.
func (o *Office) Inherit(former *Office) {
	histories := map[string]*loadlog.History{}
	former.engine.Lock()
	for s, watch := range former.watches {
		histories[s.ID()] = watch.history
	}
	former.engine.Unlock()
	o.engine.Lock()
	defer o.engine.Unlock()
	for s, watch := range o.watches {
		watch.history = cmp.Or(histories[s.ID()], watch.history)
	}
}
