package settings

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const repository = "../../../.."

// manual returns the page, and the names in the first cell of each row of its tables with that row's cells.
func manual(t *testing.T) (page string, rows map[string][]string) {
	content, err := os.ReadFile(repository + "/docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	rows = map[string][]string{}
	for line := range strings.Lines(string(content)) {
		if cells := strings.Split(line, "|"); cells[0] == "" && len(cells) > 2 {
			for _, name := range quoted(cells[1]) {
				rows[name] = cells[1:]
			}
		}
	}
	return string(content), rows
}

var inQuotes = regexp.MustCompile("`(.+?)`")

func quoted(text string) (names []string) {
	for _, found := range inQuotes.FindAllStringSubmatch(text, -1) {
		names = append(names, found[1])
	}
	return names
}

func TestTheManualHasEachKeyAndNoOther(t *testing.T) {
	_, rows := manual(t)
	keys := Keys[Serve]()
	for _, key := range keys {
		// The fields of a match and the like are named in the row of what they are part of.
		last := strings.LastIndex(key, ".")
		isInParent := strings.Count(key, ".") > 1 &&
			slices.Contains(quoted(strings.Join(rows[key[:last]], "")), key[last+1:])
		if rows[key] == nil && !isInParent {
			t.Errorf("it lacks the key %s", key)
		}
	}
	for name := range rows {
		if name != strings.ToUpper(name) && !slices.Contains(keys, name) {
			t.Errorf("it has the key %s, and serve does not", name)
		}
	}
}

func TestTheManualHasEachFlagBesideAKeyAndNoOther(t *testing.T) {
	page, rows := manual(t)
	command := &cobra.Command{}
	new(Serve).AddFlags(command)
	told := map[string]bool{"--config": strings.Contains(page, "`--config`")}
	for _, key := range Keys[Serve]() {
		if rows[key] == nil {
			continue
		}
		for _, word := range quoted(rows[key][1]) {
			if name, isFlag := strings.CutPrefix(word, "--"); isFlag && command.Flag(name) == nil {
				t.Errorf("it has the flag %s, and serve does not", word)
			}
			told[word] = true
		}
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if !told["--"+flag.Name] {
			t.Errorf("it lacks the flag --%s", flag.Name)
		}
	})
}

func TestTheManualHasEachVariableThatTheProgramReads(t *testing.T) {
	page, _ := manual(t)
	named := regexp.MustCompile(`(?:Getenv|LookupEnv)\("(\w+)"\)|"(LIGHTLOOM_\w+)"`)
	implied := map[string]string{
		"os.UserCacheDir": "XDG_CACHE_HOME", "os.UserConfigDir": "XDG_CONFIG_HOME", "os.UserHomeDir": "HOME",
		`Temp(""`: "TMPDIR", "http.ProxyFromEnvironment": "HTTPS_PROXY", "pgx.ParseConfig": "PGPASSWORD",
	}
	read, source := map[string]string{}, os.DirFS(repository)
	err := fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && isNoPartOfTheProgram.MatchString(path) {
			return fs.SkipDir
		} else if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		code, err := fs.ReadFile(source, path)
		for _, found := range named.FindAllStringSubmatch(string(code), -1) {
			read[found[1]+found[2]] = path
		}
		for call, variable := range implied {
			if strings.Contains(string(code), call) {
				read[variable] = path
			}
		}
		return err
	})
	if err != nil || read["XDG_STATE_HOME"] == "" || read["LIGHTLOOM_TOKEN"] == "" {
		t.Fatalf("found only %v: %v", read, err)
	}
	for variable, path := range read {
		if !strings.Contains(page, "`"+variable+"`") {
			t.Errorf("it lacks %s, which %s reads", variable, path)
		}
	}
}

var isNoPartOfTheProgram = regexp.MustCompile(`^(\..+|acceptance|soak|examples|internal/test.*)$|node_modules$`)

func TestTheManualsExampleIsAConfiguration(t *testing.T) {
	page, _ := manual(t)
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindStringSubmatch(page)[1]
	if s, err := parseConfig(strings.NewReader(example)); err != nil || len(s.TrafficClasses) != 1 {
		t.Errorf("got %+v, %v", s, err)
	}
}
