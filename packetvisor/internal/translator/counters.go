package translator

import (
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/merge"
	"lightloom/packetvisor/internal/ofmatch"
)

// askedApart is how many entries are asked about one by one. For more, all those of their sites are read.
const askedApart = 4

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
		if isWhole = isWhole && found; uint32(e.cookie&^siteMask) != indicatorSerial {
			sum.Add(counted)
		}
	}
	return sum, isWhole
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
			if sources[source{t.siteOf(e), e.cookie & siteMask}] = true; len(few) <= askedApart {
				few[e] = t.siteOf(e)
			}
		}
	}
	r := reading{}
	all := ofrelay.NewCountdown(func() { then(r) })
	defer all.Done()
	if len(few) <= askedApart {
		for e, s := range few {
			r.ask(s, all, &openflow.FlowStatsRequest{
				Table: openflow.Some(e.Table), Match: e.Match.Fields(), Cookie: e.cookie, CookieMask: ^openflow.Cookie(0),
			})
		}
		return
	}
	for from := range sources {
		r.ask(from.site, all, &openflow.FlowStatsRequest{Cookie: from.cookie, CookieMask: siteMask})
	}
}

func (r reading) ask(s *site, all *ofrelay.Countdown, question *openflow.FlowStatsRequest) {
	ask(s, all, question, func(reply *openflow.FlowStatsReply) {
		if r[s.host] == nil {
			r[s.host] = make(map[flowtable.Place]flowtable.Counters, len(reply.Flows))
		}
		for i := range reply.Flows {
			stats := &reply.Flows[i]
			match, _ := ofmatch.From(stats.Match) // One that cannot be read is none of ours.
			r[s.host][flowtable.Place{Match: match, Priority: stats.Priority, Table: stats.Table}] =
				flowtable.Counters{Packets: stats.Packets, Bytes: stats.Bytes}
		}
	})
}

func (v *vswitch) talliesOf(rules []*merge.Rule) []tally {
	tallies := make([]tally, len(rules))
	for i, rule := range rules {
		tallies[i] = v.tallyOf(rule.Row)
	}
	return tallies
}

func (v *vswitch) askedFor(m *openflow.FlowStatsRequest) ([]*merge.Rule, error) {
	by, err := flowtable.AskedFor(m)
	if err != nil {
		return nil, err
	} else if by.Table != openflow.AllTables && !v.hasTable(by.Table) {
		return nil, openflow.ErrBadRequestTable
	}
	return v.rules.Rules.Selected(&by), nil
}

// Flows lists the rules as they were written, each with the counters of its row.
func (v *vswitch) Flows(r *ofproxy.Request, m *openflow.FlowStatsRequest, list func([]openflow.FlowStats)) error {
	rules, err := v.askedFor(m)
	if err != nil {
		return err
	}
	tallies, now := v.talliesOf(rules), time.Now()
	read(tallies, func(found reading) {
		flows := make([]openflow.FlowStats, len(rules))
		for i, rule := range rules {
			counted := found.shown(tallies[i])
			flows[i] = rule.Stats(now)
			flows[i].Packets, flows[i].Bytes = counted.Packets, counted.Bytes
		}
		list(flows)
	})
	return nil
}

// aggregate counts a row once, however many of its rules are meant, and leaves out what other networks share.
func (v *vswitch) aggregate(r *ofproxy.Request, m *openflow.FlowStatsRequest) error {
	rules, err := v.askedFor(m)
	if err != nil {
		return err
	}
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
