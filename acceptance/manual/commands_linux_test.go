package manual

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

func TestTheCommandsDoWhatThePagesShow(t *testing.T) {
	testenv.Lab(t)
	for _, name := range []string{
		"unshare", "curl", "jq", "openssl", "python3", "tshark", "ovs-testcontroller", "osken-manager", "java",
		"openapi-generator",
	} {
		testenv.Program(t, name)
	}
	program := testrig.BuildProgram(t)
	for _, p := range pages(t) {
		t.Run(filepath.Base(p.name), func(t *testing.T) {
			t.Parallel()
			for _, command := range p.mentions() {
				if err := exists(program, command); err != nil {
					t.Errorf("%s: `%s`: %v", p.name, command, err)
				}
			}
			if len(p.steps) > 0 {
				newMachine(t, program, databases(t, p)).follow(p)
			}
		})
	}
}

var aDatabase = regexp.MustCompile(`\$(\w*DATABASE)\b`)

// databases gives each variable that stands for one an empty database, on a socket that the machine can reach.
func databases(t *testing.T, p page) (variables []string) {
	var names []string
	for _, s := range p.steps {
		for _, found := range aDatabase.FindAllStringSubmatch(s.command, -1) {
			names = append(names, found[1])
		}
	}
	if len(names) == 0 {
		return nil
	}
	server := testenv.StartPostgres(t)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		variables = append(variables, name+"="+server.NewDatabase(t))
	}
	return variables
}

func (m *machine) follow(p page) {
	for _, s := range p.steps {
		fault := func(output string) error {
			return fmt.Errorf("%s:%d: $ %s\n%s\nThe page shows:\n%s", p.name, s.line, s.command, output, s.text)
		}
		switch {
		case s.file != "":
			if err := os.WriteFile(filepath.Join(m.home, s.file), []byte(s.text), 0o600); err != nil {
				m.t.Fatal(err)
			}
		case s.isServer():
			m.serve(s, fault)
		default:
			m.do(s, fault)
		}
	}
}

// serve fails the test if the server has given up by the end of the page.
func (m *machine) serve(s step, fault func(string) error) {
	printed, _ := m.run(s.command)
	m.t.Cleanup(func() {
		if gaveUp.MatchString(printed()) {
			m.t.Error(fault(printed()))
		}
	})
	testrig.Poll(m.t, func() error {
		if output := printed(); output == "" || !s.shows(output) {
			return fault(output)
		}
		return nil
	})
}

var gaveUp = regexp.MustCompile(`(?m)^(lightloom|panic|fatal error|bash|WARNING): `)

// do repeats a command that does not yet do what is shown, as a reader would while the network settles.
func (m *machine) do(s step, fault func(string) error) {
	var first error
	testrig.Poll(m.t, func() error {
		printed, succeeded := m.run(s.command)
		if succeeded != s.isRefused() && s.shows(printed()) {
			return nil
		}
		first = cmp.Or(first, fault(printed()))
		return fmt.Errorf("%w\nAt last it printed:\n%s", first, printed())
	})
}

var (
	mention = regexp.MustCompile("(?m)(?:^|`|sudo )(lightloom [a-z][^`#|&>\n]*)")
	verb    = regexp.MustCompile(`^lightloom( [a-z][a-z-]*)+`)
	flag    = regexp.MustCompile(` (--[a-z][a-z0-9-]*)`)
	// onlyAGroup is the usage of a command that takes no arguments but the names of others.
	onlyAGroup = regexp.MustCompile(`^\s*(?:lightloom[a-z -]* \[flags\]\s*)?(lightloom.*) \[command\]\n`)
)

// mentions returns the commands that the page names and that are not run.
func (p page) mentions() (commands []string) {
	text := strings.Join(p.prose, " ")
	for _, s := range p.exempt {
		text += "\n" + strings.ReplaceAll(s.command, "\\\n", "")
	}
	for _, found := range mention.FindAllStringSubmatch(text, -1) {
		commands = append(commands, found[1])
	}
	return commands
}

// exists looks a command and its flags up in the program's help.
func exists(program, command string) error {
	words := strings.Fields(verb.FindString(command))
	help, err := exec.Command(program, append(words[1:], "--help")...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, help)
	}
	_, usage, _ := strings.Cut(string(help), "Usage:")
	if group := onlyAGroup.FindStringSubmatch(usage); group != nil && len(strings.Fields(group[1])) < len(words) {
		return fmt.Errorf("%s has no such command", group[1])
	}
	for _, found := range flag.FindAllStringSubmatch(command, -1) {
		if !regexp.MustCompile(found[1] + `[ \[]`).MatchString(usage) {
			return fmt.Errorf("there is no flag %s", found[1])
		}
	}
	return nil
}
