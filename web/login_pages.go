package web

import (
	"net/http"
	"net/url"
	"strings"

	"lightloom/internal/problem"
	"lightloom/web/internal/api"
	"lightloom/web/internal/dashboard"
)

// page returns the handler of a request for the dashboard, or nil if the request is the API's. None of them holds
// the network for longer than it takes to check a token.
func (f *front) page(r *http.Request) http.HandlerFunc {
	path, reads := r.URL.EscapedPath(), r.Method == http.MethodGet || r.Method == http.MethodHead
	switch {
	case reads && strings.HasPrefix(path, "/static/"):
		return dashboard.Static
	case reads && path == loginPath:
		return f.offerLogin
	case r.Method == http.MethodPost && path == loginPath:
		return f.logIn
	case r.Method == http.MethodPost && path == logoutPath:
		return logOut
	case reads && (path == "/" || isView(path) && strings.Contains(r.Header.Get("Accept"), "text/html")):
		return f.shell
	default:
		return nil
	}
}

// isView reports whether a path is left to the dashboard's scripts, which alone know their views.
func isView(path string) bool {
	switch first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/"); "/" + first {
	case "/api", api.TestbedPath, "/static", "/metrics", "/healthz", "/readyz", loginPath, logoutPath:
		return false
	default:
		return true
	}
}

func (f *front) shell(w http.ResponseWriter, r *http.Request) {
	switch refusal := f.checkSession(r); {
	case refusal == nil:
		dashboard.Shell(w)
	case refusal.Code == problem.Unauthorized:
		dashboard.Redirect(w, loginPath+"?next="+url.QueryEscape(r.URL.RequestURI()))
	default:
		dashboard.Login(w, refusal.Status, localPath(r.URL.RequestURI()), refusal.Detail)
	}
}

// localPath returns a path on this server as it is, and the home page for all else. A browser takes a backslash for
// a slash, and drops tabs and line breaks.
func localPath(next string) string {
	isLocal := strings.HasPrefix(next, "/") && !strings.HasPrefix(next, "//") && !strings.HasPrefix(next, `/\`)
	if !isLocal || strings.ContainsFunc(next, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "/"
	}
	return next
}
