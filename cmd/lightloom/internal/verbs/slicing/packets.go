package slicing

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/suggest"
)

// PacketFlags are those for a slice's limits and options on packet switches.
type PacketFlags struct {
	command *cobra.Command
	// given has the values of the flags that replace a setting, and the links and ports that are to fail.
	given controller.SlicePackets
	// entriesAt has nil for a limit that is lifted.
	entriesAt map[string]*int
	repaired  controller.SlicePackets
}

// AddPacketFlags adds all but those of [PacketFlags.AddRepairs].
func AddPacketFlags(command *cobra.Command) *PacketFlags {
	f := &PacketFlags{command: command, entriesAt: map[string]*int{}}
	flags, p := command.Flags(), &f.given
	limit := func(target **int) func(string) error {
		return func(text string) (err error) {
			*target, err = wholeOrNone[int](text)
			return err
		}
	}
	flags.Func("max-entries", "its most entries in all packet switches together, `N|none`", limit(&p.MaxEntries))
	flags.Func("max-entries-per-switch", "its most in each, `N|none`", limit(&p.MaxEntriesPerSwitch))
	flags.Func("max-entries-at", "its most in one instead, `SWITCH=N|none`; repeat the flag for each", f.limitAt)
	flags.Float64Var(&p.NewFlowsPerS, "new-flows-per-s", 0, "the `NUMBER` of packet-ins from each switch; 0 is no limit")
	flags.Float64Var(&p.MaxMbps, "max-mbps", 0, "the `NUMBER` of Mbit/s that it may send at each switch; 0 is no limit")
	flags.Func("queue", "the queue that takes all that it sends, `N|none`", func(text string) (err error) {
		p.Queue, err = wholeOrNone[uint32](text)
		return err
	})
	flags.StringSliceVar(&p.FloodAt, "flood-at", nil, "the `SWITCHES`, or all, where its floods go out of every port")
	flags.BoolVar(&p.LLDP, "lldp", false, "let it see the LLDP frames that no slice sent")
	flags.BoolVar(&p.DropByRule, "drop-by-rule", false, "while its controller is away, drop new flows a rule at a time")
	flags.BoolVar(&p.NoSlowPath, "no-slow-path", false, "keep flows that hardware leaves to its CPU off the switches")
	flags.BoolVar(&p.Paused, "paused", false, "take it off the packet switches, which drop its packets")
	flags.StringSliceVar(&p.FailedLinks, "fail-link", nil, "have these `LINKS` down for this slice alone")
	verb.AddItemsFlag(command, &p.FailedPorts, "fail-port", "likewise a port, as switch=NAME,port=N")
	verb.CompleteFlag(command, "flood-at", switchNames)
	verb.CompleteFlag(command, "fail-link", verb.LinkIDs)
	return f
}

// AddRepairs adds the flags that undo --fail-link and --fail-port.
func (f *PacketFlags) AddRepairs() {
	f.command.Flags().StringSliceVar(&f.repaired.FailedLinks, "repair-link", nil, "undo --fail-link for these `LINKS`")
	verb.AddItemsFlag(f.command, &f.repaired.FailedPorts, "repair-port", "undo --fail-port")
	verb.CompleteFlag(f.command, "repair-link", verb.LinkIDs)
}

func wholeOrNone[T int | uint32](text string) (*T, error) {
	if text == "none" {
		return nil, nil
	}
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return nil, errors.New("expected a whole number from 0, or none")
	}
	return new(T(n)), nil
}

func (f *PacketFlags) limitAt(text string) (err error) {
	split := strings.LastIndexByte(text, '=')
	if split < 1 {
		return errors.New("expected a switch and its limit, such as ams-sw=100")
	}
	f.entriesAt[text[:split]], err = wholeOrNone[int](text[split+1:])
	return err
}

// Apply returns the settings with what the flags say. The rest stay as they are.
func (f *PacketFlags) Apply(p controller.SlicePackets) (controller.SlicePackets, error) {
	c, given := f.command, f.given
	replace(c, "max-entries", &p.MaxEntries, given.MaxEntries)
	replace(c, "max-entries-per-switch", &p.MaxEntriesPerSwitch, given.MaxEntriesPerSwitch)
	replace(c, "new-flows-per-s", &p.NewFlowsPerS, given.NewFlowsPerS)
	replace(c, "max-mbps", &p.MaxMbps, given.MaxMbps)
	replace(c, "queue", &p.Queue, given.Queue)
	replace(c, "flood-at", &p.FloodAt, given.FloodAt)
	replace(c, "lldp", &p.LLDP, given.LLDP)
	replace(c, "drop-by-rule", &p.DropByRule, given.DropByRule)
	replace(c, "no-slow-path", &p.NoSlowPath, given.NoSlowPath)
	replace(c, "paused", &p.Paused, given.Paused)
	limits := map[string]int{}
	maps.Copy(limits, p.MaxEntriesAt)
	for name, most := range f.entriesAt {
		maps.DeleteFunc(limits, func(other string, _ int) bool { return strings.EqualFold(other, name) })
		if most != nil {
			limits[name] = *most
		}
	}
	if p.MaxEntriesAt = nil; len(limits) > 0 {
		p.MaxEntriesAt = limits
	}
	var linkErr, portErr error
	p.FailedLinks, linkErr = failures(p.FailedLinks, given.FailedLinks, f.repaired.FailedLinks, strings.Clone)
	p.FailedPorts, portErr = failures(p.FailedPorts, given.FailedPorts, f.repaired.FailedPorts, spellPort)
	return p, errors.Join(linkErr, portErr)
}

func replace[T any](command *cobra.Command, flag string, setting *T, value T) {
	if command.Flags().Changed(flag) {
		*setting = value
	}
}

// failures returns the present ones with some more, and without those that are repaired.
func failures[T any](present, more, repaired []T, spell func(T) string) ([]T, error) {
	failed := slices.Clone(present)
	index := func(one T) int {
		return slices.IndexFunc(failed, func(other T) bool { return strings.EqualFold(spell(one), spell(other)) })
	}
	for _, one := range repaired {
		i := index(one)
		if i < 0 {
			return nil, fmt.Errorf("%s has not been failed for this slice; 'slice show' says what has",
				suggest.Quote(spell(one)))
		}
		failed = slices.Delete(failed, i, i+1)
	}
	for _, one := range more {
		if index(one) < 0 {
			failed = append(failed, one)
		}
	}
	return failed, nil
}

func spellPort(p controller.SwitchPort) string { return fmt.Sprintf("%d at %s", p.Port, p.Switch) }

// SpellPackets takes the settings out of an offer, and returns their flags.
func SpellPackets(o verb.Offer) (words []string) {
	var p controller.SlicePackets
	_ = json.Unmarshal(o["packets"], &p) // Without the field there are none.
	delete(o, "packets")
	for _, name := range slices.Sorted(maps.Keys(p.MaxEntriesAt)) {
		words = append(words, "--max-entries-at", fmt.Sprint(name, "=", p.MaxEntriesAt[name]))
	}
	fields := verb.AsOffer(p)
	delete(fields, "max_entries_at")
	fields["fail-ports"], fields["fail_link"] = fields["failed_ports"], fields["failed_links"]
	delete(fields, "failed_ports")
	delete(fields, "failed_links")
	words = append(words, verb.SpellItems(fields, "fail-port", nil, "switch")...)
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		if text := fields.Text(field); text != "" {
			words = append(words, "--"+strings.ReplaceAll(field, "_", "-")+"="+text)
		}
	}
	return words
}

// PacketFields returns the names and values of the settings in turn.
func PacketFields(p controller.SlicePackets) (fields []string) {
	add := func(has bool, name, value string) {
		if has {
			fields = append(fields, name, value)
		}
	}
	add(p.Paused, "paused", "its packets are dropped")
	add(p.MaxEntries != nil, "entries", verb.Optional(p.MaxEntries)+" in all")
	add(p.MaxEntriesPerSwitch != nil, "entries", verb.Optional(p.MaxEntriesPerSwitch)+" in each switch")
	for _, name := range slices.Sorted(maps.Keys(p.MaxEntriesAt)) {
		add(true, "entries", fmt.Sprint(p.MaxEntriesAt[name], " in ", name))
	}
	add(p.NewFlowsPerS > 0, "new flows", show.Decimal(p.NewFlowsPerS)+" a second at each switch")
	add(p.MaxMbps > 0, "rate", show.Decimal(p.MaxMbps)+" Mbit/s at each switch")
	add(p.Queue != nil, "queue", verb.Optional(p.Queue))
	add(true, "floods at", strings.Join(p.FloodAt, ", "))
	add(p.LLDP, "LLDP", "it sees the frames that no slice sent")
	add(p.DropByRule, "while away", "new flows are dropped by rule")
	add(p.NoSlowPath, "slow path", "such flows are kept off the switches")
	add(true, "failed links", strings.Join(p.FailedLinks, ", "))
	for _, port := range p.FailedPorts {
		add(true, "failed port", spellPort(port))
	}
	return fields
}
