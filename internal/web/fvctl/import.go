package fvctl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/packet"
)

// maxWarnings is how many of one file are logged.
const maxWarnings = 100

// Import makes the slices, rules and settings of a file, once: it does nothing with one that it has imported before, or
// that save-config wrote here. Any other needs a ledger without slices and rules. All of the file is checked before
// anything is stored, and an import that was cut short goes on where it stopped.
func (s *Server) Import(ctx context.Context, f *File) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	c, err := s.newCall(context.WithoutCancel(ctx), admin)
	if err != nil {
		return err
	}
	stored := s.records.Load()
	first, err := s.controller.Flowspace().Rules(c.ctx, controller.RuleFilter{}, controller.Paging{Limit: 1})
	hasRules := len(first.Items) > 0
	switch isEmpty := !hasRules && len(c.roster.all) == 1; {
	case err != nil:
		return err
	case f.digest == stored.Importing:
	case f.digest == stored.Imported, slices.Contains(stored.Saved, f.digest):
		s.log.Info("the file is not imported: the data directory has had it, and keeps all changes since", "file", f.path)
		return nil
	case !isEmpty:
		return fmt.Errorf("%s was not imported: the data directory has slices or rules that are not from this very file; "+
			"leave --import out to keep those, or give a new --data directory", f.path)
	}
	i := importer{call: c, File: f, requests: map[string]*controller.SliceRequest{}, warnings: slices.Clone(f.ignored)}
	if err := i.check(); err != nil {
		return text.Locate(f.path, err)
	}
	if err := i.store(hasRules); err != nil {
		return fmt.Errorf("the import of %s was cut short; start again with the same file to finish it: %w", f.path, err)
	}
	for _, warning := range i.warnings[:min(len(i.warnings), maxWarnings)] {
		s.log.Warn(text.Locate(f.path, warning).Error())
	}
	if len(i.warnings) > maxWarnings {
		s.log.Warn("the file has more warnings", "count", len(i.warnings)-maxWarnings)
	}
	s.log.Info("imported", "file", f.path, "slices", len(i.requests), "rules", len(f.Rules))
	return nil
}

// IsWhole reports false while an import that was cut short has not been finished.
func (s *Server) IsWhole() bool { return s.records.Load().Importing == "" }

type importer struct {
	*call
	*File
	// requests go by the slices' names. The administrator has none.
	requests map[string]*controller.SliceRequest
	rules    []controller.RuleRequest
	warnings []error
}

func (i *importer) warnf(at place, name, format string, args ...any) {
	i.warnings = append(i.warnings, at.blame(name, fmt.Errorf(format, args...)))
}

func (i *importer) check() error {
	for n, s := range i.Slices {
		if slices.ContainsFunc(i.Slices[:n], func(earlier filedSlice) bool { return earlier.Name == s.Name }) {
			return s.blame(s.Name, errors.New("an earlier slice has this name"))
		} else if err := i.checkSlice(s); err != nil {
			return s.blame(s.Name, err)
		}
	}
	if err := i.checkGeneral(); err != nil {
		return err
	}
	for _, sw := range i.Switches {
		if err := i.checkSwitch(sw); err != nil {
			return sw.blame(string(sw.DPID), err)
		}
	}
	for _, s := range i.Slices {
		if request := i.requests[s.Name]; request != nil {
			if _, err := i.controller.CreateSlice(i.ctx, *request, controller.Options{DryRun: true}); err != nil {
				return s.blame(s.Name, err)
			}
		}
	}
	return i.checkRules()
}

func (i *importer) checkSlice(s filedSlice) error {
	if !s.isUsable() && s.Name == adminName {
		i.warnf(s.place, s.Name, "its password is empty or unreadable, and never works here; log in with admin.token")
	} else if !s.isUsable() {
		i.warnf(s.place, s.Name, "its password is empty or unreadable, and never works here; set one with "+
			"update-slice-password")
	}
	if s.Creator != "" && s.Creator != adminName && s.Creator != s.Name {
		i.warnf(s.place, s.Name, "its creator, %s, has no rights over it here", suggest.Quote(s.Creator))
	}
	if s.Name == adminName {
		if s.Port != 0 {
			i.warnf(s.place, s.Name, "its controller is ignored; give the packets to a slice of another name")
		}
		return checkContact(s.Contact)
	}
	request := &controller.SliceRequest{Name: s.Name}
	request.Controller, request.RequestsPerS = joinAddress(s.Host, s.Port), none
	for name, other := range i.requests {
		if strings.EqualFold(other.Controller, request.Controller) {
			i.warnf(s.place, s.Name, "%s has the same controller, which may meet a switch twice", suggest.Quote(name))
			break
		}
	}
	i.requests[s.Name] = request
	options := sliceOptions{s.DropPolicy, s.LLDP, s.FlowLimit, s.RateLimit, s.Enabled}
	return cmp.Or(checkContact(s.Contact), options.applyTo(&request.Packets, &request.RequestsPerS))
}

func (i *importer) checkGeneral() error {
	g := i.General[0]
	if len(i.General) > 1 {
		return i.General[1].blame(i.General[1].Name, errors.New("a file can have only one configuration; keep one"))
	}
	if port := int(or(g.OpenFlowPort, integer(i.config.OpenFlowPort))); port != i.config.OpenFlowPort {
		i.warnf(g.place, "", "listen_port %d is ignored: --openflow has the port %d", port, i.config.OpenFlowPort)
	}
	if port := int(or(g.APIPort, integer(i.config.APIPort))); port != i.config.APIPort {
		i.warnf(g.place, "", "api_jetty_webserver_port %d is ignored: --api has the port %d", port, i.config.APIPort)
	}
	if port := or(g.XMLRPCPort, none); port != none {
		i.warnf(g.place, "", "api_webserver_port %d is ignored: there is no XML-RPC API", port)
	}
	if g.StatsDesc {
		i.warnf(g.place, "", "stats_desc_hack has no effect: the descriptions of switches are passed on as they are")
	}
	if g.Checkpointing {
		i.warnf(g.place, "", "checkpointing has no effect: each change is stored in the data directory, not in this file")
	}
	if cmp.Or(g.Logging, defaultSettings.Logging) != defaultSettings.Logging {
		i.warnf(g.place, "", "logging has no effect: the log goes to standard error, from --log-level up")
	}
	i.grantFlood(g.place, g.Flooder, allSwitches)
	return nil
}

// grantFlood only warns of an unknown slice, since FlowVisor keeps the name of one that was removed.
func (i *importer) grantFlood(at place, name string, d dpid) {
	if request := i.requests[name]; request != nil {
		request.Packets.FloodAt = append(request.Packets.FloodAt, floodName(d))
	} else if name != "" && name != adminName {
		i.warnf(at, "", "the flood permission of %s is ignored: the file has no such slice", suggest.Quote(name))
	}
}

func (i *importer) checkSwitch(sw filedSwitch) error {
	if sw.DPID == allSwitches {
		return errors.New("dpid must be that of one switch")
	}
	i.grantFlood(sw.place, sw.Flooder, sw.DPID)
	for _, name := range slices.Sorted(maps.Keys(sw.Limits)) {
		request, rate := i.requests[name], or(sw.Limits[name].Rate, none)
		limit, err := readLimit(or(sw.Limits[name].Flows, none))
		switch {
		case err != nil:
			return fmt.Errorf("limits.%s: %w", name, err)
		case limit == nil && rate == none:
			continue
		case request == nil:
			i.warnf(sw.place, "", "the limits of %s are ignored: it is no slice with a controller", suggest.Quote(name))
			continue
		case limit != nil && request.Packets.MaxEntriesAt == nil:
			request.Packets.MaxEntriesAt = map[string]int{string(sw.DPID): *limit}
		case limit != nil:
			request.Packets.MaxEntriesAt[string(sw.DPID)] = *limit
		}
		i.takeRate(sw.place, request, rate)
	}
	return nil
}

// takeRate keeps the lowest of a slice's rates. FlowVisor files one for each switch, but enforces one for them all.
func (i *importer) takeRate(at place, request *controller.SliceRequest, rate integer) {
	switch had := request.RequestsPerS; {
	case rate == none || float64(rate) == had:
	case rate < 1 || rate > maxRate:
		i.warnf(at, "", "the rate_limit %d of %s is ignored: it is not from 1 to %d",
			rate, suggest.Quote(request.Name), maxRate)
	case had == none:
		request.RequestsPerS = float64(rate)
	default:
		request.RequestsPerS = min(had, float64(rate))
		i.warnf(at, "", "%s has several rate limits; the lowest holds for all its switches", suggest.Quote(request.Name))
	}
}

// checkRules tries them with the administrator in the place of each slice, as those are yet to be made.
func (i *importer) checkRules() error {
	// Of two rules with one priority, that with the lower id wins, as here the older does.
	slices.SortStableFunc(i.Rules, func(a, b filedRule) int {
		return cmp.Compare(or(a.ID, math.MaxInt64), or(b.ID, math.MaxInt64))
	})
	kept := i.Rules[:0]
	i.rules = make([]controller.RuleRequest, 0, len(i.Rules))
	for _, r := range i.Rules {
		request := controller.RuleRequest{Name: r.Name, Allow: []string{admin.ID}}
		err := ruleTerms{r.DPID, r.Priority, &r.match, r.Queues, r.ForcedQueue}.applyTo(&request)
		if err != nil && i.skips(r) {
			continue
		} else if err := cmp.Or(err, i.checkActions(r)); err != nil {
			return r.blame(r.Name, err)
		}
		kept, i.rules = append(kept, r), append(i.rules, request)
	}
	i.Rules = kept
	_, err := i.controller.Flowspace().Apply(controller.RuleBatch{Add: i.rules}, true)
	for n := 0; isRefusal(err) && n < len(i.rules); n++ {
		if _, err := i.controller.Flowspace().Apply(controller.RuleBatch{Add: i.rules[n : n+1]}, true); err != nil {
			return i.Rules[n].blame(i.Rules[n].Name, err)
		}
	}
	return err
}

// skips a rule that matches no packet. FlowVisor takes such a one, and never uses it.
func (i *importer) skips(r filedRule) bool {
	ours, _ := r.read()
	_, err := ours.Patterns()
	if !errors.Is(err, packet.ErrNoPacket) {
		return false
	}
	i.warnf(r.place, r.Name, "it is left out: %s", ourNames.Replace(err.Error()))
	return true
}

func (i *importer) checkActions(r filedRule) error {
	for _, a := range r.Actions {
		for name := range a {
			if name != adminName && i.requests[name] == nil {
				return fmt.Errorf("slice_action: the file has no slice %s%s", suggest.Quote(name),
					suggest.DidYouMean(suggest.Closest(name, maps.Keys(i.requests))))
			}
		}
	}
	return nil
}

// store skips what an earlier try has made. The rules are one commit, so they are all there or none.
func (i *importer) store(hasRules bool) error {
	if err := i.record(func(r *records) { r.Importing = i.digest }); err != nil {
		return err
	}
	accounts, ids := map[string]account{}, map[string]string{adminName: admin.ID}
	for _, s := range i.Slices {
		if had := i.roster.byName[s.Name]; had != nil {
			ids[s.Name] = had.ID
		} else if made, err := i.controller.CreateSlice(i.ctx, *i.requests[s.Name], controller.Options{}); err == nil {
			ids[s.Name] = made.ID
		} else {
			return err
		}
		if !s.isUsable() {
			s.password = i.records.Load().Accounts[ids[s.Name]].password
		}
		accounts[ids[s.Name]] = account{s.password, s.Contact, s.Creator}
	}
	for n, r := range i.Rules {
		g := grants{}
		for _, a := range r.Actions {
			for name, p := range a {
				g[ids[name]] |= p
			}
		}
		g.applyTo(&i.rules[n])
	}
	if !hasRules && len(i.rules) > 0 {
		if _, err := i.apply(controller.RuleBatch{Add: i.rules}); err != nil {
			return err
		}
	}
	return i.record(func(r *records) {
		maps.Copy(r.Accounts, accounts)
		r.Settings, r.Imported, r.Importing = i.General[0].settings, i.digest, ""
		r.Settings.StatsCache = or(i.General[0].StatsCache, defaultSettings.StatsCache)
	})
}
