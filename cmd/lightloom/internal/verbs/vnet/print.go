package vnet

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packetvisor/virtual"
)

// Describe puts a network's event in one line, with the links that are not up.
func Describe(n controller.VirtualNetwork) string {
	parts := []string{fmt.Sprintf("%s of %s: %v", n.ID, n.Project, verb.Standing(n.Status))}
	for i, way := range n.Ways[:min(len(n.Ways), len(n.Links))] {
		if way.State != "up" && n.State == controller.Up {
			parts = append(parts, fmt.Sprintf("%s to %s is %s", n.Links[i].From, n.Links[i].To, stateOf(way)))
		}
	}
	return strings.Join(parts, "; ")
}

func stateOf(way controller.VirtualWay) string { return strings.ReplaceAll(way.State, "_", " ") }

func totals(n controller.VirtualNetwork) (rules, entries int) {
	for _, site := range n.Sites {
		rules, entries = rules+site.Rules, entries+site.Entries
	}
	return rules, entries
}

func networkRow(n controller.VirtualNetwork) []string {
	rules, entries := totals(n)
	links, connected := fmt.Sprint(len(n.Links)), map[string]bool{}
	down := slices.DeleteFunc(slices.Clone(n.Ways), func(way controller.VirtualWay) bool { return way.State != "down" })
	if len(down) > 0 {
		links += fmt.Sprintf(" (%d down)", len(down))
	}
	for _, site := range n.Sites {
		if site.Connected {
			connected[site.VirtualSwitch] = true
		}
	}
	contact := "-"
	if n.Controller != "" {
		contact = fmt.Sprintf("%s (has %d of %d)", n.Controller, len(connected), len(n.Switches))
	}
	return []string{
		n.Project, fmt.Sprint(len(n.Switches)), links, contact, fmt.Sprint(rules), fmt.Sprint(entries), n.Name,
	}
}

func networkFields(n controller.VirtualNetwork) []string {
	contact, tag := n.Controller+", by plain TCP", "VLAN"
	if n.Controller == "" {
		contact = "none"
	} else if n.ControllerCertificate != "" {
		contact = n.Controller + ", by TLS"
	}
	if n.Encapsulation == virtual.Pseudowire {
		tag = "MPLS label"
	}
	fields := []string{
		"name", n.Name, "project", n.Project, "controller", contact,
		"encapsulation", fmt.Sprintf("%s, with the %s %d", n.Encapsulation, tag, n.Tag),
		"MTU", fmt.Sprintf("%d bytes, and %d of overhead on shared cables", n.MTU, n.OverheadBytes),
		"tables", fmt.Sprint(n.Tables, " in each switch"), "queue", verb.Optional(n.Queue),
	}
	add := func(has bool, name, value string) {
		if has {
			fields = append(fields, name, value)
		}
	}
	add(n.MaxRules > 0, "quota", show.Count(n.MaxRules, "rule"))
	add(n.MaxMbps > 0, "rate", show.Decimal(n.MaxMbps)+" Mbit/s into each physical switch")
	add(n.RequestsPerS > 0, "requests", show.Decimal(n.RequestsPerS)+" a second")
	add(n.RequestsPerS < 0, "requests", "no limit")
	return append(fields, "created", verb.Moment(n.CreatedAt))
}

func printParts(w io.Writer, n controller.VirtualNetwork) {
	fmt.Fprintln(w)
	show.Table(w, n.Switches, "No switches.", []string{"SWITCH", "DATAPATH", "ON", "PORTS"},
		func(s controller.VirtualSwitch) []string {
			var ports []string
			for _, port := range s.Ports {
				ports = append(ports, fmt.Sprintf("%d=%s", port.Port, port.At))
			}
			return []string{s.Name, s.DatapathID, strings.Join(s.On, ", "), cmp.Or(strings.Join(ports, ", "), "-")}
		})
	fmt.Fprintln(w)
	printLinks(w, n)
	fmt.Fprintln(w)
	printPolicies(w, n.Policies)
	if n.ID != "" {
		fmt.Fprintln(w)
		printSites(w, n.Sites)
	}
}

func printLinks(w io.Writer, n controller.VirtualNetwork) {
	var rows [][]string
	for i, way := range n.Ways[:min(len(n.Ways), len(n.Links))] {
		link, state := n.Links[i], stateOf(way)
		if n.ID == "" {
			state = "planned"
		}
		rows = append(rows, []string{
			fmt.Sprintf("%s:%d", link.From, link.FromPort), fmt.Sprintf("%s:%d", link.To, link.ToPort), state,
			link.Recovery, routeOf(link, way),
		})
	}
	show.Table(w, rows, "No links.", []string{"FROM", "TO", "STATE", "RECOVERY", "ROUTE"},
		func(row []string) []string { return row })
}

func routeOf(link controller.VirtualLink, way controller.VirtualWay) string {
	route := strings.Join(way.Route, " > ")
	if link.Mbps > 0 || link.Lease != "" {
		route += ", by " + cmp.Or(way.Lightpath, "a lightpath")
	}
	if link.Mbps > 0 {
		route += " for " + show.Decimal(link.Mbps) + " Mbit/s"
	}
	if link.Lease != "" {
		route += " in " + link.Lease
	}
	if len(way.StandbyRoute) > 0 {
		route += "; standby " + strings.Join(way.StandbyRoute, " > ")
	}
	if len(link.Avoid) > 0 {
		route += "; avoids " + strings.Join(link.Avoid, ", ")
	}
	return route
}

// printPolicies has them in the order in which they are tried.
func printPolicies(w io.Writer, policies []virtual.Policy) {
	tried := slices.SortedStableFunc(slices.Values(policies),
		func(a, b virtual.Policy) int { return cmp.Compare(b.Priority, a.Priority) })
	show.Table(w, tried, "No policies, so no rule is merged.", []string{"PRIORITY", "TYPE", "SWITCH", "MATCH"},
		func(p virtual.Policy) []string {
			return []string{fmt.Sprint(p.Priority), string(p.Type), cmp.Or(p.Switch, "all"), p.Match.String()}
		})
}

func printSites(w io.Writer, sites []controller.VirtualSite) {
	show.Table(w, sites, "No sites.", append([]string{"SITE", "SWITCH", "CONTROLLER"}, loadHeader...),
		func(s controller.VirtualSite) []string {
			connection := "away"
			if s.VirtualSwitch == "" {
				connection = "-"
			} else if s.Connected {
				connection = "connected"
			}
			return append([]string{s.Switch, cmp.Or(s.VirtualSwitch, "(passes)"), connection},
				loadRow(s.Rules, s.Entries, s.WiringEntries, s.Translator, s.Ready)...)
		})
	for _, s := range sites {
		if s.LastRefusal != "" {
			fmt.Fprintln(w, show.Line("Last refusal at "+s.Switch+": "+s.LastRefusal))
		}
	}
}
