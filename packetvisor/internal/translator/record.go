package translator

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/packetvisor/internal/merge"
)

// A rule is recorded with its level and its rung in the cookie's mask, which an add has no use for. So the next start
// maps it to the same entries.
const rungBits = 16

func (v *vswitch) journalPath() string {
	return filepath.Join(v.n.t.config.Dir, fmt.Sprintf("network-%d-%v", v.n.ID, v.ID))
}

// record adds to the journal what would make a thing, or with nil that it is gone.
func (v *vswitch) record(kind journal.Kind, id uint32, m openflow.Message) {
	v.keep(journal.Record{Key: journal.Key{Kind: kind, ID: id}, Message: m})
}

func (v *vswitch) recordRule(rule *merge.Rule) { v.keep(v.recordOf(rule)) }

func (v *vswitch) keep(r journal.Record) {
	if t := v.n.t; !v.isRetired {
		if v.journal.Add(r); !slices.Contains(t.unrecorded, v) {
			t.unrecorded = append(t.unrecorded, v)
		}
	}
}

func (v *vswitch) recordOf(rule *merge.Rule) journal.Record {
	m := v.n.t.draft.Of(&rule.Flow)
	rung, _ := v.ladder.RungOf(rule.Priority)
	m.CookieMask = openflow.Cookie(rule.Row.Level)<<rungBits | openflow.Cookie(rung)
	return journal.Record{Key: journal.Key{Kind: journal.Flow, ID: rule.Serial}, Made: rule.Born, Message: m}
}

func (v *vswitch) rewriteJournal() {
	v.n.t.complainOfJournal(v.journal.Rewrite(func(keep func(journal.Record)) {
		add := func(kind journal.Kind, id uint32, made time.Time, m openflow.Message) {
			keep(journal.Record{Key: journal.Key{Kind: kind, ID: id}, Made: made, Message: m})
		}
		for port, config := range v.configured {
			add(journal.Port, uint32(port), time.Time{}, &openflow.PortMod{Port: port, Config: config})
		}
		for _, g := range v.groups {
			add(journal.Group, uint32(g.slot), g.born, g.mod())
		}
		for _, m := range v.meters {
			add(journal.Meter, uint32(m.slot), time.Time{}, m.mod())
		}
		for rule := range v.rules.Rules.All() {
			keep(v.recordOf(rule))
		}
	}))
}

// revive reads the journal. The coarsest rows come first, as they did before their exceptions.
func (v *vswitch) revive() {
	var records map[journal.Key]journal.Record
	var err error
	v.journal, records, err = journal.Open(v.journalPath(), openflow.Version13)
	v.n.t.complainOfJournal(err)
	for key, record := range records {
		switch m := record.Message.(type) {
		case *openflow.PortMod:
			v.configured[m.Port] = m.Config
		case *openflow.GroupMod:
			description := openflow.GroupDescription{Kind: m.Kind, ID: m.ID, Buckets: m.Buckets}
			v.groups[m.ID] = &ownGroup{GroupDescription: description, slot: annex.Slot(key.ID), born: v.born}
		case *openflow.MeterMod:
			v.meters[m.ID] = &ownMeter{openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands}, annex.Slot(key.ID)}
		}
	}
	v.dropOrphanGroups()
	levelOf := func(r journal.Record) merge.Level {
		return merge.Level(r.Message.(*openflow.FlowMod).CookieMask >> rungBits)
	}
	maps.DeleteFunc(records, func(key journal.Key, _ journal.Record) bool { return key.Kind != journal.Flow })
	for _, record := range slices.SortedFunc(maps.Values(records), func(a, b journal.Record) int {
		return cmp.Or(cmp.Compare(levelOf(a), levelOf(b)), cmp.Compare(a.ID, b.ID))
	}) {
		m := record.Message.(*openflow.FlowMod)
		match, _ := ofmatch.From(m.Match) // It has been read before.
		rule := &merge.Rule{Flow: flowtable.New(m, match), Serial: record.ID}
		rule.Born, rule.Flags, v.serial = record.Made, rule.Flags&^openflow.ResetCounts, max(v.serial, record.ID)
		if v.hasAllFor(rule) && v.rules.Rules.At(&rule.Place) == nil && v.ladder.HasRoom(rule.Priority) {
			v.enter(rule, levelOf(record), flowtable.Rung(m.CookieMask%(1<<rungBits)))
		}
	}
	v.showPorts()
}

// dropOrphanGroups is for a journal that a crash has cut in the middle of a deletion.
func (v *vswitch) dropOrphanGroups() {
	isGone := func(id openflow.GroupID) bool { return v.groups[id] == nil }
	for had := -1; had != len(v.groups); {
		had = len(v.groups)
		maps.DeleteFunc(v.groups, func(_ openflow.GroupID, g *ownGroup) bool {
			return slices.ContainsFunc(slices.Collect(g.leadsTo), isGone)
		})
	}
}

// hasAllFor reports whether the switch has the groups and the meter that a rule names.
func (v *vswitch) hasAllFor(rule *merge.Rule) bool {
	for action := range flowtable.ActionsOf(rule.Instructions) {
		if used, is := action.(openflow.Group); is && v.groups[used.ID] == nil {
			return false
		}
	}
	return !slices.ContainsFunc(rule.Instructions, func(in openflow.Instruction) bool {
		used, is := in.(openflow.Meter)
		return is && v.meters[used.ID] == nil
	})
}
