package web

import (
	"context"
	"net/http"
	"time"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
)

// route is one operation of the API. openapi.yaml describes each, and a test holds the two together.
type route struct {
	method, path string
	// query lists the parameters that it takes. Any other is refused: a mistyped dry_run must not
	// light anything.
	query  []string
	handle func(*call) error
}

func (s *server) routes() []route {
	c := s.controller
	creating, deleting := []string{"wait", "dry_run"}, []string{"wait"}
	return []route{
		{http.MethodPost, "/lightpaths", creating,
			create(c.CreateLightpath, func(l controller.Lightpath) string { return l.ID })},
		{http.MethodGet, "/lightpaths", []string{"limit", "cursor", "state"}, s.listLightpaths},
		{http.MethodGet, "/lightpaths/{id}", nil, show("id", c.Lightpath)},
		{http.MethodPatch, "/lightpaths/{id}", nil, change(c.ChangeLightpath)},
		{http.MethodDelete, "/lightpaths/{id}", deleting, remove(c.DeleteLightpath)},

		{http.MethodPost, "/cross-connects", creating,
			create(c.CreateCrossConnect, func(x controller.CrossConnect) string { return x.ID })},
		{http.MethodGet, "/cross-connects", []string{"limit", "cursor", "node"}, s.listCrossConnects},
		{http.MethodGet, "/cross-connects/{id}", nil, show("id", c.CrossConnect)},
		{http.MethodDelete, "/cross-connects/{id}", deleting, remove(c.DeleteCrossConnect)},

		{http.MethodGet, "/topology", nil, func(r *call) error { return r.answer(c.Topology(), nil) }},
		{http.MethodGet, "/nodes/{name}/table", nil, show("name", c.Table)},
		{http.MethodGet, "/audit", nil, func(r *call) error { return r.answer(c.Audit(r.Context()), nil) }},
		{http.MethodGet, "/events", []string{"after"}, s.streamEvents},
		{http.MethodGet, "/openapi.json", nil, func(r *call) error { return r.answer(document()) }},
	}
}

func create[R, T any](do func(context.Context, R, controller.Options) (T, error), id func(T) string) func(*call) error {
	return func(r *call) error {
		options, err := r.options()
		if err != nil {
			return err
		}
		request, refusal := jsonbody.Read[R](r.Body)
		if refusal != nil {
			return refusal
		}
		created, err := do(r.Context(), request, options)
		if err == nil && !options.DryRun {
			r.status = http.StatusCreated
			r.w.Header().Set("Location", r.URL.Path+"/"+id(created))
		}
		return r.answer(created, err)
	}
}

func show[T any](variable string, do func(context.Context, string) (T, error)) func(*call) error {
	return func(r *call) error { return r.answer(do(r.Context(), r.variable(variable))) }
}

func change[C, T any](do func(context.Context, string, C) (T, error)) func(*call) error {
	return func(r *call) error {
		fields, refusal := jsonbody.Read[C](r.Body)
		if refusal != nil {
			return refusal
		}
		return r.answer(do(r.Context(), r.variable("id"), fields))
	}
}

func remove[T any](do func(context.Context, string, time.Duration) (T, error)) func(*call) error {
	return func(r *call) error {
		wait, err := r.wait()
		if err != nil {
			return err
		}
		return r.answer(do(r.Context(), r.variable("id"), wait))
	}
}

func (s *server) listLightpaths(r *call) error {
	paging, err := r.paging()
	if err != nil {
		return err
	}
	states, err := r.states()
	if err != nil {
		return err
	}
	return r.answer(s.controller.Lightpaths(r.Context(), states, paging))
}

func (s *server) listCrossConnects(r *call) error {
	paging, err := r.paging()
	if err != nil {
		return err
	}
	return r.answer(s.controller.CrossConnects(r.query.Get("node"), paging))
}
