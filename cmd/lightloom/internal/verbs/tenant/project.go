package tenant

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

const noLimit = "none"

var projects = verb.Record[controller.Project]{
	Name: "project", Path: "/projects", Key: "NAME", ID: func(p controller.Project) string { return p.Name },
	Header: []string{"NAME", "CHANNELS", "CHANNEL-HOURS", "REQUESTS/S", "APPROVAL", "DESCRIPTION"},
	Row:    projectRow, Print: printProject,
}

func projectCommand() *cobra.Command {
	return cli.Group("project", "Manage tenants and their quotas",
		createProjectCommand(), projects.ListCommand("List the projects"), projects.ShowCommand("Show a project"),
		changeProjectCommand(), projects.DeleteCommand("Delete a project that has no live service"))
}

func createProjectCommand() *cobra.Command {
	command := verb.New("create NAME", "Add a project", nil)
	command.Example = "  lightloom project create physics --channels 8 --channel-hours 1000 --needs-approval"
	var request controller.ProjectRequest
	projectFlags(command, &request)
	return verb.Add(command, projects, func(args []string) controller.ProjectRequest {
		request.Name = args[0]
		return request
	})
}

func changeProjectCommand() *cobra.Command {
	command := projects.Verb("change", "Change a project")
	command.Example = "  lightloom project change physics --channels 12 --channel-hours none --needs-approval=false"
	var given controller.ProjectRequest
	projectFlags(command, &given)
	command.MarkFlagsOneRequired("description", "channels", "channel-hours", "requests-per-s", "needs-approval")
	return verb.Edit(command, projects, func() controller.ProjectChange {
		change, changed := controller.ProjectChange{Quota: map[string]*float64{}}, command.Flags().Changed
		for _, l := range limitsOf(&given.Quota) {
			if changed(l.flag) {
				change.Quota[l.field] = *l.Target
			}
		}
		if changed("description") {
			change.Description = &given.Description
		}
		if changed("needs-approval") {
			change.NeedsApproval = &given.NeedsApproval
		}
		return change
	})
}

func projectFlags(command *cobra.Command, p *controller.ProjectRequest) {
	flags := command.Flags()
	flags.StringVar(&p.Description, "description", "", "a line of `TEXT` about it")
	QuotaFlags(command, &p.Quota)
	flags.BoolVar(&p.NeedsApproval, "needs-approval", false, "hold members' requests until an administrator approves")
}

// QuotaFlags adds a flag for each limit of a project's quota.
func QuotaFlags(command *cobra.Command, quota *controller.Quota) {
	for _, l := range limitsOf(quota) {
		command.Flags().Var(l, l.flag, l.usage+", or "+noLimit)
	}
}

// quotaLimit is the flag for one limit of a quota.
type quotaLimit struct {
	verb.OptionalNumber
	flag, field, usage string
}

func limitsOf(q *controller.Quota) []quotaLimit {
	return []quotaLimit{
		{verb.Number(&q.Channels), "channels", "channels", "the most channels of 50 GHz at one moment"},
		{verb.Number(&q.ChannelHours), "channel-hours", "channel_hours", "the most that it may ever use and book"},
		{verb.Number(&q.RequestsPerS), "requests-per-s", "requests_per_s", "the most of all its tokens"},
	}
}

func (l quotaLimit) Set(text string) error {
	if text == noLimit {
		*l.Target = nil
		return nil
	}
	return l.OptionalNumber.Set(text)
}

func projectRow(p controller.Project) []string {
	row := []string{p.Name}
	for _, l := range limitsOf(&p.Quota) {
		row = append(row, cmp.Or(l.String(), "no limit"))
	}
	if p.NeedsApproval {
		return append(row, "needed", p.Description)
	}
	return append(row, "not needed", p.Description)
}

func printProject(w io.Writer, p controller.Project) {
	row := projectRow(p)
	fmt.Fprintln(w, show.Line(p.Name))
	show.Fields(w, "description", p.Description, "channels", row[1], "channel-hours", row[2], "requests a second", row[3],
		"approval", row[4], "created", verb.Moment(p.CreatedAt))
}

func projectFilter(command *cobra.Command, project *string) {
	command.Flags().StringVar(project, "project", "", "only this `PROJECT`")
	verb.CompleteFlag(command, "project", projects.IDs)
}
