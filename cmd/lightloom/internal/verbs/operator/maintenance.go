package operator

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var maintenanceKind = verb.Kind[controller.Maintenance]{
	Name: "maintenance window", Path: "/maintenance", Fields: maintenanceFields,
	Status: func(m controller.Maintenance) controller.Status { return m.Status },
	When:   func(m controller.Maintenance) controller.When { return controller.When{Start: m.Start, End: m.End} },
	Header: []string{"ON", "AFFECTED", "NAME"},
	Row: func(m controller.Maintenance) []string {
		return []string{strings.Join(slices.Concat(m.Nodes, m.Links, m.Risks), ", "), countFates(m.Affected), m.Name}
	},
}

func maintenanceCommand() *cobra.Command {
	k := maintenanceKind
	end := k.DeleteCommand()
	end.Short = "Call a maintenance window off, or end it early"
	return cli.Group("maintenance", "Plan work on links and nodes, and have traffic moved off beforehand",
		createMaintenanceCommand(), k.ListByStateCommand(), k.ShowCommand(), changeMaintenanceCommand(),
		k.RenameCommand(), end)
}

// leadFlag returns what gives its seconds, or nil if it was not given.
func leadFlag(command *cobra.Command, usual string) func() *float64 {
	var lead verb.LengthFlag
	command.Flags().Func("lead", "the `DURATION` before the start at which traffic is moved"+usual,
		func(text string) error {
			if none, err := time.ParseDuration(text); err == nil && none == 0 {
				lead = 0
				return nil
			}
			return lead.Set(text)
		})
	return func() *float64 { return verb.IfGiven(command, "lead", time.Duration(lead).Seconds()) }
}

func createMaintenanceCommand() *cobra.Command {
	command := verb.New("create", "Plan a maintenance window, and list who is in its way", nil)
	command.Example = "  lightloom maintenance create --link Amsterdam-Paris --start +2d --for 4h --dry-run\n" +
		"  lightloom maintenance create --node Zurich --name 'new firmware'"
	var r controller.MaintenanceRequest
	verb.NameFlag(command, &r.Name)
	placeFlags(command, &r.Places)
	command.MarkFlagsOneRequired("link", "node", "risk")
	window, lead := verb.WindowFlags(command), leadFlag(command, " (default 5m)")
	return verb.Create(command, maintenanceKind, func([]string) controller.MaintenanceRequest {
		when := window()
		r.Start, r.End, r.LeadS = when.Start, when.End, lead()
		return r
	})
}

func changeMaintenanceCommand() *cobra.Command {
	command := maintenanceKind.Verb("change ID", "Give a maintenance window other times or places")
	command.Example = "  lightloom maintenance change mw-1 --end +2h\n" +
		"  lightloom maintenance change mw-1 --link '' --node Paris"
	var p controller.Places
	placeFlags(command, &p)
	when, lead := verb.RebookingFlags(command), leadFlag(command, "")
	command.MarkFlagsOneRequired("link", "node", "risk", "start", "end", "lead")
	return verb.Change(command, maintenanceKind, func() controller.MaintenanceChange {
		return controller.MaintenanceChange{
			Links: verb.IfGiven(command, "link", p.Links), Nodes: verb.IfGiven(command, "node", p.Nodes),
			Risks: verb.IfGiven(command, "risk", p.Risks), WhenChange: when(), LeadS: lead(),
		}
	})
}

func maintenanceFields(m controller.Maintenance) []string {
	fields := []string{
		"name", m.Name, "nodes", strings.Join(m.Nodes, ", "), "risks", strings.Join(m.Risks, ", "),
		"links", cmp.Or(strings.Join(m.ClosedLinks, ", "), strings.Join(m.Links, ", ")),
		"closed from", verb.Moment(m.ClosedFrom), "start", verb.LocalTime(m.Start), "end", verb.LocalTime(m.End),
		"affected", countFates(m.Affected),
	}
	for _, a := range m.Affected {
		line := spaced(a.Fate)
		if a.OnlyStandby {
			line = "its standby " + line
		}
		if more := wayAndReason(a.Way, a.Reason); more != "" {
			line += ": " + more
		}
		fields = append(fields, strings.TrimSpace(a.ID+" "+verb.PartOf(a.PartOf)), line)
	}
	return fields
}

// countFates is empty for a window that is over.
func countFates(affected []controller.Affected) string {
	if affected == nil {
		return ""
	}
	counts := map[string]int{}
	for _, a := range affected {
		counts[spaced(a.Fate)]++
	}
	var t tally
	for _, fate := range []string{"cannot move", "will move", "moving", "moved"} {
		t = t.and(counts[fate], fate)
	}
	return t.or("none")
}
