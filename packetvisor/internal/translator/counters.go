package translator

import (
	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
)

// reading is what the switches have said of some entries.
type reading map[*host]map[flowtable.Place]flowtable.Counters

// tally is where the packets of a rule are counted.
type tally struct {
	entries []*entry
	// shared is the site whose switch has the one entry, if that serves other networks too.
	shared *site
}

func (v *vswitch) tallyOf(row *merge.Row) tally {
	for _, s := range v.sites {
		if in := s.passer(row); in != nil && in.hop == row {
			return tally{[]*entry{s.host.hops[in.Port].entry}, s}
		}
	}
	return tally{entries: v.entries[row]}
}

func (t tally) siteOf(e *entry) *site {
	if t.shared != nil {
		return t.shared
	}
	return e.site
}

// sum reports whether all the switches have answered.
func (r reading) sum(t tally) (sum flowtable.Counters, isWhole bool) {
	isWhole = true
	for _, e := range t.entries {
		counted, found := r[t.siteOf(e).host][e.Place]
		if isWhole = isWhole && found; uint32(e.cookie&^annex.SiteMask) != annex.IndicatorSerial {
			sum.Add(counted)
		}
	}
	return sum, isWhole
}

// whole knows nothing unless all the switches have answered.
func (r reading) whole(t tally) flowtable.Counters {
	if sum, isWhole := r.sum(t); isWhole {
		return sum
	}
	return flowtable.Uncounted
}

// shown keeps the traffic of other networks from the tenant.
func (r reading) shown(t tally) flowtable.Counters {
	if t.shared != nil {
		return flowtable.Uncounted
	}
	sum, _ := r.sum(t)
	return sum
}

// read asks the switches about the entries of some tallies.
func read(tallies []tally, then func(reading)) {
	type source struct {
		*site
		cookie openflow.Cookie
	}
	few, sources := map[*entry]*site{}, map[source]bool{}
	for _, t := range tallies {
		for _, e := range t.entries {
			if sources[source{t.siteOf(e), e.cookie & annex.SiteMask}] = true; len(few) <= flowtable.AskedApart {
				few[e] = t.siteOf(e)
			}
		}
	}
	r := reading{}
	all := ofrelay.NewCountdown(func() { then(r) })
	defer all.Done()
	if len(few) <= flowtable.AskedApart {
		for e, s := range few {
			r.ask(s, all, &openflow.FlowStatsRequest{
				Table: openflow.Some(e.Table), Match: e.Match.Fields(), Cookie: e.cookie, CookieMask: ^openflow.Cookie(0),
			})
		}
		return
	}
	for from := range sources {
		r.ask(from.site, all, &openflow.FlowStatsRequest{Cookie: from.cookie, CookieMask: annex.SiteMask})
	}
}

func (r reading) ask(s *site, all *ofrelay.Countdown, question *openflow.FlowStatsRequest) {
	ask(s, all, question, func(reply *openflow.FlowStatsReply) {
		if r[s.host] == nil {
			r[s.host] = make(map[flowtable.Place]flowtable.Counters, len(reply.Flows))
		}
		for i := range reply.Flows {
			stats := &reply.Flows[i]
			at, _ := flowtable.PlaceOf(stats.Table, stats.Priority, stats.Match) // The question was for ours alone.
			r[s.host][at] = flowtable.Counters{Packets: stats.Packets, Bytes: stats.Bytes}
		}
	})
}

// readRules gives then what sum makes of the counters of each of some rules.
func (v *vswitch) readRules(
	rules []*merge.Rule, sum func(reading, tally) flowtable.Counters, then func([]flowtable.Counters),
) {
	tallies := make([]tally, len(rules))
	for i, rule := range rules {
		tallies[i] = v.tallyOf(rule.Row)
	}
	read(tallies, func(found reading) {
		counted := make([]flowtable.Counters, len(tallies))
		for i, t := range tallies {
			counted[i] = sum(found, t)
		}
		then(counted)
	})
}

// Flows lists the rules as they were written, each with the counters of its row.
func (v *vswitch) Flows(_ *ofproxy.Request, m *openflow.FlowStatsRequest, list func([]openflow.FlowStats)) error {
	by, err := flowtable.AskedFor(m, v.n.Tables)
	if err != nil {
		return err
	}
	rules := v.rules.Rules.Selected(by)
	v.readRules(rules, reading.shown, func(counted []flowtable.Counters) { list(flowtable.List(rules, counted)) })
	return nil
}

// aggregate counts a row once, however many of its rules are meant, and leaves out what other networks share.
func (v *vswitch) aggregate(r *ofproxy.Request, m *openflow.FlowStatsRequest) error {
	by, err := flowtable.AskedFor(m, v.n.Tables)
	if err != nil {
		return err
	}
	rules := v.rules.Rules.Selected(by)
	seen := map[*merge.Row]bool{}
	var own tally
	for _, rule := range rules {
		if !seen[rule.Row] {
			seen[rule.Row], own.entries = true, append(own.entries, v.entries[rule.Row]...)
		}
	}
	read([]tally{own}, func(found reading) {
		sum, _ := found.sum(own)
		r.Reply(&openflow.AggregateStatsReply{Flows: uint32(len(rules)), Packets: sum.Packets, Bytes: sum.Bytes})
	})
	return nil
}
