package tenant

import (
	"cmp"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/web"
)

const (
	projectsPath = web.Prefix + "/projects"
	projectPath  = projectsPath + "/%s"
	noLimit      = "none"
)

var projectNames = verb.WordsAt(projectsPath, func(p controller.Project) string { return p.Name })

func projectCommand() *cobra.Command {
	header := []string{"NAME", "CHANNELS", "CHANNEL-HOURS", "REQUESTS/S", "APPROVAL", "DESCRIPTION"}
	return cli.Group("project", "Manage tenants and their quotas",
		createProjectCommand(),
		verb.Remote(verb.New("list", "List the projects", nil), verb.List[controller.Project](projectsPath),
			verb.Rows("No projects.", header, projectRow)),
		verb.Remote(verb.New("show NAME", "Show a project", verb.Completion(1, projectNames)),
			verb.Get[controller.Project](projectPath), printProject),
		changeProjectCommand(),
		verb.Remote(verb.New("delete NAME", "Delete a project that has no live service", verb.Completion(1, projectNames)),
			verb.Remove[controller.Project](projectPath), printProject))
}

func createProjectCommand() *cobra.Command {
	command := verb.New("create NAME", "Add a project", nil)
	command.Example = "  lightloom project create physics --channels 8 --channel-hours 1000 --needs-approval"
	var request controller.ProjectRequest
	projectFlags(command, &request)
	return verb.Remote(command, verb.Send[controller.Project](http.MethodPost, projectsPath,
		func(args []string) controller.ProjectRequest {
			request.Name = args[0]
			return request
		}), printProject)
}

func changeProjectCommand() *cobra.Command {
	command := verb.New("change NAME", "Change a project", verb.Completion(1, projectNames))
	command.Example = "  lightloom project change physics --channels 12 --channel-hours none --needs-approval=false"
	var given controller.ProjectRequest
	projectFlags(command, &given)
	command.MarkFlagsOneRequired("description", "channels", "channel-hours", "requests-per-second", "needs-approval")
	body := func([]string) controller.ProjectChange {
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
	}
	return verb.Remote(command, verb.Send[controller.Project](http.MethodPatch, projectPath, body), printProject)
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
		{verb.Number(&q.RequestsPerSecond), "requests-per-second", "requests_per_second", "the most of all its tokens"},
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
	if p.Deleted {
		fmt.Fprintf(w, "%s: deleted\n", show.Line(p.Name))
		return
	}
	row := projectRow(p)
	fmt.Fprintln(w, show.Line(p.Name))
	show.Fields(w, "description", p.Description, "channels", row[1], "channel-hours", row[2], "requests a second", row[3],
		"approval", row[4], "created", verb.Moment(p.CreatedAt))
}

func projectFilter(command *cobra.Command, project *string) {
	command.Flags().StringVar(project, "project", "", "only this `PROJECT`")
	cli.Must(command.RegisterFlagCompletionFunc("project", verb.Completion(0, projectNames)))
}
