package incident

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"lightloom/internal/wait"
)

// viewer is a scope as it is today.
type viewer struct {
	Scope
	// founded is when the project was made. What is older belonged to another of its name.
	founded time.Time
}

func (v viewer) seesAll() bool { return v.Scope == Scope{} }

func (v viewer) sees(s *subject) bool {
	return v.seesAll() || s.Project == v.Project && !s.Created.Before(v.founded) &&
		(v.Slice == "" || v.Slice == s.ID || v.Slice == s.Slice)
}

// view returns the incident without its timeline, or false if it is none of the viewer's business.
func (r *record) view(now time.Time, v viewer) (Incident, bool) {
	i := Incident{
		ID: ids.ID(r.Number), Scope: v.Scope, Cause: r.Cause, Failures: r.Failures, Flaps: r.flaps(),
		OpenedAt: r.Opened, ClosedAt: r.Closed, Projects: []string{}, Services: []Service{},
	}
	if r.MergedInto != 0 {
		i.MergedInto = ids.ID(r.MergedInto)
	}
	if v.seesAll() {
		i.Traffic = r.Traffic
	}
	back := r.Opened
	for _, h := range r.Hits {
		if !v.sees(&h.subject) {
			continue
		}
		if back = wait.Later(back, h.Back); h.Outcome == Down {
			i.Down++
		}
		h.stopClock(now)
		outage := lasted(h.Outage)
		i.Services = append(i.Services, Service{h.Identity, h.Outcome, h.Reason, outage})
		i.Projects, i.LongestOutageMS = append(i.Projects, h.Project), max(i.LongestOutageMS, outage)
	}
	slices.Sort(i.Projects)
	i.Projects, i.Affected = slices.Compact(i.Projects), len(i.Services)
	if r.Cause.Kind == Control {
		back = r.cleared()
	}
	if i.State = r.state(i.Down > 0); i.Down == 0 {
		i.RecoveredAt = back
	}
	i.Summary = summarise(i, !r.cleared().IsZero())
	return i, v.seesAll() || i.Affected > 0
}

func (r *record) state(anyDown bool) State {
	switch {
	case !r.live():
		return Closed
	case anyDown, r.Cause.Kind == Control && r.cleared().IsZero():
		return Open
	default:
		return Recovered
	}
}

// addTimeline gives a view the lines of the cause, and of its own services.
func (r *record) addTimeline(i *Incident) {
	seen := map[string]bool{"": true}
	for _, s := range i.Services {
		seen[s.ID] = true
	}
	for _, l := range r.Lines {
		if seen[l.Service] && (l.Event != trafficEvent || i.Scope == Scope{}) {
			i.Timeline = append(i.Timeline, Line{lasted(l.At.Sub(r.Opened)), l.Event, l.Service, l.Detail})
		}
	}
	if i.Scope == (Scope{}) {
		i.OmittedLines = r.Omitted
	}
}

func (c Cause) String() string {
	switch c.Kind {
	case Port:
		return fmt.Sprintf("port %d of %s", c.Port, c.Name)
	case RiskGroup:
		return "risk group " + c.Name
	case Control:
		return "control connection to " + c.Name
	default:
		return string(c.Kind) + " " + c.Name
	}
}

// summarise goes by the view alone, so that it betrays no more than that does.
func summarise(i Incident, cleared bool) string {
	text := i.Cause.String()
	switch links := countLinks(i.Failures); {
	case i.Cause.Kind == Control && len(i.Failures) > 1:
		text += " and " + count(len(i.Failures)-1, "other device") + " lost"
	case i.Cause.Kind == Control:
		text += " lost"
	case i.Cause.Kind == Device:
		text += " failed to hold its entries"
	case i.Cause.Kind == Island:
		text += " reported a failure"
	case links > 1:
		text += " failed (" + count(links, "link") + ")"
	default:
		text += " failed"
	}
	if i.Flaps > 0 {
		text += fmt.Sprintf(" %d times", i.Flaps+1)
	}
	if window := maintenanceOf(i.Failures); window != "" {
		text += " during " + window
	}
	switch {
	case i.MergedInto != "":
		return text + ", as a part of " + i.MergedInto
	case cleared:
		text += ", and is back"
	}
	return text + ": " + summariseServices(i)
}

// maintenanceOf returns the window that had closed all the links that have failed, or none.
func maintenanceOf(failures []Failure) (window string) {
	for _, f := range failures {
		if window = cmp.Or(window, f.Maintenance); f.Kind == Link && (f.Maintenance == "" || f.Maintenance != window) {
			return ""
		}
	}
	return window
}

func countLinks(failures []Failure) (links int) {
	for _, f := range failures {
		if f.Kind == Link {
			links++
		}
	}
	return links
}

func summariseServices(i Incident) string {
	if i.Affected == 0 {
		return "no service affected" + summariseTraffic(i.Traffic)
	}
	counts := map[Outcome]int{}
	for _, s := range i.Services {
		counts[s.Outcome]++
	}
	var parts []string
	for _, outcome := range []Outcome{Down, Degraded, Switched, Rerouted, Repaired, Ended, StandbyLost} {
		if n := counts[outcome]; n > 0 {
			words := cmp.Or(map[Outcome]string{StandbyLost: "lost a standby"}[outcome], string(outcome))
			parts = append(parts, fmt.Sprint(n, " ", words))
		}
	}
	text := count(i.Affected, "service")
	if len(i.Projects) > 1 {
		text += " of " + count(len(i.Projects), "project")
	}
	if text += " affected, " + strings.Join(parts, ", "); i.Down == 0 && i.LongestOutageMS > 0 {
		text += "; longest outage " + span(i.LongestOutageMS)
	}
	return text
}

// summariseTraffic is for an Ethernet link, whose frames are no service's.
func summariseTraffic(traffic []Traffic) string {
	switch {
	case len(traffic) == 0:
		return ""
	case slices.ContainsFunc(traffic, func(t Traffic) bool { return t.Outcome == Down }):
		return ", but frames have lost their only way"
	default:
		return ", and frames are rerouted"
	}
}

func span(ms float64) string {
	switch {
	case ms < 1000:
		return fmt.Sprintf("%.1f ms", ms)
	case ms < 10_000:
		return fmt.Sprintf("%.1f s", ms/1000)
	default:
		return (time.Duration(ms/1000+0.5) * time.Second).String()
	}
}

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}
