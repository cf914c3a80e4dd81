package api

import (
	"context"
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"lightloom/controller"
	"lightloom/internal/sheet"
	"lightloom/web/internal/rest"
)

type ofProject struct {
	Project string `json:"project"`
}

type journalQuery struct {
	controller.Period
	Token   string `json:"token_id"`
	Target  string `json:"target"`
	Outcome string `json:"outcome"`
}

func (s Site) tenantRoutes() []rest.Route {
	c := s.Controller
	name := func(p controller.Project) string { return p.Name }
	id := func(t controller.Token) string { return t.ID }
	projects := func(r *call, _ none) (controller.Page[controller.Project], error) {
		return c.Projects(r.Context(), r.Paging), nil
	}
	tokens := func(r *call, q ofProject) (controller.Page[controller.Token], error) {
		return c.Tokens(r.Context(), q.Project, r.Paging)
	}
	journal := func(r *call, q journalQuery) (controller.Page[controller.JournalEntry], error) {
		picked := controller.JournalQuery{Period: q.Period, Token: q.Token, Target: q.Target, Outcome: q.Outcome}
		return c.Journal(r.Context(), picked, r.Paging)
	}
	return []rest.Route{
		route("GET /whoami", "getCaller", peers, rest.Report(s.whoami),
			"Show the project and the role of the token, and what it may do"),

		route("POST /projects", "createProject", administrators, rest.Add(c.CreateProject, name),
			"Make a project"),
		route("GET /projects", "listProjects", members, rest.List(projects),
			"List the projects that the caller sees, by name"),
		route("GET /projects/{name}", "getProject", members, rest.Named(c.Project),
			"Show a project"),
		route("PATCH /projects/{name}", "changeProject", administrators, rest.Change(c.ChangeProject),
			"Change a project"),
		route("DELETE /projects/{name}", "deleteProject", administrators, rest.Named(c.DeleteProject),
			"Delete a project that has no live service, and revoke its tokens"),

		route("POST /tokens", "createToken", members, rest.Add(c.CreateToken, id),
			"Make a token"),
		route("GET /tokens", "listTokens", members, rest.List(tokens),
			"List the tokens that the caller sees, oldest first"),
		route("GET /tokens/{id}", "getToken", members, rest.Named(c.Token),
			"Show a token, without its secret"),
		route("DELETE /tokens/{id}", "revokeToken", members, rest.Named(c.RevokeToken),
			"Revoke a token, and end its event streams"),

		route("GET /journal", "listJournal", members, rest.List(journal),
			"List who changed what and when, or tried to, oldest first"),
		route("GET /usage", "getUsage", members, rest.Handle(s.usage).Writing(csvType),
			"Say what each project that the caller sees has had, and has booked, in a period"),
	}
}

// identity is a caller, and what it can do at this server.
type identity struct {
	controller.Caller
	Actions []controller.Action `json:"actions"`
	Roles   []controller.Role   `json:"grants"`
}

func (s Site) whoami(ctx context.Context) identity {
	who := identity{Caller: controller.CallerOf(ctx)}
	who.Roles = who.Grants()
	routes := append(slices.DeleteFunc(s.Routes(), rest.Route.IsElsewhere), Metrics)
	if s.HasTestbed {
		for _, method := range Methods {
			routes = append(routes, Testbed(method))
		}
	}
	for _, r := range routes {
		if who.Authorise(r.Action(), r.Right) == nil {
			who.Actions = append(who.Actions, r.Action())
		}
	}
	slices.Sort(who.Actions)
	return who
}

const csvType = "text/csv"

type usageQuery struct {
	controller.Period
	Format string `json:"format"`
}

func (s Site) usage(r *call, q usageQuery, _ none) (report controller.Page[controller.Usage], err error) {
	if q.Format != "" && q.Format != "json" && q.Format != "csv" {
		return report, r.Expected("format", "json or csv")
	}
	report, err = s.Controller.Usage(r.Context(), q.Period)
	if err == nil && (q.Format == "csv" || q.Format == "" && r.Header.Get("Accept") == csvType) {
		r.Writer.Header().Set("Content-Disposition", `attachment; filename="usage.csv"`)
		_ = writeUsage(r.Send(csvType+"; charset=utf-8"), report.Items) // It fails only when the client has gone.
	}
	return report, err
}

// writeUsage writes a header and a row for each project, in which a spreadsheet finds no formula.
func writeUsage(w io.Writer, report []controller.Usage) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	rows := [][]string{{"project", "start", "end", "services", "peak_channels", "channel_hours", "booked_channel_hours"}}
	for _, u := range report {
		rows = append(rows, []string{
			sheet.AsText(u.Project), u.Start, u.End, strconv.Itoa(u.Services), number(u.PeakChannels),
			number(u.ChannelHours), number(u.BookedChannelHours),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
