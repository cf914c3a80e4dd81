package tenancy

import (
	"strings"

	"lightloom/internal/problem"
)

// rank orders callers. Each may do all that those below may, and one who is read-only may do the GETs of a rank.
type rank uint8

const (
	nobody rank = iota
	peers
	// lessees are confined to one lease or slice.
	lessees
	members
	operators
	administrators
)

func (c Caller) rank() rank {
	switch {
	case c.Role == Peer:
		return peers
	case c.Slice != "":
		return lessees
	case c.Role == Administrator:
		return administrators
	case c.Role == Operator, c.Role == ReadOnly && c.Project == Administration:
		return operators
	case c.Role == Member, c.Role == ReadOnly:
		return members
	default:
		return nobody
	}
}

// Covers reports whether the caller is at least as strong as another of its project.
func (c Caller) Covers(other Caller) bool { return c.rank() >= other.rank() }

// access gives, for each path, the lowest rank that may use each method, PUT like PATCH. All else is open to nobody.
// Which things a caller reaches through a path is for [Caller.Sees] to say.
var access = map[string]struct{ get, post, patch, delete rank }{
	"/openapi.json": {get: lessees},
	"/whoami":       {get: peers},
	"/events":       {get: peers},
	"/modes":        {get: lessees},
	"/availability": {get: lessees},
	"/earliest":     {get: lessees},
	"/spectrum":     {get: lessees},

	"/lightpaths":              {get: peers, post: peers},
	"/lightpaths/{id}":         {get: peers, patch: peers, delete: peers},
	"/lightpaths/{id}/commit":  {post: peers},
	"/lightpaths/{id}/approve": {post: administrators},
	"/lightpaths/{id}/reject":  {post: administrators},

	"/leases":               {get: lessees, post: members},
	"/leases/{id}":          {get: lessees, patch: members, delete: members},
	"/leases/{id}/topology": {get: lessees},
	"/leases/{id}/commit":   {post: members},
	"/leases/{id}/approve":  {post: administrators},
	"/leases/{id}/reject":   {post: administrators},

	// A slice names the very ports and spectrum that it takes, and an address that the controller dials.
	"/slices":               {get: lessees, post: operators},
	"/slices/{id}":          {get: lessees, patch: operators, delete: members},
	"/slices/{id}/topology": {get: lessees},
	"/slices/{id}/commit":   {post: members},
	"/slices/{id}/approve":  {post: administrators},
	"/slices/{id}/reject":   {post: administrators},

	// A rule takes packets from whoever had them.
	"/flowspace":       {get: lessees, post: operators},
	"/flowspace/{id}":  {get: lessees, patch: operators, delete: operators},
	"/sliced-switches": {get: lessees},
	"/explain":         {get: operators},

	// A virtual network takes ports from whoever had them, and names an address that the controller dials.
	"/virtual-networks":               {get: members, post: operators},
	"/virtual-networks/{id}":          {get: members, patch: operators, delete: members},
	"/virtual-networks/{id}/policies": {patch: members},
	"/virtual-networks/{id}/rules":    {get: members},
	"/virtualized-switches":           {get: operators},
	"/translators":                    {get: operators, post: operators},
	"/translators/{name}":             {get: operators, delete: operators},
	"/translators/{name}/sync":        {post: operators},

	"/topology":        {get: lessees, patch: administrators},
	"/metrics":         {get: members},
	"/usage":           {get: members},
	"/journal":         {get: members},
	"/projects":        {get: members, post: administrators},
	"/projects/{name}": {get: members, patch: administrators, delete: administrators},
	"/tokens":          {get: members, post: members},
	"/tokens/{id}":     {get: members, delete: members},

	"/cross-connects":         {get: operators, post: operators},
	"/cross-connects/{id}":    {get: operators, patch: operators, delete: operators},
	"/flows":                  {get: operators, post: operators},
	"/flows/{id}":             {get: operators, delete: operators},
	"/packet-links":           {get: operators, post: operators},
	"/packet-links/{id}":      {get: operators, patch: operators, delete: operators},
	"/traffic":                {get: operators},
	"/vcgs":                   {get: operators, post: operators},
	"/vcgs/{id}":              {get: operators, patch: operators, delete: operators},
	"/tdm-links":              {get: operators, post: operators},
	"/tdm-links/{id}":         {get: operators, delete: operators},
	"/traffic-classes":        {get: operators, post: operators},
	"/traffic-classes/{name}": {get: operators, patch: operators, delete: operators},
	"/hosts":                  {get: operators},
	"/hosts/{name}":           {get: operators},
	"/nodes/{name}/table":     {get: operators},
	"/nodes/{name}/ports":     {get: operators},
	"/uni":                    {get: operators},
	"/uni/sessions":           {get: operators},
	"/trace":                  {get: operators},
	"/audit":                  {get: operators},
	"/audit/adopt":            {post: operators},
	"/testbed":                {get: operators, post: operators, patch: operators, delete: operators},

	"/incidents":        {get: lessees},
	"/incidents/{id}":   {get: lessees},
	"/what-if":          {post: operators},
	"/what-if/sweep":    {get: operators},
	"/maintenance":      {get: members, post: operators},
	"/maintenance/{id}": {get: members, patch: operators, delete: operators},
	"/topology/reload":  {post: administrators},

	// A move touches any project's lightpaths.
	"/fragmentation":   {get: operators},
	"/defragmentation": {post: operators},

	// A peer is an address that the controller dials, and is trusted with a quota.
	"/peers":        {get: operators, post: administrators},
	"/peers/{name}": {get: operators, patch: administrators, delete: administrators},
	"/atlas":        {get: members},
	"/atlas/way":    {get: members},

	// A webhook is an address that the controller dials, and a backup has every project's records.
	"/webhooks":           {get: administrators, post: administrators},
	"/webhooks/{id}":      {get: administrators, delete: administrators},
	"/webhooks/{id}/test": {post: administrators},
	"/backup":             {get: administrators},
}

// Action is a method and a path as the API's document has them, such as "DELETE /leases/{id}".
type Action string

// Changes reports whether the action does more than look.
func (a Action) Changes() bool { return !strings.HasPrefix(string(a), "GET ") && a != "POST /what-if" }

// IsRoutine reports whether a program takes the action every few seconds, so that it would drown the journal.
func (a Action) IsRoutine() bool { return a == "POST /translators/{name}/sync" }

func (a Action) needs() rank {
	switch method, path, _ := strings.Cut(string(a), " "); method {
	case "GET":
		return access[path].get
	case "POST":
		return access[path].post
	case "PATCH", "PUT":
		return access[path].patch
	case "DELETE":
		return access[path].delete
	default:
		return nobody
	}
}

// Authorise says why the caller may not take an action, if that is so.
func (c Caller) Authorise(action Action) error {
	switch needed := action.needs(); {
	case needed == nobody:
		return problem.New(problem.Forbidden, "%s is open to no role", action)
	case c.Role == ReadOnly && action.Changes():
		return problem.New(problem.Forbidden, "%s changes something, and this token is read-only", action)
	case c.rank() >= needed:
		return nil
	case c.Role == Peer:
		return problem.New(problem.Forbidden, "%s is beyond a peer, which only asks for lightpaths", action)
	case c.Slice != "":
		return problem.New(problem.Forbidden, "%s is beyond this token, which is only for what is in %s", action, c.Slice)
	default:
		who := [...]string{members: "a member", operators: "an operator", administrators: "an administrator"}
		return problem.New(problem.Forbidden, "%s is for %s, and this token has the role %s", action, who[needed], c.Role)
	}
}
