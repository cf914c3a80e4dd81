package slicer

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

// Answer shows the slice its own part of the switch, and nothing else.
func (g *guest) Answer(r *ofproxy.Request) error {
	switch m := r.Message.(type) {
	case *openflow.FeaturesRequest:
		features := g.s.Features
		features.Ports, features.Tables = g.face.Ports(), g.s.Tables()
		r.Reply(&features)
		g.catchUp()
	case *openflow.DescriptionRequest:
		g.passOn(r)
	case *openflow.TableStatsRequest:
		ask(g, r, m, g.ownTables)
	case *openflow.PortStatsRequest:
		ask(g, r, m, func(reply *openflow.PortStatsReply) {
			reply.Ports = slices.DeleteFunc(reply.Ports, func(p openflow.PortStats) bool { return !g.Sees(p.Port) })
		})
	case *openflow.QueueStatsRequest:
		ask(g, r, m, func(reply *openflow.QueueStatsReply) {
			reply.Queues = slices.DeleteFunc(reply.Queues, func(q openflow.QueueStats) bool {
				return !g.Sees(q.Port) || !g.HasQueue(q.Queue)
			})
		})
	case *openflow.QueueConfigRequest:
		ask(g, r, m, func(reply *openflow.QueueConfigReply) {
			reply.Queues = slices.DeleteFunc(reply.Queues, func(q openflow.QueueConfig) bool {
				return m.Port == openflow.PortAny && !g.Sees(q.Port) || !g.HasQueue(q.Queue)
			})
		})
	case *openflow.GroupStatsRequest:
		g.groupStats(r, m.ID)
	case *openflow.MeterStatsRequest:
		g.meterStats(r, m.ID)
	case *openflow.UnknownStatsRequest:
		return g.askForFeatures(r, m)
	default:
		return r.AnswerAlike()
	}
	return nil
}

// passOn is for a request whose reply is the same for all.
func (g *guest) passOn(r *ofproxy.Request) {
	g.lane.Stream(r.Message, func(part openflow.Message, err error) {
		if r.Refuse(err); err == nil {
			r.Reply(part)
		}
	})
}

// ask has the switch answer a question, and edit make that the reply to the request.
func ask[Reply openflow.Message](g *guest, r *ofproxy.Request, question openflow.Message, edit func(Reply)) {
	ofrelay.Ask(g.lane, question, func(reply Reply, err error) {
		if r.Refuse(err); err == nil {
			edit(reply)
			r.Reply(reply)
		}
	})
}

// renumbered returns the counts of a slice's groups or meters, under its own numbers and in their order. numbers has
// those by the switch's.
func renumbered[Stats any, ID cmp.Ordered](all []Stats, numbers map[ID]ID, idOf func(*Stats) *ID) (own []Stats) {
	for _, stats := range all {
		if number, isOwn := numbers[*idOf(&stats)]; isOwn {
			*idOf(&stats) = number
			own = append(own, stats)
		}
	}
	slices.SortFunc(own, func(a, b Stats) int { return cmp.Compare(*idOf(&a), *idOf(&b)) })
	return own
}

// ownTables leaves out the counts of lookups, which are of all slices' packets.
func (g *guest) ownTables(reply *openflow.TableStatsReply) {
	var active [256]uint32
	for f := range g.flows.All() {
		active[f.Table]++
	}
	reply.Tables = slices.DeleteFunc(reply.Tables, func(t openflow.TableStats) bool { return g.s.IsAnnexed(t.Table) })
	for i := range reply.Tables {
		t := &reply.Tables[i]
		t.Active, t.Lookups, t.Matches = active[t.Table], 0, 0
		if most, limited := g.limit(); limited {
			t.MaxEntries = min(t.MaxEntries, uint32(most))
		}
	}
}

func (g *guest) askForFeatures(r *ofproxy.Request, m *openflow.UnknownStatsRequest) error {
	known := []uint16{openflow.KindGroupFeatures, openflow.KindMeterFeatures, openflow.KindTableFeatures}
	switch {
	case m.Version == openflow.Version10 || !slices.Contains(known, m.Kind):
		return ofswitch.Unsupported(m)
	case len(m.Body) > 0 || m.More:
		return fmt.Errorf("the tables are the same for all slices (%w)", openflow.ErrTableFeaturesNotPermitted)
	}
	g.passOn(r)
	return nil
}
