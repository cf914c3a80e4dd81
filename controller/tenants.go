package controller

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/islands"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// The tenants' records, and the requests for them.
type (
	// Caller is who a request comes from.
	Caller = tenancy.Caller
	// Role is what a token may do.
	Role = tenancy.Role
	// Action is a method and a path as the API's document has them, such as "DELETE /leases/{id}".
	Action = tenancy.Action
	// Right is what an action asks of its caller.
	Right = tenancy.Right
	// Rank orders callers. Each may do all that those below may.
	Rank = tenancy.Rank
	// ProjectRequest asks for a project.
	ProjectRequest = registrar.ProjectRequest
	// Project is a project as it stands.
	Project = registrar.Project
	// ProjectChange holds the fields of a project that are to change.
	ProjectChange = registrar.ProjectChange
	// Quota is what a project may have.
	Quota = registrar.Quota
	// TokenRequest asks for a token.
	TokenRequest = registrar.TokenRequest
	// Token is a token as it stands.
	Token = registrar.Token
	// Attempt is a change on its way into the journal.
	Attempt = registrar.Attempt
	// JournalEntry says who did or tried what, and when.
	JournalEntry = registrar.Entry
	// JournalQuery picks entries of the journal.
	JournalQuery = registrar.JournalQuery
	// Period picks the records of a project and of a time.
	Period = registrar.Period
	// Usage is what a project has had, and has booked, in a period.
	Usage = registrar.Usage
)

// The roles.
const (
	RoleAdministrator = tenancy.Administrator
	RoleOperator      = tenancy.Operator
	RoleMember        = tenancy.Member
	RoleReadOnly      = tenancy.ReadOnly
)

// The ranks, from the lowest.
const (
	RankPeers          = tenancy.Peers
	RankLessees        = tenancy.Lessees
	RankMembers        = tenancy.Members
	RankOperators      = tenancy.Operators
	RankAdministrators = tenancy.Administrators
)

// Founder returns the caller who shows the administrator's first token, which is not in the ledger.
func Founder() Caller { return tenancy.Founder }

// As returns a context whose calls see and get only what a caller may. Which calls the caller may make at all is
// for [Controller.Admit] to say. A context without a caller is an administrator's.
func As(ctx context.Context, caller Caller) context.Context { return tenancy.With(ctx, caller) }

// CallerOf undoes [As].
func CallerOf(ctx context.Context) Caller { return tenancy.From(ctx) }

// Authenticate returns whose a token is. If the token is known and no longer valid, it returns an error as well.
func (c *Controller) Authenticate(ctx context.Context, secret string) (Caller, error) {
	switch island, err := c.line.peers.Authenticate(secret); {
	case err == nil:
		return islands.CallerOf(island), nil
	case errors.Is(err, peering.ErrNoPeerToken):
		return c.registrar.Authenticate(ctx, secret)
	default:
		return Caller{}, err
	}
}

// Admit counts a request against its project's rate, and says why its caller may not make it, if that is so.
func (c *Controller) Admit(ctx context.Context, action Action, right Right) error {
	return c.registrar.Admit(tenancy.From(ctx), action, right)
}

// ErrSliceOver is the cause with which a context of [Controller.WhileValid] ends, once the last event of its lease or
// slice can be read.
var ErrSliceOver = registrar.ErrSliceOver

// WhileValid returns a context that ends when its caller's token is revoked, or its lease or slice ends.
func (c *Controller) WhileValid(ctx context.Context) (context.Context, context.CancelFunc) {
	return c.registrar.WhileValid(ctx)
}

// Attempt starts the journal's entry for a change. The target is empty if it is yet to be made.
func (c *Controller) Attempt(ctx context.Context, action Action, target string) *Attempt {
	return c.registrar.Attempt(ctx, action, target)
}

// Journal lists the entries that the caller sees and a query picks, oldest first.
func (c *Controller) Journal(ctx context.Context, q JournalQuery, paging Paging) (Page[JournalEntry], error) {
	return c.registrar.Journal(ctx, q, paging)
}

// Usage returns that of each project that the caller sees and a period picks, in one page.
func (c *Controller) Usage(ctx context.Context, period Period) (Page[Usage], error) {
	report, err := c.registrar.Usage(ctx, period)
	return Page[Usage]{Items: report}, err
}

// ProjectMetrics returns the present figures of the projects that the caller sees.
func (c *Controller) ProjectMetrics(ctx context.Context) prometheus.Collector {
	return c.registrar.Metrics(ctx)
}

// CreateProject makes a project, without tokens.
func (c *Controller) CreateProject(_ context.Context, r ProjectRequest) (Project, error) {
	return c.registrar.CreateProject(r)
}

// Project returns a project that the caller sees.
func (c *Controller) Project(ctx context.Context, name string) (Project, error) {
	return c.registrar.Project(ctx, name)
}

// Projects lists those that the caller sees, by name.
func (c *Controller) Projects(ctx context.Context, paging Paging) Page[Project] {
	return c.registrar.Projects(ctx, paging)
}

// ChangeProject takes nothing away that was granted under the old quota.
func (c *Controller) ChangeProject(ctx context.Context, name string, change ProjectChange) (Project, error) {
	return c.registrar.ChangeProject(ctx, name, change)
}

// DeleteProject deletes one that has no live service, and revokes its tokens.
func (c *Controller) DeleteProject(ctx context.Context, name string) (Project, error) {
	if c.islands.IsIsland(name) {
		return Project{}, intake.Refuse(problem.Conflict, "the project %s is that of a peer, and goes with it", name)
	}
	return c.registrar.DeleteProject(ctx, name)
}

// CreateToken makes a token, and is the only call that returns its secret.
func (c *Controller) CreateToken(ctx context.Context, r TokenRequest) (Token, error) {
	return c.registrar.CreateToken(ctx, r)
}

// Token returns a token that the caller sees.
func (c *Controller) Token(ctx context.Context, id string) (Token, error) {
	return c.registrar.Token(ctx, id)
}

// Tokens lists those of a project or, for none, all that the caller sees, oldest first.
func (c *Controller) Tokens(ctx context.Context, project string, paging Paging) (Page[Token], error) {
	return c.registrar.Tokens(ctx, project, paging)
}

// RevokeToken ends a token, and its event streams. Revoking it again changes nothing.
func (c *Controller) RevokeToken(ctx context.Context, id string) (Token, error) {
	return c.registrar.RevokeToken(ctx, id)
}

// openRegistrar makes the projects of the UNI's clients, unless they exist.
func (c *Controller) openRegistrar(ctx context.Context, clients []UNIClient) (err error) {
	var projects []string
	for _, client := range clients {
		if client.Project != "" {
			projects = append(projects, client.Project)
		}
	}
	c.registrar, err = registrar.Open(ctx, c.engine, projects)
	return err
}
