package manual

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"
)

var (
	namedTest   = regexp.MustCompile("`((?:Test|Benchmark|Fuzz)[A-Z]\\w+)`")
	definedTest = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark|Fuzz)\w+)\(`)
)

func TestEveryTestThatAPageNamesExists(t *testing.T) {
	project, defined := os.DirFS(root), map[string]bool{}
	err := fs.WalkDir(project, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "node_modules" || entry.Name() == ".git" && entry.IsDir():
			return fs.SkipDir
		case !strings.HasSuffix(path, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(project, path)
		for _, found := range definedTest.FindAllSubmatch(text, -1) {
			defined[string(found[1])] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range pages(t) {
		for _, found := range namedTest.FindAllStringSubmatch(strings.Join(p.prose, "\n"), -1) {
			if !defined[found[1]] {
				t.Errorf("%s names %s, which is not there", p.name, found[1])
			}
		}
	}
}
