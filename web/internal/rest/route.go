// Package rest is what the routes of the API are made of. A route is declared once, and from that declaration it is
// served, guarded and described in the OpenAPI document. The package knows no route of its own.
package rest

import (
	"net/http"
	"strings"

	"lightloom/controller"
)

// Route is one operation of the API.
type Route struct {
	// Path is as the document has it, below the API's prefix. A handler reads at most one variable of it.
	Method, Path string
	// ID is the operation's, after which generated clients name their methods.
	ID      string
	Summary string
	// Tag is that of its subject.
	Tag   string
	Right controller.Right
	// IsRoutine says that a program takes the route every few seconds, so that it would drown the journal.
	IsRoutine bool
	Handler
}

// New declares the route of a line such as "GET /hosts/{name}", for callers of at least a rank.
func New(line, id string, least controller.Rank, handler Handler, summary string) Route {
	method, path, _ := strings.Cut(line, " ")
	return Route{
		Method: method, Path: path, ID: id, Summary: summary, Handler: handler,
		Right: controller.Right{Rank: least, Changes: method != http.MethodGet},
	}
}

// OnlyLooks marks a route that changes nothing although it is no GET, so a read-only token will do.
func (r Route) OnlyLooks() Route {
	r.Right.Changes = false
	return r
}

// Routine marks a route as [Route.IsRoutine].
func (r Route) Routine() Route {
	r.IsRoutine = true
	return r
}

// Action is the route's name in the journal.
func (r Route) Action() controller.Action { return controller.Action(r.Method + " " + r.Path) }
