package api

import (
	"slices"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func lightpathRoutes(c *controller.Controller) []rest.Route {
	id := func(l controller.Lightpath) string { return l.ID }
	return []rest.Route{
		route("POST /lightpaths", "createLightpath", peers, rest.Grant(c.CreateLightpath, id),
			"Ask for a lightpath"),
		route("GET /lightpaths", "listLightpaths", peers, rest.ListByState(c.Lightpaths),
			"List lightpaths, oldest first"),
		route("GET /lightpaths/{id}", "getLightpath", peers, rest.Named(c.Lightpath),
			"Show a lightpath, live or finished"),
		route("PATCH /lightpaths/{id}", "changeLightpath", peers, rest.Amend(c.ChangeLightpath),
			"Rename, extend, shorten, move or retune a lightpath"),
		route("DELETE /lightpaths/{id}", "deleteLightpath", peers, rest.Await(c.DeleteLightpath),
			"Release a lightpath"),
		route("POST /lightpaths/{id}/commit", "commitLightpath", peers, rest.Await(c.CommitLightpath),
			"Turn a hold into a booking"),
		route("POST /lightpaths/{id}/approve", "approveLightpath", administrators, rest.Await(c.ApproveLightpath),
			"Let a lightpath go ahead that waits for approval"),
		route("POST /lightpaths/{id}/reject", "rejectLightpath", administrators, rest.Change(c.RejectLightpath),
			"End a lightpath that waits for approval"),
		route("GET /modes", "listModes", lessees, rest.ReportAtHand(c.Modes),
			"List the modes of the network's transceivers"),

		// A move touches any project's lightpaths.
		route("GET /fragmentation", "getFragmentation", operators, rest.ReportAtHand(c.Fragmentation),
			"Measure how broken up the free spectrum is"),
		route("POST /defragmentation", "defragment", operators, defragment(c),
			"Move lightpaths to make room for one that is blocked, and create it"),
	}
}

// moveLimits are in the query, so that the body is the very one that was refused.
type moveLimits struct {
	MaxMoves        *int     `json:"max_moves"`
	Leave           []string `json:"leave"`
	Only            []string `json:"only"`
	KeepFrequencies bool     `json:"keep_frequencies"`
}

func defragment(c *controller.Controller) rest.Handler {
	return rest.Handle(func(
		r *call, q moveLimits, blocked controller.LightpathRequest,
	) (done controller.Defragmentation, err error) {
		// An empty list of those that stay is none. One of those that may move is refused, and does not come to mean all.
		leave := slices.DeleteFunc(q.Leave, func(id string) bool { return id == "" })
		limits := controller.MoveLimits{Leave: leave, Only: q.Only, KeepFrequencies: q.KeepFrequencies}
		if q.MaxMoves != nil {
			if limits.MaxMoves = *q.MaxMoves; limits.MaxMoves < 1 {
				return done, r.Expected("max_moves", "a whole number from 1 on")
			}
		}
		if done, err = c.Defragment(r.Context(), blocked, limits, r.Options); err == nil {
			r.Created(Prefix+"/lightpaths", done.Lightpath.ID)
		}
		return done, err
	}, rest.Wait, rest.DryRun, rest.IdempotencyKey).Creating().Offering()
}
