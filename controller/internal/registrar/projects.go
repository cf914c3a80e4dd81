package registrar

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// ProjectRequest asks for a project. Only Name is needed.
type ProjectRequest struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Quota       Quota  `json:"quota"`
	// NeedsApproval holds each request of a member until an administrator has approved it.
	NeedsApproval bool `json:"needs_approval"`
}

// Project is a project as it stands.
type Project struct {
	ProjectRequest
	CreatedAt time.Time `json:"created_at"`
	// Deleted is set in the answer to a deletion, and in the record that stays.
	Deleted bool `json:"deleted,omitempty"`
}

// ProjectChange holds the fields of a project that are to change.
type ProjectChange struct {
	Description *string `json:"description,omitempty"`
	// Quota has the limits that change, under their JSON names. Nil lifts one.
	Quota         map[string]*float64 `json:"quota,omitempty"`
	NeedsApproval *bool               `json:"needs_approval,omitempty"`
}

// account is a project in this process.
type account struct {
	Project
	// limiter is nil if requests are not limited.
	limiter           *rate.Limiter
	admitted, limited float64
}

var projectName = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]{0,62}$`)

func (p ProjectRequest) check() error {
	if !projectName.MatchString(p.Name) {
		return intake.Invalid("name", fmt.Errorf("%s: a project's name has 1 to 63 letters, digits, dots, dashes and "+
			"underscores, and begins with a letter or a digit", suggest.Quote(p.Name)))
	}
	if err := intake.CheckLine("description", p.Description); err != nil {
		return err
	}
	return p.Quota.check()
}

func noProject(name string) error {
	return intake.Refuse(problem.NotFound, "there is no project %s", suggest.Quote(name))
}

// scope returns the project that a caller's question is about, or none for all. To a caller who may not see a
// project, there is none of that name.
func scope(ctx context.Context, named string) (string, error) {
	switch caller := tenancy.From(ctx); {
	case caller.SeesAll():
		return named, nil
	case named == "" || named == caller.Project:
		return caller.Project, nil
	default:
		return "", noProject(named)
	}
}

func (r *Registrar) resumeProjects(ctx context.Context) error {
	records, err := r.ledger.Projects(ctx)
	if err != nil {
		return err
	}
	for _, record := range records {
		var p Project
		if err := json.Unmarshal(record.Description, &p); err != nil {
			return fmt.Errorf("the project %s in the ledger: %w", record.Name, err)
		}
		if p.Deleted {
			r.deleted[p.Name] = true
		} else {
			r.enrol(p)
		}
	}
	for _, name := range append([]string{tenancy.Administration}, r.configured...) {
		if _, exists := r.project(name); !exists {
			if _, err := r.CreateProject(ProjectRequest{Name: name}); err != nil {
				return fmt.Errorf("the project %s cannot be made: %w", suggest.Quote(name), err)
			}
		}
	}
	return nil
}

func (r *Registrar) project(name string) (Project, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if a := r.accounts[name]; a != nil {
		return a.Project, true
	}
	return Project{}, false
}

func (r *Registrar) enrol(p Project) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.accounts[p.Name] == nil {
		r.accounts[p.Name] = &account{}
	}
	r.accounts[p.Name].Project, r.accounts[p.Name].limiter = p, p.Quota.limiter()
}

// write stores a project in one commit with other changes.
func (r *Registrar) write(p Project, with ...ledger.Change) error {
	description, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return r.store(append(ledger.Together(with), ledger.Project{Name: p.Name, Description: description}))
}

func (r *Registrar) save(p Project, with ...ledger.Change) (Project, error) {
	if err := p.check(); err != nil {
		return Project{}, err
	}
	if err := r.write(p, with...); err != nil {
		return Project{}, err
	}
	r.enrol(p)
	return p, nil
}

// CreateProject makes one, without tokens, in one commit with other changes.
func (r *Registrar) CreateProject(request ProjectRequest, with ...ledger.Change) (Project, error) {
	r.editing.Lock()
	defer r.editing.Unlock()
	if _, exists := r.project(request.Name); exists {
		return Project{}, intake.Refuse(problem.Conflict, "name: there is already a project %s", request.Name)
	}
	p := Project{ProjectRequest: request, CreatedAt: r.engine.Now()}
	if r.deleted[p.Name] {
		return r.succeed(p, with)
	}
	return r.save(p, with...)
}

// succeed gives a project the name of a deleted one, whose history moves to a name that no project can have.
func (r *Registrar) succeed(p Project, with ledger.Together) (Project, error) {
	p, err := r.save(p, with, ledger.Archive{Project: p.Name, As: p.Name + "@" + p.CreatedAt.Format(time.RFC3339)})
	if err != nil {
		return p, err
	}
	delete(r.deleted, p.Name)
	r.engine.Lock()
	defer r.engine.Unlock()
	delete(r.spent, p.Name)
	return p, nil
}

// Project returns one that the caller sees.
func (r *Registrar) Project(ctx context.Context, name string) (Project, error) {
	p, exists := r.project(name)
	if _, err := scope(ctx, name); err != nil || !exists {
		return Project{}, noProject(name)
	}
	return p, nil
}

// seen returns the projects that the caller sees, by name.
func (r *Registrar) seen(ctx context.Context) (accounts []account) {
	only, _ := scope(ctx, "") // It refuses only a name.
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(r.accounts)) {
		if only == "" || only == name {
			accounts = append(accounts, *r.accounts[name])
		}
	}
	return accounts
}

// Projects lists those that the caller sees, by name.
func (r *Registrar) Projects(ctx context.Context, paging desk.Paging) desk.Page[Project] {
	projects := []Project{}
	for _, a := range r.seen(ctx) {
		if a.Name > paging.Cursor {
			projects = append(projects, a.Project)
		}
	}
	return desk.NewPage(projects, paging, func(p Project) string { return p.Name })
}

// ChangeProject takes nothing away that was granted under the old quota.
func (r *Registrar) ChangeProject(ctx context.Context, name string, change ProjectChange) (Project, error) {
	r.editing.Lock()
	defer r.editing.Unlock()
	p, err := r.Project(ctx, name)
	if err == nil {
		err = p.Quota.change(change.Quota)
	}
	if err != nil {
		return Project{}, err
	}
	if change.Description != nil {
		p.Description = *change.Description
	}
	if change.NeedsApproval != nil {
		p.NeedsApproval = *change.NeedsApproval
	}
	return r.save(p)
}

// DeleteProject deletes one that has no live service, and revokes its tokens, in one commit with other changes.
func (r *Registrar) DeleteProject(ctx context.Context, name string, with ...ledger.Change) (Project, error) {
	r.editing.Lock()
	defer r.editing.Unlock()
	p, err := r.Project(ctx, name)
	if err != nil {
		return Project{}, err
	}
	if err := r.strike(name); err != nil {
		return Project{}, intake.Refuse(problem.Conflict, "the project %s cannot be deleted: %v", name, err)
	}
	deleted := p
	deleted.Deleted = true
	if err := r.write(deleted, ledger.Together(with), ledger.RevokeAll{Project: name, At: r.engine.Now()}); err != nil {
		r.enrol(p)
		return Project{}, err
	}
	r.deleted[name] = true
	r.endWatches(nil, func(w *watch) bool { return w.caller.Project == name })
	return deleted, nil
}

// strike forgets a project that nothing needs, under the engine's lock, so that it is granted nothing meanwhile.
func (r *Registrar) strike(name string) error {
	r.engine.Lock()
	defer r.engine.Unlock()
	switch live := slices.Collect(r.engine.Owned(name)); {
	case name == tenancy.Administration:
		return errors.New("it is the administrator's own")
	case slices.Contains(r.configured, name):
		return errors.New("a UNI client in the configuration belongs to it")
	case len(live) > 0:
		return fmt.Errorf("it has live services, such as %s; delete those first", live[0].ID())
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.accounts, name)
	delete(r.refusals, name)
	return nil
}
