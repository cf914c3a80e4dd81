package web

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"lightloom/controller"
)

func (s *server) defragRoutes() []route {
	limited := []string{"wait", "dry_run", "max_moves", "leave", "only", "keep_frequencies"}
	return []route{
		{http.MethodGet, "/fragmentation", nil, func(r *call) error { return r.answer(s.controller.Fragmentation(), nil) }},
		{http.MethodPost, "/defragmentation", limited, s.defragment},
	}
}

// defragment has its limits in the query, so that its body is the very one that was refused.
func (s *server) defragment(r *call) error {
	limits, err := r.moveLimits()
	if err != nil {
		return err
	}
	return perform(func(
		ctx context.Context, blocked controller.LightpathRequest, options controller.Options,
	) (controller.Defragmentation, error) {
		done, err := s.controller.Defragment(ctx, blocked, limits, options)
		if err == nil && !options.DryRun {
			r.status, r.made = http.StatusCreated, done.Lightpath.ID
			r.w.Header().Set("Location", Prefix+"/lightpaths/"+r.made)
		}
		return done, err
	})(r)
}

func (r *call) moveLimits() (limits controller.MoveLimits, err error) {
	if r.query.Has("max_moves") {
		if limits.MaxMoves, err = strconv.Atoi(r.query.Get("max_moves")); err != nil || limits.MaxMoves < 1 {
			return limits, r.expected("max_moves", "a whole number from 1 on")
		}
	}
	if r.query.Has("keep_frequencies") {
		if limits.KeepFrequencies, err = strconv.ParseBool(r.query.Get("keep_frequencies")); err != nil {
			return limits, r.expected("keep_frequencies", "true or false")
		}
	}
	if ids := r.query.Get("leave"); ids != "" {
		limits.Leave = strings.Split(ids, ",")
	}
	if r.query.Has("only") { // An empty list is refused, and does not come to mean all.
		limits.Only = strings.Split(r.query.Get("only"), ",")
	}
	return limits, nil
}
