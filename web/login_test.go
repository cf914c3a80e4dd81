package web

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testrig"
)

const whoami = "GET /api/v1/whoami"

// The headers of a browser that opens a page, and of the dashboard's scripts.
var (
	navigating = []string{"Accept", "text/html,*/*;q=0.8"}
	scripted   = []string{"X-Lightloom", "dashboard", "Sec-Fetch-Site", "same-origin"}
)

// browser keeps cookies, sends no token, and follows no redirect.
type browser struct {
	t      testing.TB
	url    string
	client http.Client
}

func newBrowser(t testing.TB, server *httptest.Server) *browser {
	b := &browser{t: t, url: server.URL, client: *server.Client()}
	b.client.Jar, _ = cookiejar.New(nil) // It never fails.
	b.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return b
}

// loggedIn returns a browser that has logged in with a token.
func (s *site) loggedIn(secret string) *browser {
	s.t.Helper()
	b := newBrowser(s.t, s.server)
	b.logIn(secret, "", 303, "")
	return b
}

func (b *browser) open(line, body string, headers ...string) *http.Response {
	b.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(b.t.Context(), method, b.url+path, strings.NewReader(body))
	if err != nil {
		b.t.Fatal(err)
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := b.client.Do(request)
	if err != nil {
		b.t.Fatal(err)
	}
	return response
}

// want makes a request, and checks its status and that its answer has the given text.
func (b *browser) want(line, body string, status int, text string, headers ...string) http.Header {
	b.t.Helper()
	response := b.open(line, body, headers...)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status || !strings.Contains(string(content), text) {
		b.t.Fatalf("%s %q\ngot  %d %.2000s %v\nwant %d with %s",
			line, headers, response.StatusCode, content, err, status, text)
	}
	return response.Header
}

func (b *browser) wantSent(line, to string) {
	b.t.Helper()
	if got := b.want(line, "", 303, "", navigating...).Get("Location"); got != to {
		b.t.Errorf("%s leads to %q, not to %q", line, got, to)
	}
}

func (b *browser) logIn(secret, next string, status int, text string, headers ...string) http.Header {
	b.t.Helper()
	return b.want("POST /login", url.Values{"token": {secret}, "next": {next}}.Encode(), status, text,
		append([]string{"Content-Type", "application/x-www-form-urlencoded"}, headers...)...)
}

func TestABrowserLogsInComesBackToItsPageAndLogsOut(t *testing.T) {
	const page = "/nodes/B%2F2%20..?tab=ports"
	login := "/login?next=" + url.QueryEscape(page)
	b := newBrowser(t, newSite(t).server)
	b.want("GET /static/style.css", "", 200, "")
	b.want(whoami, "", 401, "log in at /login", scripted...)
	b.wantSent("GET "+page, login)
	b.want("GET "+login, "", 200, `value="`+page+`"`)
	header := b.logIn(" Bearer "+token+"\n", page, 303, "")
	cookie := header.Get("Set-Cookie")
	if header.Get("Location") != page || strings.Contains(cookie, token) || !strings.Contains(cookie, "HttpOnly") {
		t.Errorf("a login gets %v", header)
	}
	b.want("GET "+page, "", 200, "/static/main.js", navigating...)
	b.want(whoami, "", 200, `"token_id":"admin.token"`, scripted...)
	b.want("POST /testbed/links/west/cut", "", 204, "", scripted...)
	b.wantSent("POST /logout", "/login")
	b.want(whoami, "", 401, "no session", scripted...)
	b.wantSent("GET /", "/login?next=%2F")
}

func TestTheShellAnswersOnlyWhatIsNotTheAPIs(t *testing.T) {
	b := newSite(t).loggedIn(token)
	b.want("GET /", "", 200, "<!doctype html>")
	b.want("GET /api-reference", "", 200, "<!doctype html>", navigating...)
	b.want("GET /calendar", "", 404, `"code":"not_found"`, scripted...)
	b.want("POST /calendar", "", 404, `"code":"not_found"`, slices.Concat(navigating, scripted)...)
	for path, status := range map[string]int{
		"/api": 401, "/api/v1/whoami": 401, "/testbed/light": 401, "/metrics": 401, "/logout": 401,
		"/healthz": 200, "/readyz": 200, "/static/none": 404,
	} {
		header := b.want("GET "+path, "", status, "", navigating...)
		if strings.Contains(header.Get("Content-Type"), "html") {
			t.Errorf("%s is a page", path)
		}
	}
}

func TestALoginNeverLeadsOffTheSite(t *testing.T) {
	b := newBrowser(t, newSite(t).server)
	for _, next := range []string{
		"", "calendar", "https://other.test/", "//other.test", `/\other.test`, "/\t/other.test", "/\n/other.test",
		" //other.test", "javascript:void(0)",
	} {
		if got := b.logIn(token, next, 303, "").Get("Location"); got != "/" {
			t.Errorf("%q leads to %q", next, got)
		}
	}
}

func TestAFailedLoginSaysWhyAndIsJournalledWithinTheBoundOnRefusals(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair), new(testrig.Clock).Use)
	revoked, b := s.post(token, "/tokens", ""), newBrowser(t, s.server)
	s.want("DELETE "+tokens+"/"+revoked.ID, "", 200, "")
	b.logIn(" ", "", 400, "a token is needed")
	b.logIn(strings.Repeat("x", maxForm), "", 400, "could not be read")
	b.logIn(revoked.Token, "/calendar", 401, "was revoked")
	s.want(journal, "", 200, `"token_id":"tk-1","action":"POST /login","outcome":"unauthorized"`)
	const tries = 150
	for range tries {
		b.logIn("mistyped", "/calendar", 401, `value="/calendar"`)
	}
	b.want(whoami, "", 401, "no session", scripted...)
	_, text := s.try(journal+"?limit=1000", "", token)
	entries := strings.Count(text, "POST /login")
	if entries < 2 || entries >= tries || strings.Contains(text, "mistyped") {
		t.Errorf("%d logins are in the journal: %.1000s", entries, text)
	}
	b.logIn(token, "", 303, "")
}

func TestAnotherSitesPageCanDoNothingWithTheCookie(t *testing.T) {
	s := newSite(t)
	b := s.loggedIn(token)
	b.want(whoami, "", 401, "Authorization")
	b.want("POST "+lightpaths, simple, 401, "Authorization", "Content-Type", "text/plain")
	b.want(whoami, "", 401, "not valid", append(as("wrong"), scripted...)...)
	for _, from := range [][]string{
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
		{"Origin", "http://other.test"}, {"Origin", "null"},
	} {
		for _, line := range []string{"POST " + lightpaths, "POST /testbed/links/west/cut", "POST /logout"} {
			b.want(line, simple, 403, "another site", append(from, "X-Lightloom", "dashboard")...)
		}
		newBrowser(t, s.server).logIn(token, "", 403, "another site", from...)
	}
	preflight := b.want("OPTIONS "+lightpaths, "", 401, "", "Origin", "http://other.test",
		"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "x-lightloom")
	if preflight.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("another site may add the header: %v", preflight)
	}
	b.want("GET "+lightpaths+"?state=all", "", 200, `"items":[]`, scripted...)
	b.want("POST "+lightpaths, simple, 201, "", "X-Lightloom", "dashboard", "Origin", s.server.URL)
}

func TestASessionAndItsStreamEndWithTheirToken(t *testing.T) {
	var clock testrig.Clock
	s := newSiteOn(t, testrig.Network(t, pair), clock.Use)
	member := s.tenant("physics", "")
	brief := s.post(member, "/tokens", `{"expires_at": "`+testrig.At(1)+`"}`)
	for _, c := range []struct {
		secret, why string
		end         func()
	}{
		{brief.Token, "expired", func() {
			clock.Set(testrig.Hour(1))
			s.post(member, "/lightpaths", oneChannel)
		}},
		{member, "revoked", func() { s.want("DELETE "+tokens+"/tk-1", "", 200, "") }},
	} {
		b := s.loggedIn(c.secret)
		b.want("GET /api/v1/audit", "", 403, "for an operator", scripted...)
		events := b.open("GET /api/v1/events", "", scripted...)
		c.end()
		heard, err := io.ReadAll(events.Body)
		_ = events.Body.Close()
		toldTooMuch := c.why == "expired" && strings.Contains(string(heard), "lp-")
		if err != nil || events.StatusCode != http.StatusOK || toldTooMuch {
			t.Errorf("the stream of the %s token: %d %s %v", c.why, events.StatusCode, heard, err)
		}
		b.want(whoami, "", 401, c.why, scripted...)
		b.wantSent("GET /", "/login?next=%2F")
	}
}

func TestALoginLinkWorksOnce(t *testing.T) {
	s := newSite(t)
	newBrowser(t, s.server).want("GET /login?code=", "", 401, "not a login link")
	server := httptest.NewTLSServer(New(Config{Controller: s.Controller, Token: token, LoginCode: "a code"}))
	defer server.Close()
	link, first, second := LoginLink("", "a code"), newBrowser(t, server), newBrowser(t, server)
	second.want("GET "+LoginLink("", "a cod"), "", 401, "not a login link")
	second.want("HEAD "+link, "", 200, "")
	if cookie := first.want("GET "+link, "", 303, "").Get("Set-Cookie"); !strings.Contains(cookie, "; Secure") {
		t.Errorf("under TLS, the cookie is %s", cookie)
	}
	first.want(whoami, "", 200, `"role":"administrator"`, scripted...)
	second.want("GET "+link, "", 401, "has been used")
	second.want(whoami, "", 401, "no session", scripted...)
	first.wantSent("GET "+link, "/")
}

func TestWhoamiListsWhatTheTokenMayDo(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := s.tenant("physics", "")
	for _, secret := range []string{token, member, s.post(member, "/leases", oneLink).Token} {
		_, identity := s.try(whoami, "", secret)
		check := func(action, line string) {
			if status, _ := s.try(line, "", secret); (status != 403) != strings.Contains(identity, `"`+action+`"`) {
				t.Errorf("%s gets %d for %s", action, status, identity)
			}
		}
		for _, line := range s.operations {
			action := strings.Replace(line, Prefix, "", 1)
			if method, _, isTestbed := strings.Cut(action, " /testbed/"); isTestbed {
				action = method + " /testbed"
			}
			check(action, variable.ReplaceAllString(line, "none"))
		}
	}
}
