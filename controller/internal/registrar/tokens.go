package registrar

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

const (
	tokenIDs desk.Numbering = "tk-"
	// secretPrefix lets a scanner know a secret that has leaked.
	secretPrefix = "llt_"
	// maxTokens is how many usable tokens a project may have, and each of its leases and slices besides.
	maxTokens = 1000
)

// TokenRequest asks for a token. Nothing is needed.
type TokenRequest struct {
	Name string `json:"name,omitempty"`
	// Project is by default the slice's, or else the caller's.
	Project string `json:"project,omitempty"`
	// Role is by default member.
	Role tenancy.Role `json:"role,omitempty"`
	// Slice confines the token to a lease or slice, with which it dies.
	Slice string `json:"slice,omitempty"`
	// ExpiresAt is an RFC 3339 time with a zone. Without it the token lasts as long as the caller's own does or,
	// if an administrator asks, for good.
	ExpiresAt string `json:"expires_at,omitempty"`
}

// Token is a token as it stands.
type Token struct {
	ID string `json:"id"`
	// State is "active", "expired", "revoked" or, if its lease or slice is no longer live, "ended".
	State string `json:"state"`
	TokenRequest
	// Secret is only in the answer to the request that made the token.
	Secret string `json:"token,omitempty"`
	// CreatedBy is the id of the token that asked for this one.
	CreatedBy string    `json:"created_by,omitempty"`
	CreatedAt time.Time `json:"created_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
	// Revocable says of one that is shown or listed that it is active, and that the caller is strong enough to end it.
	Revocable bool `json:"revocable,omitempty"`
}

const active = "active"

// hash needs no salt and no slowness, since a secret is 130 random bits.
func hash(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

func bearer(t ledger.Token) tenancy.Caller {
	return tenancy.Caller{
		Project: t.Project, Role: tenancy.Role(t.Role), Slice: t.Slice,
		Token: tokenIDs.ID(t.ID), TokenName: t.Name, Expires: t.Expires,
	}
}

func (r *Registrar) state(t ledger.Token) string {
	switch {
	case !t.Revoked.IsZero():
		return "revoked"
	case r.HasExpired(bearer(t)):
		return "expired"
	case t.Slice != "" && r.liveSlice(t.Slice) == nil:
		return "ended"
	default:
		return active
	}
}

// HasExpired reports whether the time of a caller's token is up. It needs no lock.
func (r *Registrar) HasExpired(caller tenancy.Caller) bool {
	return !caller.Expires.IsZero() && !caller.Expires.After(r.engine.Now())
}

// liveSlice returns nil unless the id is that of a lease or slice that is not over. It takes the engine's lock.
func (r *Registrar) liveSlice(id string) *service {
	r.engine.Lock()
	defer r.engine.Unlock()
	s, now := r.engine.Lookup(id), r.engine.Now()
	if s == nil || !s.Kind.Slice || s.Leaving() || s.Lapsed(now) || s.Window().EndedBy(now) {
		return nil
	}
	return s
}

func (r *Registrar) view(t ledger.Token) Token {
	return Token{
		ID: tokenIDs.ID(t.ID), State: r.state(t), CreatedBy: t.CreatedBy, CreatedAt: t.Created, RevokedAt: t.Revoked,
		TokenRequest: TokenRequest{
			Name: t.Name, Project: t.Project, Role: tenancy.Role(t.Role), Slice: t.Slice,
			ExpiresAt: intake.FormatTime(t.Expires),
		},
	}
}

func (r *Registrar) mint(ctx context.Context, t ledger.Token) (Token, error) {
	switch count, err := r.ledger.CountTokens(context.WithoutCancel(ctx), t.Project, t.Slice, r.engine.Now()); {
	case err != nil:
		return Token{}, err
	case count >= maxTokens:
		return Token{}, intake.Refuse(problem.OverQuota, "%s has %d tokens, which is the limit; revoke some",
			cmp.Or(t.Slice, t.Project), count)
	}
	secret := secretPrefix + rand.Text()
	t.ID, t.Hash, t.Created, t.CreatedBy = r.lastToken.Add(1), hash(secret), r.engine.Now(), tenancy.From(ctx).Token
	if err := r.store(t); err != nil {
		return Token{}, err
	}
	token := r.view(t)
	token.Secret = secret
	return token, nil
}

// MintSliceToken returns the secret of a new token that is confined to a live lease or slice, and dies with it.
func (r *Registrar) MintSliceToken(ctx context.Context, project, slice string) (string, error) {
	token, err := r.mint(ctx, ledger.Token{Name: slice, Project: project, Role: string(tenancy.Member), Slice: slice})
	return token.Secret, err
}

// CreateToken makes one. All but administrators make only those of their own project, and none that is stronger or
// longer-lived than their own.
func (r *Registrar) CreateToken(ctx context.Context, request TokenRequest) (Token, error) {
	r.editing.Lock()
	defer r.editing.Unlock()
	t, err := r.resolveToken(ctx, request)
	if err != nil {
		return Token{}, err
	}
	caller := tenancy.From(ctx)
	if t.Expires.IsZero() && caller.Role != tenancy.Administrator {
		t.Expires = caller.Expires
	}
	if err := checkManages(caller, bearer(t)); err != nil {
		return Token{}, err
	}
	return r.mint(ctx, t)
}

func (r *Registrar) resolveToken(ctx context.Context, request TokenRequest) (t ledger.Token, err error) {
	role := cmp.Or(request.Role, tenancy.Member)
	t = ledger.Token{Name: request.Name, Project: request.Project, Role: string(role), Slice: request.Slice}
	if !slices.Contains(tenancy.Roles, role) {
		return t, intake.Invalid("role", fmt.Errorf("%s is none of %v", suggest.Quote(t.Role), tenancy.Roles))
	}
	t.Expires, err = intake.ResolveTime("expires_at", request.ExpiresAt)
	if err == nil && r.HasExpired(bearer(t)) {
		err = intake.Invalid("expires_at", fmt.Errorf("%s is in the past", intake.FormatTime(t.Expires)))
	}
	if err := cmp.Or(err, intake.CheckName(t.Name), r.confine(tenancy.From(ctx), &t)); err != nil {
		return t, err
	}
	t.Project = cmp.Or(t.Project, tenancy.From(ctx).Project)
	_, err = r.Project(ctx, t.Project)
	return t, intake.Invalid("project", err)
}

// confine gives a token for a slice that slice's project.
func (r *Registrar) confine(caller tenancy.Caller, t *ledger.Token) error {
	if t.Slice == "" {
		return nil
	}
	switch s := r.liveSlice(t.Slice); {
	case s == nil || !caller.Sees(s.Owner, t.Slice, ""):
		return intake.Invalid("slice", fmt.Errorf("there is no live lease or slice %s", suggest.Quote(t.Slice)))
	case t.Project != "" && t.Project != s.Owner:
		return intake.Invalid("project", fmt.Errorf("%s belongs to %s", t.Slice, s.Owner))
	case t.Role != string(tenancy.Member) && t.Role != string(tenancy.ReadOnly):
		return intake.Invalid("role", errors.New("a token for a lease or slice is member or read-only"))
	default:
		t.Project = s.Owner
		return nil
	}
}

// checkManages says why a caller may not make or revoke the token of another.
func checkManages(caller, other tenancy.Caller) error {
	switch {
	case caller.Role == tenancy.Administrator:
		return nil
	case other.Project != caller.Project:
		return intake.Refuse(problem.Forbidden, "project: only an administrator manages the tokens of other projects")
	case !caller.Covers(other):
		return intake.Refuse(problem.Forbidden, "role: %s in %s is stronger than your own, %s",
			other.Role, other.Project, caller.Role)
	case !caller.Expires.IsZero() && (other.Expires.IsZero() || other.Expires.After(caller.Expires)):
		return intake.Refuse(problem.Forbidden, "expires_at: that token outlasts your own, which expires at %s",
			intake.FormatTime(caller.Expires))
	default:
		return nil
	}
}

func (r *Registrar) findToken(ctx context.Context, id string) (ledger.Token, error) {
	t, err := ledger.Token{}, ledger.ErrNotFound
	hint := "; ids look like " + tokenIDs.ID(1)
	if number, wellFormed := tokenIDs.Parse(id); wellFormed {
		t, err = r.ledger.Token(ctx, number)
		hint = ""
	}
	if _, unseen := scope(ctx, t.Project); errors.Is(err, ledger.ErrNotFound) || unseen != nil {
		return ledger.Token{}, intake.Refuse(problem.NotFound, "there is no token %s%s", suggest.Quote(id), hint)
	}
	return t, err
}

// Token returns one that the caller sees, without its secret.
func (r *Registrar) Token(ctx context.Context, id string) (Token, error) {
	t, err := r.findToken(ctx, id)
	if err != nil {
		return Token{}, err
	}
	return r.seenBy(tenancy.From(ctx), t), nil
}

func (r *Registrar) seenBy(caller tenancy.Caller, t ledger.Token) Token {
	token := r.view(t)
	token.Revocable = token.State == active && checkRevokes(caller, bearer(t)) == nil
	return token
}

func checkRevokes(caller, other tenancy.Caller) error {
	if other.Slice != "" {
		other.Expires = caller.Expires // Whoever could end the lease may end its token.
	}
	return checkManages(caller, other)
}

// Tokens lists those of a project or, for none, all that the caller sees, oldest first.
func (r *Registrar) Tokens(ctx context.Context, project string, paging desk.Paging) (none desk.Page[Token], _ error) {
	project, unseen := scope(ctx, project)
	after, err := tokenIDs.After(paging)
	if err := cmp.Or(unseen, err); err != nil {
		return none, err
	}
	records, err := r.ledger.Tokens(ctx, project, after, desk.SizeOf(paging)+1)
	tokens := make([]Token, len(records))
	for i, t := range records {
		tokens[i] = r.seenBy(tenancy.From(ctx), t)
	}
	return desk.NewPage(tokens, paging, func(t Token) string { return t.ID }), err
}

// RevokeToken ends a token, and what it has open. Revoking it again changes nothing.
func (r *Registrar) RevokeToken(ctx context.Context, id string) (Token, error) {
	t, err := r.findToken(ctx, id)
	if err != nil {
		return Token{}, err
	}
	if err := checkRevokes(tenancy.From(ctx), bearer(t)); err != nil {
		return Token{}, err
	}
	if err := r.store(ledger.Revoke{Token: t.ID, At: r.engine.Now()}); err != nil {
		return Token{}, err
	}
	r.EndStreams(id)
	return r.Token(ctx, id)
}
