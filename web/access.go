package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/web/internal/api"
	"lightloom/web/internal/rest"
	"lightloom/web/internal/session"
)

// authenticate stands before the router, so that no route can be added without it.
func (s *server) authenticate(router *mux.Router) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.URL.EscapedPath(); path == "/healthz" || path == "/readyz" {
			router.ServeHTTP(w, r)
			return
		}
		caller, err := s.identify(r)
		if r = r.WithContext(controller.As(r.Context(), caller)); err == nil {
			// A wait can end at any time. An operator's other requests, such as an audit, would be false if they did.
			if !caller.SeesAll() || r.Method != http.MethodGet && r.URL.Query().Has("wait") {
				holdOf(r).giveWay()
			}
			router.ServeHTTP(w, r)
			return
		}
		if match := (mux.RouteMatch{}); router.Match(r, &match) {
			if guarded, is := match.Handler.(guarded); is && guarded.route(r).Right.Changes {
				s.controller.Attempt(r.Context(), guarded.route(r).Action(), target(r, match.Vars)).End(r.Context(), "", err)
			}
		}
		w.Header().Set("WWW-Authenticate", `Bearer realm="lightloom"`)
		s.refuse(w, r, err)
	})
}

// identify returns whose the token of a request is. Without Authorization, the dashboard's is that of its session.
func (s *server) identify(r *http.Request) (controller.Caller, error) {
	authorization := r.Header.Get("Authorization")
	// Another site's page can send the cookie, even with a GET that has effects. To add a header, it would need CORS.
	if authorization == "" && r.Header.Get("X-Lightloom") == "dashboard" {
		token, refusal := tokenOfSession(r, s.seal)
		if refusal != nil {
			return controller.Caller{}, refusal
		}
		return s.owner(r.Context(), token)
	}
	token, isShown := bearer(authorization)
	if !isShown {
		return controller.Caller{}, problem.New(problem.Unauthorized,
			`send the header "Authorization: Bearer TOKEN"; the administrator's is the data directory's admin.token`)
	}
	return s.owner(r.Context(), token)
}

func bearer(authorization string) (token string, isShown bool) {
	scheme, token, _ := strings.Cut(authorization, " ")
	token = strings.TrimSpace(token)
	return token, strings.EqualFold(scheme, "Bearer") && token != ""
}

func tokenOfSession(r *http.Request, seal session.Seal) (string, *problem.Problem) {
	if refusal := checkOrigin(r); refusal != nil {
		return "", refusal
	}
	token, isLoggedIn := seal.Token(r, time.Now())
	if !isLoggedIn {
		return "", problem.New(problem.Unauthorized, "there is no session, or it has run out; log in at %s", loginPath)
	}
	return token, nil
}

// checkOrigin refuses a change that a browser sends for another site's page.
func checkOrigin(r *http.Request) *problem.Problem {
	if new(http.CrossOriginProtection).Check(r) != nil {
		return problem.New(problem.Forbidden, "the request comes from another site's page; use this server's own")
	}
	return nil
}

func (s *server) owner(ctx context.Context, token string) (controller.Caller, error) {
	if hash := sha256.Sum256([]byte(token)); token != "" && subtle.ConstantTimeCompare(hash[:], s.tokenHash[:]) == 1 {
		return controller.Founder(), nil
	}
	return s.controller.Authenticate(ctx, token)
}

// admit does a call's work if the controller lets its caller, and has a change recorded in the journal.
func (s *server) admit(c *rest.Call, route rest.Route, work func() error) error {
	err := s.controller.Admit(c.Context(), route.Action(), route.Right)
	if !route.Right.Changes || err == nil && (c.Options.DryRun || route.IsRoutine) {
		if err != nil {
			return err
		}
		return work()
	}
	attempt := s.controller.Attempt(c.Context(), route.Action(), c.Target)
	if err == nil {
		attempt.Begin()
		err = work()
	}
	attempt.End(c.Context(), c.Made, err)
	return err
}

// target returns what a request names in its path, or nothing.
func target(r *http.Request, variables map[string]string) string {
	if _, within, isTestbed := strings.Cut(r.URL.Path, api.TestbedPath+"/"); isTestbed && len(variables) == 0 {
		return within
	}
	name, _ := url.PathUnescape(variables["id"] + variables["name"]) // The server has already refused a bad escape.
	return name
}
