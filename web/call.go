package web

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/gorilla/mux"

	"lightloom/controller"
	"lightloom/internal/problem"
)

// call is one request to a route, and its answer.
type call struct {
	*http.Request
	w      http.ResponseWriter
	query  url.Values
	status int
	// body is sent as JSON, unless it is nil. made is the id of what the call has created.
	body any
	made string
}

// serve answers only once a change has its entry in the journal, so that whoever made it can read that.
func (s *server) serve(route route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r := &call{Request: request, w: w, status: http.StatusOK}
		badQuery := r.parseQuery(route.query)
		err := s.admit(r, route.path, func(r *call) error {
			if badQuery != nil {
				return badQuery
			}
			return route.handle(r)
		})
		if err != nil {
			s.refuse(r, err)
		} else if r.body != nil {
			writeJSON(w, r.status, r.body)
		}
		s.requests.WithLabelValues(route.method, route.path, strconv.Itoa(r.status)).Inc()
	})
}

// guard is serve for a handler that writes its own answers and refusals.
func (s *server) guard(path string, handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r, answer := &call{Request: request, w: w}, &watchedAnswer{ResponseWriter: w}
		served := false
		err := s.admit(r, path, func(*call) error {
			handler.ServeHTTP(answer, request)
			served = true
			return answer.refusal
		})
		if !served {
			s.refuse(r, err)
		}
	})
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

func (r *call) variable(name string) string { return unescape(mux.Vars(r.Request)[name]) }

func unescape(variable string) string {
	value, _ := url.PathUnescape(variable) // The server has already refused a bad escape.
	return value
}

// answer keeps what the controller returned for sending, or passes its error on.
func (r *call) answer(body any, err error) error {
	r.body = body
	return err
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only when the client has gone.
}

// conflict is a refusal with what could be had instead.
type conflict struct {
	*problem.Problem
	ShortfallDB   *float64           `json:"shortfall_db,omitempty"`
	MayDefragment bool               `json:"may_defragment,omitempty"`
	Offers        []controller.Offer `json:"offers"`
	Users         []controller.User  `json:"users,omitempty"`
}

func (s *server) refuse(r *call, err error) {
	p, isProblem := errors.AsType[*problem.Problem](err)
	more := conflict{Offers: []controller.Offer{}}
	switch refusal, isRefusal := errors.AsType[*controller.Refusal](err); {
	case isProblem:
	case isRefusal:
		p = problem.New(refusal.Code, "%s", refusal.Detail)
		p.Island, more.ShortfallDB, more.MayDefragment = refusal.Island, refusal.ShortfallDB, refusal.MayDefragment
		more.Offers, more.Users = append(more.Offers, refusal.Offers...), refusal.Users
	case r.Context().Err() != nil:
		p = cutShort(r.Context())
	default:
		s.log.Error("a request failed", "method", r.Method, "path", r.URL.Path, "error", err)
		p = problem.New(problem.Internal, "the request failed; the log says why")
	}
	if r.status, more.Problem = p.Status, p; p.Status == http.StatusConflict {
		p.WriteExtended(r.w, more)
	} else {
		p.Write(r.w)
	}
}
