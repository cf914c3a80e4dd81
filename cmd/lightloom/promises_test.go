package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/exported"
	"lightloom/cmd/lightloom/internal/settings"
	"lightloom/internal/testenv"
	"lightloom/web"
)

// promisesFile has a line for each thing that users may rely on. To break a promise, delete its line by hand.
const promisesFile = "../../promises.txt"

var promise = flag.Bool("promise", false, "add all that is offered now to "+promisesFile)

func TestNothingThatWasPromisedHasGone(t *testing.T) {
	content, err := os.ReadFile(promisesFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' || r == '\r' })
	offered := slices.Concat(goNames(t), commandsOf(rootCommand()), keys(), routes(t))
	for _, line := range broken(promised, offered) {
		t.Errorf("it is promised, and is gone or has changed: %s", line)
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, offered))))
	if !*promise {
		t.Logf("'make promises' would add %d lines", len(all)-len(promised))
	} else if err := os.WriteFile(promisesFile, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
}

// What becomes of Go names is tested in internal/exported.
func TestABrokenPromiseIsFound(t *testing.T) {
	root := rootCommand()
	promised := slices.Concat(commandsOf(root), []string{
		"key serve listen_tls.key", "key tablevisor switches.name", "key serve gone",
		"route DELETE /api/v1/lightpaths/{}", "route GET /healthz", "route PUT /api/v1/lightpaths/{}",
		"route POST /api/v1/testbed/links/{}/cut", "route GET /gone",
	})
	qot, _, _ := root.Find([]string{"qot"})
	qot.ResetFlags()
	manual, _, _ := root.Find([]string{"manual"})
	root.RemoveCommand(manual)
	want := []string{
		"command lightloom manual", "flag lightloom qot --equipment VALUE", "flag lightloom qot --json", "key serve gone",
		"route GET /gone", "route PUT /api/v1/lightpaths/{}",
	}
	if got := broken(promised, slices.Concat(commandsOf(root), keys(), routes(t))); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func broken(promised, offered []string) []string {
	offered = slices.Sorted(slices.Values(offered))
	return slices.DeleteFunc(slices.Sorted(slices.Values(promised)), func(line string) bool {
		_, isKept := slices.BinarySearch(offered, line)
		return isKept
	})
}

func prefixed(prefix string, lines []string) []string {
	for i := range lines {
		lines[i] = prefix + lines[i]
	}
	return lines
}

func goNames(t *testing.T) []string {
	names, err := exported.Names("../..", fmt.Sprint("-race=", testenv.Racing()))
	if err != nil || len(names) == 0 {
		t.Fatalf("found %d names: %v", len(names), err)
	}
	return prefixed("go ", names)
}

func keys() []string {
	return slices.Concat(prefixed("key serve ", settings.Keys[settings.Serve]()),
		prefixed("key tablevisor ", settings.Keys[settings.Pipeline]()))
}

// commandsOf leaves out the flags that are hidden.
func commandsOf(parent *cobra.Command) (lines []string) {
	for _, command := range parent.Commands() {
		for _, name := range append([]string{command.Name()}, command.Aliases...) {
			lines = append(lines, "command "+parent.CommandPath()+" "+name)
		}
		add := func(f *pflag.Flag) {
			value := map[bool]string{true: " VALUE"}[f.NoOptDefVal == ""]
			if !f.Hidden {
				lines = append(lines, "flag "+command.CommandPath()+" --"+f.Name+value)
			}
			if !f.Hidden && f.Shorthand != "" {
				lines = append(lines, "flag "+command.CommandPath()+" -"+f.Shorthand+value)
			}
		}
		command.LocalFlags().VisitAll(add)
		command.InheritedFlags().VisitAll(add)
		lines = append(lines, commandsOf(command)...)
	}
	return lines
}

var pathParameter = regexp.MustCompile(`\{.*?\}`)

// routes are those of the OpenAPI document, and the three beside it.
func routes(t *testing.T) (lines []string) {
	add := func(method, path string) {
		lines = append(lines, "route "+strings.ToUpper(method)+" "+pathParameter.ReplaceAllString(path, "{}"))
	}
	p := newProcess(t, "lightloom", "serve", "--topology", "none", "--openflow", freeAddress(t))
	p.start()
	p.awaitReady()
	document, err := client.Call[struct {
		Paths map[string]map[string]json.RawMessage
	}](t.Context(), p.Client, client.Request{Path: web.Prefix + "/openapi.json"})
	if err != nil {
		t.Fatal(err)
	}
	for path, operations := range document.Paths {
		for method := range operations {
			if method != "parameters" {
				add(method, web.Prefix+path)
			}
		}
	}
	for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
		if _, err := p.Download(t.Context(), client.Request{Path: path}, io.Discard); err == nil {
			add("get", path)
		}
	}
	return lines
}
