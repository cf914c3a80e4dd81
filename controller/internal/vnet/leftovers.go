package vnet

import (
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/internal/lists"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const (
	tagsSetting = "virtual_tags"
	// receiptPatience is for a switch to confirm that it has the present plan.
	receiptPatience = time.Second
)

// tagsOnSwitches has those that each physical switch may put on frames, in order. A switch that is away goes on doing
// so for a network that has been deleted, so a tag is not free before all that had it have confirmed a plan without it.
type tagsOnSwitches map[topology.DatapathID][]virtual.Tag

// with returns a copy that has those of a plan too.
func (t tagsOnSwitches) with(plan *virtual.Plan) tagsOnSwitches {
	all := tagsOnSwitches{}
	for id, tags := range t {
		all[id] = slices.Clone(tags)
	}
	for _, n := range plan.Networks {
		tags := n.Tags()
		for id := range n.Physical() {
			all[id] = append(all[id], tags...)
		}
	}
	for id, tags := range all {
		slices.Sort(tags)
		all[id] = slices.Compact(tags)
	}
	return all
}

// tagRecord is what the ledger keeps.
type tagRecord struct {
	Tags tagsOnSwitches `json:"tags"`
	// Described has those of the switches that have been in the topology. One that has left that is taken to be gone.
	Described map[topology.DatapathID]bool `json:"described"`
}

func (o *Office) resumeTags(ctx context.Context) error {
	o.tagged = tagRecord{tagsOnSwitches{}, map[topology.DatapathID]bool{}}
	return provision.ReadSetting(ctx, o.e, tagsSetting, &o.tagged)
}

// keepTags needs refreshing.
func (o *Office) keepTags(tags tagsOnSwitches) {
	record := tagRecord{tags, map[topology.DatapathID]bool{}}
	for id := range tags {
		record.Described[id] = o.tagged.Described[id] || nodeOf(o.e.Network, id) != nil
	}
	if reflect.DeepEqual(record, o.tagged) {
		return
	}
	o.mu.Lock()
	o.tagged = record
	o.mu.Unlock()
	text, _ := json.Marshal(record) // They are numbers.
	if err := o.e.Store(ledger.Set{Name: tagsSetting, Value: string(text)}); err != nil {
		o.e.Log.Add(slog.LevelWarn, "which switches have the tags of virtual networks could not be stored", "cause", err)
	}
}

// leftovers returns the present plan, and the tags that switches may still have beyond it.
func (o *Office) leftovers() (*virtual.Plan, tagsOnSwitches) {
	o.mu.Lock()
	defer o.mu.Unlock()
	wanted, left := tagsOnSwitches{}.with(o.given), tagsOnSwitches{}
	for id, tags := range o.tagged.Tags {
		if spare := lists.Without(tags, wanted[id]); len(spare) > 0 {
			left[id] = spare
		}
	}
	return o.given, left
}

// withheld returns the leftovers, each with the name of a switch that may have it.
func (o *Office) withheld() map[virtual.Tag]string {
	_, left := o.leftovers()
	names := map[virtual.Tag]string{}
	for _, id := range slices.Sorted(maps.Keys(left)) {
		for _, tag := range left[id] {
			names[tag] = intake.SwitchName(o.e.Network, id)
		}
	}
	return names
}

// freeLeftovers asks the switches that have some. It needs changing.
func (o *Office) freeLeftovers(ctx context.Context) {
	plan, left := o.leftovers()
	if len(left) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, receiptPatience)
	defer cancel()
	ids := slices.Collect(maps.Keys(left))
	o.flowspace.Summon(ctx, ids)
	confirmed := make([]bool, len(ids))
	var all sync.WaitGroup
	for i, id := range ids {
		all.Go(func() {
			if plan.Delegated[id] {
				confirmed[i] = o.translatorTrouble(id) == ""
			} else {
				confirmed[i] = o.flowspace.Visor().Confirms(ctx, id, plan)
			}
		})
	}
	all.Wait()
	o.refreshing.Lock()
	defer o.refreshing.Unlock()
	tagged := maps.Clone(o.tagged.Tags)
	for i, id := range ids {
		if confirmed[i] || o.tagged.Described[id] && nodeOf(o.e.Network, id) == nil {
			delete(tagged, id)
		}
	}
	o.keepTags(tagged.with(plan))
}
