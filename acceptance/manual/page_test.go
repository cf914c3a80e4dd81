package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const root = "../.."

// page is a Markdown file, taken apart.
type page struct {
	// name is its path from the project's root.
	name  string
	steps []step
	// prose has the lines outside blocks, and exempt the commands that are not run.
	prose  []string
	exempt []step
}

// step is a command, or else a file to save.
type step struct {
	line          int
	command, file string
	// text is what the command prints, or what the file holds.
	text string
}

func pages(t *testing.T) (all []page) {
	paths, _ := filepath.Glob(root + "/docs/*.md")
	for _, path := range append(paths, root+"/README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		p, err := readPage(strings.TrimPrefix(path, root+"/"), string(text))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, p)
	}
	return all
}

var (
	before      = regexp.MustCompile(`^<!-- before: (.+) -->$`)
	notRun      = regexp.MustCompile(`^<!-- not run: .+ -->$`)
	likeCommand = regexp.MustCompile(`(?m)^(\$|lightloom|curl|sudo|go|make) `)
)

func readPage(name, text string) (page, error) {
	p, lines, exempt := page{name: name}, strings.Split(text, "\n"), false
	for i := 0; i < len(lines); i++ {
		label, isBlock := strings.CutPrefix(lines[i], "```")
		if !isBlock {
			if found := before.FindStringSubmatch(lines[i]); found != nil {
				p.steps = append(p.steps, step{line: i + 1, command: found[1]})
			}
			p.prose, exempt = append(p.prose, lines[i]), exempt || notRun.MatchString(lines[i])
			continue
		}
		first := i + 1
		for i++; i < len(lines) && lines[i] != "```"; {
			i++
		}
		steps, err := readBlock(label, lines[first:i], first+1)
		switch {
		case err != nil:
			return p, fmt.Errorf("%s:%d: %w", name, first, err)
		case exempt:
			p.exempt, exempt = append(p.exempt, steps...), false
		default:
			p.steps = append(p.steps, steps...)
		}
	}
	return p, nil
}

func readBlock(label string, lines []string, first int) ([]step, error) {
	language, file, _ := strings.Cut(label, " ")
	text := strings.Join(lines, "\n") + "\n"
	switch {
	case file != "":
		return []step{{line: first, file: file, text: text}}, nil
	case language == "sh":
		return readCommands("", lines, first), nil
	case language == "console" && strings.HasPrefix(text, "$ "):
		return readCommands("$ ", lines, first), nil
	case language == "console" || likeCommand.MatchString(text):
		return nil, fmt.Errorf("a block of commands must be sh, or console and begin with a prompt, and not %q", label)
	}
	return nil, nil
}

func readCommands(prompt string, lines []string, first int) (steps []step) {
	continued := false
	for i, line := range lines {
		command, prompted := strings.CutPrefix(line, prompt)
		switch last := len(steps) - 1; {
		case continued:
			steps[last].command += "\n" + line
		case line == "":
			continue
		case prompted:
			steps = append(steps, step{line: first + i, command: command})
		default:
			steps[last].text += line + "\n"
			continue
		}
		continued = strings.HasSuffix(line, `\`)
	}
	return steps
}

var (
	inBackground = regexp.MustCompile(`[^&]&( +#.*)?$`)
	aTime        = regexp.MustCompile(`\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?Z?|\d\d:\d\d:\d\d(\.\d+)?`)
)

func (s step) isServer() bool  { return inBackground.MatchString(s.command) }
func (s step) isRefused() bool { return strings.HasPrefix(s.text, "lightloom: ") }

// shows reports whether the page gives a true picture of some output, however its columns are spaced.
func (s step) shows(output string) bool {
	plain := func(text string) string {
		return strings.Join(strings.Fields(aTime.ReplaceAllString(text, "TIME")), " ")
	}
	parts := strings.Split(plain(s.text), "...")
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(strings.TrimSpace(part))
	}
	return s.text == "" || regexp.MustCompile("^"+strings.Join(parts, ".*")+"$").MatchString(plain(output))
}

func TestOutputIsHeldToWhatThePageShows(t *testing.T) {
	shown := step{text: "lp-1: up\n  ...\n  created  2027-01-05T08:00:00Z\n"}
	for output, want := range map[string]bool{
		"lp-1: up\n  route    A - B\n  created    2031-02-03T04:05:06Z\n":         true,
		"lp-1: down\n  route    A - B\n  created  2031-02-03T04:05:06Z\n":         false,
		"lp-1: up\n  route    A - B\n  created  2031-02-03T04:05:06Z\nand more\n": false,
	} {
		if shown.shows(output) != want {
			t.Errorf("for %q, want %v", output, want)
		}
	}
}

func TestCommandsCannotHideInABlockWithoutALanguage(t *testing.T) {
	if _, err := readPage("page.md", "```\nlightloom audit\n```\n"); err == nil {
		t.Error("the block was passed over")
	}
}
