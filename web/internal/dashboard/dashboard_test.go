package dashboard

import (
	"compress/gzip"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "/static/core/api.js"

// fetch asks for a static file. Headers come in pairs.
func fetch(path string, headers ...string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(http.MethodGet, path, http.NoBody), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	Static(answer, request)
	return answer
}

func TestAFileIsZippedOnlyForThoseWhoTakeThat(t *testing.T) {
	want, _ := files.ReadFile(module[1:])
	for offer, isZipped := range map[string]bool{
		"": false, "br": false, "gzip;q=0, br": false, "gzip": true, "br, GZIP;q=0.5": true,
	} {
		answer := fetch(module, "Accept-Encoding", offer)
		if h := answer.Header(); (h.Get("Content-Encoding") == "gzip") != isZipped || h.Get("Vary") != "Accept-Encoding" {
			t.Fatalf("%q gets %v", offer, h)
		}
		var body io.Reader = answer.Body
		if isZipped {
			var err error
			if body, err = gzip.NewReader(body); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := io.ReadAll(body); err != nil || len(got) == 0 || !slices.Equal(got, want) {
			t.Errorf("%q gets %d of %d bytes: %v", offer, len(got), len(want), err)
		}
	}
}

func TestAFileIsSentAgainUnlessTheBrowserHasThatVeryOne(t *testing.T) {
	kept := fetch(module).Header()
	if kept.Get("Cache-Control") != "no-cache" {
		t.Errorf("a browser would not ask again after %v", kept)
	}
	if again := fetch(module, "If-None-Match", kept.Get("ETag")); again.Code != 304 || again.Body.Len() > 0 {
		t.Errorf("the same file gets %d", again.Code)
	}
	for path, encoding := range map[string]string{module: "gzip", "/static/style.css": ""} {
		if other := fetch(path, "If-None-Match", kept.Get("ETag"), "Accept-Encoding", encoding); other.Code != 200 {
			t.Errorf("%s as %q gets %d", path, encoding, other.Code)
		}
	}
}

func TestEachStaticFileHasItsTypeAndNothingElseIsServed(t *testing.T) {
	for path, want := range map[string]string{
		module: "text/javascript", "/static/style.css": "text/css", "/static/icon.svg": "image/svg+xml",
	} {
		h := fetch(path).Header()
		if !strings.HasPrefix(h.Get("Content-Type"), want) || h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s has %v", path, h)
		}
	}
	for _, path := range []string{"/static/", "/static/core", "/static/none.js", "/static/../templates/shell.html"} {
		if answer := fetch(path); answer.Code != http.StatusNotFound {
			t.Errorf("%s gets %d", path, answer.Code)
		}
	}
}

func TestTheStylesheetHasEveryPart(t *testing.T) {
	sheet := fetch("/static/style.css").Body.String()
	err := fs.WalkDir(files, "styles", func(name string, entry fs.DirEntry, err error) error {
		if part, _ := files.ReadFile(name); !entry.IsDir() && strings.Count(sheet, string(part)) != 1 {
			t.Errorf("%s is not in it once", name)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestModulesAreThoseThatLoadAtOnce(t *testing.T) {
	sources := fstest.MapFS{}
	for name, source := range map[string]string{
		"main.js": `import { a,
			  b } from "./core/a.js";
			import './effect.js';
			/** @import { T } from "./types.js" */
			// import "./comment.js";
			export const page = () => import("./lazy.js");
			export const text = "a word from './text.js'";`,
		"core/a.js": `export * from "../main.js";
			export { c } from "/static/c.js";
			import * as gone from "./gone.js";`,
		"effect.js": "", "c.js": "", "types.js": "", "comment.js": "", "lazy.js": "", "text.js": "",
	} {
		sources["static/"+name] = &fstest.MapFile{Data: []byte(source)}
	}
	want := []string{"/static/main.js", "/static/core/a.js", "/static/effect.js", "/static/c.js"}
	if got := modules(sources, "static/main.js"); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestPagesHaveAStrictPolicyAndKeepToIt(t *testing.T) {
	const markup = `"><img src=x>`
	shell, login := httptest.NewRecorder(), httptest.NewRecorder()
	Shell(shell)
	Login(login, http.StatusUnauthorized, "/"+markup, markup)
	rules := []string{"default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for 'script'"}
	file := regexp.MustCompile(`(?:src|href)="([^"#]{2,})"`)
	inline := regexp.MustCompile(`<script[^>]*>[^<]|<style|\s(style|on\w+)=|<img src=x`)
	for _, page := range []*httptest.ResponseRecorder{shell, login} {
		policy := page.Header().Get("Content-Security-Policy")
		for _, rule := range rules {
			if !strings.Contains(policy, rule) || strings.Contains(policy, "unsafe") {
				t.Errorf("the policy is %q, and should have %q", policy, rule)
			}
		}
		if found := inline.FindString(page.Body.String()); found != "" {
			t.Errorf("a page has %q", found)
		}
		for _, named := range file.FindAllStringSubmatch(page.Body.String(), -1) {
			if fetch(named[1]).Code != http.StatusOK {
				t.Errorf("a page names %s, which is no file of ours", named[1])
			}
		}
	}
	if !strings.Contains(shell.Body.String(), `<link rel="modulepreload" href="/static/main.js">`) {
		t.Errorf("the shell preloads nothing: %s", shell.Body)
	}
}
