package roadm

import (
	"slices"

	"lightloom/openflow"
)

// filter selects entries as a delete or a request for flow statistics does (6.4). The zero value
// selects all.
type filter struct {
	match openflow.Match
	// A strict filter wants the whole match, and the priority too.
	strict   bool
	priority openflow.Priority

	cookie, cookieMask openflow.Cookie
	outPort            openflow.Optional[openflow.PortNumber]
	outGroup           openflow.Optional[openflow.GroupID]
}

func filterOfDelete(mod *openflow.FlowMod) filter {
	return filter{
		match:  mod.Match,
		strict: mod.Command == openflow.FlowDeleteStrict, priority: mod.Priority,
		cookie: mod.Cookie, cookieMask: mod.CookieMask,
		outPort: mod.OutPort, outGroup: mod.OutGroup,
	}
}

func filterOfRead(request *openflow.FlowStatsRequest) filter {
	return filter{
		match:  request.Match,
		cookie: request.Cookie, cookieMask: request.CookieMask,
		outPort: request.OutPort, outGroup: request.OutGroup,
	}
}

func (f *filter) passes(e *entry) bool {
	switch {
	case (e.mod.Cookie^f.cookie)&f.cookieMask != 0,
		f.outPort.Set && f.outPort.Value != openflow.PortNumber(e.Out),
		f.outGroup.Set, // No entry has a group.
		f.strict && (f.priority != e.mod.Priority || len(f.match) != len(e.mod.Match)):
		return false
	}
	for _, field := range f.match {
		if !slices.Contains(e.mod.Match, field) {
			return false
		}
	}
	return true
}
