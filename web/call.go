package web

import (
	"net/http"
	"strconv"

	"github.com/gorilla/mux"

	"lightloom/internal/problem"
	"lightloom/web/internal/rest"
)

// guarded is a handler that asks the controller whether its caller may use a route.
type guarded struct {
	http.HandlerFunc
	route func(*http.Request) rest.Route
}

func always(route rest.Route) func(*http.Request) rest.Route {
	return func(*http.Request) rest.Route { return route }
}

// serve answers only once a change has its entry in the journal, so that whoever made it can read that.
func (s *server) serve(route rest.Route) guarded {
	return guarded{func(w http.ResponseWriter, r *http.Request) {
		c := &rest.Call{
			Request: r, Writer: w, Target: target(r, mux.Vars(r)), LetGo: holdOf(r).letGo, Status: http.StatusOK,
		}
		misread := route.Read(c)
		err := s.admit(c, route, func() error {
			if misread != nil {
				return misread
			}
			return route.Do(c)
		})
		if err != nil {
			c.Status = s.refuse(w, r, err)
		} else {
			c.Answer()
		}
		s.requests.WithLabelValues(route.Method, route.Path, strconv.Itoa(c.Status)).Inc()
	}, always(route)}
}

// guard is serve for a handler that writes its own answers and refusals.
func (s *server) guard(route func(*http.Request) rest.Route, handler http.Handler) guarded {
	return guarded{func(w http.ResponseWriter, r *http.Request) {
		answer, served := &watchedAnswer{ResponseWriter: w}, false
		err := s.admit(&rest.Call{Request: r, Target: target(r, nil)}, route(r), func() error {
			handler.ServeHTTP(answer, r)
			served = true
			return answer.refusal
		})
		if !served {
			s.refuse(w, r, err)
		}
	}, route}
}

// watchedAnswer notes whether a handler has refused.
type watchedAnswer struct {
	http.ResponseWriter
	refusal error
}

func (a *watchedAnswer) WriteHeader(status int) {
	if status >= http.StatusBadRequest {
		a.refusal = problem.New(problem.Invalid, "%s", http.StatusText(status))
	}
	a.ResponseWriter.WriteHeader(status)
}

// refuse sends an error, and returns its status.
func (s *server) refuse(w http.ResponseWriter, r *http.Request, err error) int {
	refusal := rest.RefusalOf(err)
	switch {
	case refusal != nil:
	case r.Context().Err() != nil:
		refusal = rest.RefusalOf(cutShort(r.Context()))
	default:
		s.log.Error("a request failed", "method", r.Method, "path", r.URL.Path, "error", err)
		refusal = rest.RefusalOf(problem.New(problem.Internal, "the request failed; the log says why"))
	}
	refusal.Write(w)
	return refusal.Status
}
