// Package tenancy knows who is asking, and what they may see and have: projects, their tokens and their
// quotas. It knows nothing of HTTP or of the network.
package tenancy

import (
	"context"
	"time"
)

// Administration is the project that owns what no other does.
const Administration = "admin"

// Role is what a token may do.
type Role string

// The roles.
const (
	Administrator Role = "administrator"
	Operator      Role = "operator"
	Member        Role = "member"
	ReadOnly      Role = "read-only"
	// Peer is that of another island's controller. No token that is minted has it.
	Peer Role = "peer"
)

// Roles has those of tokens, the strongest first.
var Roles = []Role{Administrator, Operator, Member, ReadOnly}

// Caller is who a request comes from.
type Caller struct {
	Project string `json:"project"`
	Role    Role   `json:"role"`
	// Slice is the id of the lease or slice to which the caller is confined, if any.
	Slice string `json:"slice,omitempty"`
	// Token is the id of the one that was shown, if any. TokenName and Expires are that one's.
	Token     string    `json:"token_id,omitempty"`
	TokenName string    `json:"token_name,omitempty"`
	Expires   time.Time `json:"expires_at,omitzero"`
}

// Founder is whoever shows the token that the controller was started with.
var Founder = Caller{Project: Administration, Role: Administrator, Token: "admin.token"}

type callerKey struct{}

// With returns a context whose requests come from a caller.
func With(ctx context.Context, caller Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// From returns a context's caller. Without one it is the program itself, which is an administrator.
func From(ctx context.Context) Caller {
	if caller, known := ctx.Value(callerKey{}).(Caller); known {
		return caller
	}
	return Caller{Project: Administration, Role: Administrator}
}

// SeesAll reports whether the caller sees the things of every project.
func (c Caller) SeesAll() bool { return c.rank() >= Operators }

// Sees reports whether the caller sees a service, given its owner, its id and that of the slice that it is in.
func (c Caller) Sees(owner, id, slice string) bool {
	return c.SeesAll() || owner == c.Project && (c.Slice == "" || c.Slice == id || c.Slice == slice)
}
