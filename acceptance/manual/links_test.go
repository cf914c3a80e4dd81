package manual

import (
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

var (
	link       = regexp.MustCompile(`\]\(([^):#]*)(#[^)]*)?\)`)
	heading    = regexp.MustCompile(`^#+ (.*)`)
	unanchored = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestEveryLinkLeadsSomewhereAndEveryPageIsLinked(t *testing.T) {
	all, anchors, linked := pages(t), map[string]bool{}, map[string]bool{"README.md": true}
	for _, p := range all {
		for _, line := range p.prose {
			if found := heading.FindStringSubmatch(line); found != nil {
				anchor := unanchored.ReplaceAllString(strings.ToLower(found[1]), "")
				anchors[p.name+"#"+strings.ReplaceAll(anchor, " ", "-")] = true
			}
		}
	}
	for _, p := range all {
		for _, found := range link.FindAllStringSubmatch(strings.Join(p.prose, "\n"), -1) {
			target := p.name
			if found[1] != "" {
				target = path.Join(path.Dir(p.name), found[1])
				linked[target] = true
			}
			if _, err := os.Stat(path.Join(root, target)); err != nil || found[2] != "" && !anchors[target+found[2]] {
				t.Errorf("%s links to %s%s, which is not there", p.name, target, found[2])
			}
		}
	}
	for _, p := range all {
		if !linked[p.name] {
			t.Errorf("no page links to %s", p.name)
		}
	}
}
