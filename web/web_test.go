package web

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	token = "the-administrators-token"
	// The names need escaping in a path, and one link has every optional field.
	network = `
nodes:
  - {name: A, latitude: 50, longitude: 4}
  - {name: "B/2 ..", grid_ghz: 50}
  - {name: Zürich, add_drop: [{port: 9, kind: transceiver, frequency_thz: 193.1}, {port: 8, kind: multiplexer}]}
  - Island
links:
  - {id: west, a: A, b: "B/2 ..", km: 100, risks: [bridge]}
  - {id: east, a: "B/2 ..", b: Zürich, km: 100}`
)

// site is the interface of a rig. It holds each exchange with the API against the document that it serves.
type site struct {
	*testrig.Rig
	t        testing.TB
	server   *httptest.Server
	document *openapi3.T
	router   routers.Router
	// succeeded holds the operations that have answered without a refusal.
	succeeded map[string]bool
}

func newSite(t testing.TB) *site {
	t.Helper()
	return newSiteOn(t, testrig.Network(t, network))
}

func newSiteOn(t testing.TB, network *topology.Network, edits ...func(*controller.Config)) *site {
	t.Helper()
	s := &site{Rig: testrig.New(t, network, edits...), t: t, succeeded: map[string]bool{}}
	s.serve()
	_, text := s.send(s.request("GET /api/v1/openapi.json", ""))
	var err error
	if s.document, err = openapi3.NewLoader().LoadFromData([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := s.document.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
	if s.router, err = gorillamux.NewRouter(s.document); err != nil {
		t.Fatal(err)
	}
	return s
}

// serve is needed again after a restart of the rig.
func (s *site) serve() {
	s.server = httptest.NewServer(New(Config{Controller: s.Controller, Token: token, Testbed: s.Testbed.Handler()}))
	s.t.Cleanup(s.server.Close)
	s.server.Client().Timeout = 2 * testrig.Patience
}

// request makes a request, with the token, from a line such as "GET /healthz". Headers come in pairs.
func (s *site) request(line, body string, headers ...string) *http.Request {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.server.URL+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	for ; len(headers) > 0; headers = headers[2:] {
		request.Header.Set(headers[0], headers[1])
	}
	return request
}

type answer struct {
	status int
	header http.Header
}

func (s *site) send(request *http.Request) (answer, string) {
	s.t.Helper()
	response, err := s.server.Client().Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		s.t.Fatal(err)
	}
	return answer{response.StatusCode, response.Header}, string(body)
}

// want makes a request, and checks its status and that its answer has the given text.
func (s *site) want(line, body string, status int, text string, headers ...string) http.Header {
	s.t.Helper()
	got, content := s.send(s.request(line, body, headers...))
	if got.status != status || !strings.Contains(content, text) {
		s.t.Fatalf("%s %.200s\ngot  %d %.2000s\nwant %d with %s", line, body, got.status, content, status, text)
	}
	s.holdAgainstDocument(s.request(line, body, headers...), got, content)
	return got.header
}

func (s *site) holdAgainstDocument(request *http.Request, got answer, content string) {
	s.t.Helper()
	route, variables, err := s.router.FindRoute(request)
	if err != nil {
		path := request.URL.Path
		if got.status < 300 && strings.HasPrefix(path, Prefix) {
			s.t.Errorf("%s %s works, and is not in the document", request.Method, path)
		}
		return
	}
	input := &openapi3filter.RequestValidationInput{
		Request: request, Route: route, PathParams: variables,
		Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
	}
	if got.status < 300 {
		s.succeeded[route.Operation.OperationID] = true
		if route.Operation.Responses.Status(got.status) == nil {
			s.t.Errorf("the document has no status %d for %s", got.status, route.Operation.OperationID)
		}
		if err := openapi3filter.ValidateRequest(s.t.Context(), input); err != nil {
			s.t.Errorf("the document forbids a request that works: %v", err)
		}
	}
	err = openapi3filter.ValidateResponse(s.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: got.status, Header: got.header,
		Body: io.NopCloser(bytes.NewReader([]byte(content))),
	})
	if err != nil {
		s.t.Errorf("the answer to %s %s is not as documented: %v", request.Method, request.URL.Path, err)
	}
}
