package verbs

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verbs/operator"
	"lightloom/cmd/lightloom/internal/verbs/peering"
	"lightloom/internal/testrig"
	"lightloom/web"
)

func program() *cobra.Command {
	topology := cli.Group("topology", "", append(operator.TopologyVerbs(), ShowTopology())...)
	root := cli.Group("lightloom", "", slices.Concat(Provisioning(), Inspecting(), operator.Commands(),
		[]*cobra.Command{topology, peering.PeerCommand()})...)
	root.SetOut(io.Discard)
	root.SetErr(io.Discard)
	return root
}

// remote returns the commands under one that ask a server.
func remote(command *cobra.Command) (found []*cobra.Command) {
	if command.Flags().Lookup("server") != nil {
		found = append(found, command)
	}
	for _, under := range command.Commands() {
		found = append(found, remote(under)...)
	}
	return found
}

var shellWord = regexp.MustCompile(`'[^']*'|\S+`)

// uses returns the words of a command's examples or, if it has none, its own with something for each argument.
func uses(command *cobra.Command) (lines [][]string) {
	text := strings.ReplaceAll(command.Example, "\\\n", "")
	if text == "" {
		text = command.CommandPath() + strings.Repeat(" +1h", len(strings.Fields(command.Use))-1)
	}
	for line := range strings.Lines(text) {
		var words []string
		for _, word := range shellWord.FindAllString(line, -1)[1:] {
			if word == "#" || word == ">" {
				break
			}
			words = append(words, strings.Trim(word, "'"))
		}
		lines = append(lines, words)
	}
	return lines
}

func document(t *testing.T) *openapi3.T {
	rig := testrig.New(t, testrig.Network(t, "links: [{a: A, b: B, km: 100}]"))
	request, answer := httptest.NewRequest(http.MethodGet, web.Prefix+"/openapi.json", nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer secret")
	web.New(web.Config{Controller: rig.Controller, Token: "secret"}).ServeHTTP(answer, request)
	api, err := openapi3.NewLoader().LoadFromData(answer.Body.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return api
}

// listener returns a server that holds each request against the document, notes its operation, and answers with
// an empty object.
func listener(t *testing.T, api *openapi3.T, taken *sync.Map) *httptest.Server {
	router, err := gorillamux.NewRouter(api)
	if err != nil {
		t.Fatal(err)
	}
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() { _ = json.NewEncoder(w).Encode(struct{}{}) }()
		if strings.HasPrefix(r.URL.Path, "/testbed/") {
			r.URL.Path, r.URL.RawPath = web.Prefix+r.URL.Path, ""
		}
		route, variables, err := router.FindRoute(r)
		if err != nil {
			t.Errorf("%s %s: %v", r.Method, r.URL, err)
			return
		}
		taken.Store(route.Operation.OperationID, true)
		for name := range r.URL.Query() {
			if route.Operation.Parameters.GetByInAndName("query", name) == nil {
				t.Errorf("%s %s takes no %s", r.Method, r.URL, name)
			}
		}
		err = openapi3filter.ValidateRequest(r.Context(), &openapi3filter.RequestValidationInput{
			Request: r, Route: route, PathParams: variables,
			Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		})
		if err != nil {
			t.Errorf("%s %s is not as documented: %.300v", r.Method, r.URL, err)
		}
	}))
}

func TestEveryRouteHasAVerbAndEveryExampleMakesADocumentedRequest(t *testing.T) {
	// "lightloom translate" takes these for as long as it runs.
	withoutVerb := []string{"createTranslator", "syncTranslator"}
	api, taken := document(t), &sync.Map{}
	server := listener(t, api, taken)
	defer server.Close()
	t.Chdir(t.TempDir())
	for _, command := range remote(program()) {
		for _, words := range uses(command) {
			root := program() // A command keeps its flags.
			root.SetIn(strings.NewReader("what a flag reads"))
			if !slices.Contains(words, "--csv") {
				words = append(words, "--json") // An empty answer cannot be laid out.
			}
			root.SetArgs(append(words, "--server", server.URL, "--token", "secret"))
			// Some fail at an empty answer, or for want of a file.
			err := root.ExecuteContext(t.Context())
			_, failed := errors.AsType[cli.Failure](err)
			if err != nil && !failed && !strings.Contains(err.Error(), "no such file") {
				t.Errorf("%s needs an example that can be typed as it is: %v", strings.Join(words, " "), err)
			}
		}
	}
	for _, item := range api.Paths.Map() {
		for _, operation := range item.Operations() {
			if _, has := taken.Load(operation.OperationID); has == slices.Contains(withoutVerb, operation.OperationID) {
				t.Errorf("%s has a verb: %v", operation.OperationID, has)
			}
		}
	}
}

func TestTheFlagsOfEveryVerbAreSpeltAlike(t *testing.T) {
	value := regexp.MustCompile(`^$|^[A-Z]|\|`)
	// A flag of one of these names means the same everywhere.
	usages := map[string]string{"wait": "", "dry-run": "", "idempotency-key": "", "hold": ""}
	for _, command := range remote(program()) {
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			if name, _ := pflag.UnquoteUsage(flag); !value.MatchString(name) {
				t.Errorf("%s --%s takes a %q, and not a word in capitals or a choice", command.CommandPath(), flag.Name, name)
			}
			if usage, isShared := usages[flag.Name]; isShared {
				if usages[flag.Name] = flag.Usage; usage != "" && usage != flag.Usage {
					t.Errorf("%s has a --%s of its own", command.CommandPath(), flag.Name)
				}
			}
		})
	}
}

func TestWhatCanBeListedAnswersToTheUsualVerbs(t *testing.T) {
	usual := map[string]string{"post": "create", "get": "show", "patch": "change", "delete": "delete"}
	api, groups := document(t), map[string]string{
		"/flowspace": "flowspace", "/maintenance": "maintenance", "/traffic-classes": "traffic-class",
		"/testbed/traffic": "testbed traffic", "/testbed/domains": "testbed domain",
	}
	for path, item := range api.Paths.Map() {
		list := path[:strings.LastIndexByte(path, '/')]
		if !strings.HasSuffix(path, "}") {
			continue
		}
		wanted := []string{"list"}
		for method := range item.Operations() {
			wanted = append(wanted, usual[strings.ToLower(method)])
		}
		if api.Paths.Value(list).Post != nil && list != "/translators" {
			wanted = append(wanted, usual["post"])
		}
		for _, word := range wanted {
			words := append(strings.Fields(cmp.Or(groups[list], strings.TrimSuffix(list[1:], "s"))), word)
			if _, rest, err := program().Find(words); err != nil || len(rest) > 0 {
				t.Errorf("there is no verb %v", words)
			}
		}
	}
}

func TestAnEmptyListOfThoseThatMayMoveDoesNotMeanAll(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("it asks for %s", r.URL)
	}))
	defer server.Close()
	root := program()
	root.SetArgs([]string{"lightpath", "defragment", "A", "B", "--only", "", "--server", server.URL, "--token", "secret"})
	if err := root.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), "--only") {
		t.Errorf("got %v", err)
	}
}
