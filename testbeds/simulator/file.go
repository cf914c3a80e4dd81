package simulator

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/testbeds"
	"lightloom/testbeds/simulator/internal/demand"
	"lightloom/topology/topofile"
)

// Files says where the files are that a scenario names.
type Files struct {
	// Network, Equipment and Demands, unless they are empty, take the place of the scenario's own.
	Network, Equipment, Demands string
	// Corpus, unless it is empty, is a folder to look in for what is not beside the scenario.
	Corpus string
}

// fileKeys are those that name other files, and say where people can get the network's.
var fileKeys = []string{"network", "network_source", "equipment", "demands"}

// IsScenario tells a scenario's file from a network's, even if it is broken: it is YAML by its name, and has a
// scenario's keys and no network's.
func IsScenario(path string) bool {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".yaml" && extension != ".yml" {
		return false
	}
	// A pipe can be read only once, so it is left to the reader of networks.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	content, _ := text.Read(path, "a scenario")
	hasAny := func(keys ...string) bool {
		return regexp.MustCompile(`(?m)^["']?(` + strings.Join(keys, "|") + `)["']?[ \x{a0}]*:`).MatchString(content)
	}
	return hasAny(slices.Concat(fileKeys, new(reader).keys())...) && !hasAny("nodes", "links", "elements")
}

// Load reads a scenario's file and those that it names, whose paths it fills in. Errors read "path:LINE: cause".
func Load(path string, files *Files) (s *Scenario, warnings []string, err error) {
	root, s, err := parseFile(path)
	if err == nil {
		err = files.find(root, filepath.Dir(path))
	}
	if err != nil {
		return nil, nil, text.Locate(path, err)
	}
	if warnings, err = files.read(s); err != nil {
		return nil, nil, err
	}
	if _, err := s.prepare(); err != nil {
		return nil, nil, text.Locate(path, onItsLine(root, err))
	}
	return s, warnings, nil
}

func (f *Files) read(s *Scenario) (warnings []string, err error) {
	file := &topofile.File{}
	if builtin, found := testbeds.Builtin(f.Network); found {
		file.Network = builtin
	} else if file, err = topofile.Load(f.Network); err != nil {
		return nil, err
	}
	if err := file.Equip(f.Equipment); err != nil {
		return nil, err
	}
	if s.Network = file.Network; f.Demands != "" {
		warnings, err = s.ReadDemands(f.Demands)
	}
	return append(file.Warnings, warnings...), err
}

func parseFile(path string) (*tree.Value, *Scenario, error) {
	content, err := text.Read(path, "a scenario")
	if err != nil {
		return nil, nil, err
	}
	return parse(content)
}

func parse(content string) (*tree.Value, *Scenario, error) {
	root, err := tree.ParseYAML(content)
	if err != nil {
		return nil, nil, err
	}
	r := reader{Scenario: New(nil)}
	r.Keys(root, "a scenario", slices.Concat(fileKeys, r.keys())...)
	settings := r.settings()
	for _, item := range root.Items {
		if set, found := settings[item.Key]; found {
			set(item)
		} else if r.Text(item) == "" {
			r.Failf(item, "%s is empty", item.Key)
		}
	}
	return root, r.Scenario, cmp.Or(r.Err, onItsLine(root, cmp.Or(r.checkEach(), r.checkTogether())))
}

func onItsLine(root *tree.Value, err error) error {
	if f, is := errors.AsType[*fault](err); is {
		return &text.Fault{Line: root.At(f.key).Line, Err: err}
	}
	return err
}

// find fills in the paths that the scenario names.
func (f *Files) find(root *tree.Value, folder string) error {
	network := root.Get("network")
	switch {
	case f.Network != "":
	case network == nil:
		return errors.New("network is missing: name a topology file or a built-in network")
	case slices.Contains(testbeds.Builtins(), network.Text):
		f.Network = network.Text
	}
	for _, named := range []struct {
		key  string
		path *string
	}{{"network", &f.Network}, {"equipment", &f.Equipment}, {"demands", &f.Demands}} {
		if v := root.Get(named.key); *named.path == "" && v != nil {
			if *named.path = f.lookFor(v.Text, folder); *named.path == "" {
				return f.missing(v, root.Get(named.key+"_source").String())
			}
		}
	}
	return nil
}

func (f *Files) lookFor(name, beside string) string {
	places := []string{name}
	if !filepath.IsAbs(name) {
		places = []string{filepath.Join(beside, name), filepath.Join(beside, filepath.Base(name))}
		if f.Corpus != "" {
			places = append(places, filepath.Join(f.Corpus, name), filepath.Join(f.Corpus, filepath.Base(name)))
		}
	}
	for _, place := range places {
		if _, err := os.Stat(place); err == nil {
			if filepath.Base(place) == place {
				return "./" + place // which is no built-in network
			}
			return place
		}
	}
	return ""
}

func (f *Files) missing(v *tree.Value, source string) error {
	message := fmt.Sprintf("the %s file %q is not beside the scenario", v.Key, v.Text)
	if f.Corpus != "" {
		message += " or in " + f.Corpus
	}
	if v.Key == "network" {
		message += suggest.DidYouMean(suggest.Closest(v.Text, slices.Values(testbeds.Builtins())))
	}
	if source != "" {
		message += "\nIt is " + strings.TrimSpace(source)
	}
	return text.Faultf(v.Line, "%s\nPut it there, or in the folder LIGHTLOOM_CORPUS, under the name %s; or give its "+
		"path with --%s.", message, filepath.Base(v.Text), v.Key)
}

// ReadDemands takes them from a matrix: SNDlib's in XML or native, or a CSV file that is a list or a square.
func (s *Scenario) ReadDemands(path string) (warnings []string, err error) {
	content, err := text.Read(path, "a matrix of demands")
	if err != nil {
		return nil, text.Locate(path, err)
	}
	matrix, err := demand.Parse(content, s.Network)
	if err != nil {
		return nil, text.Locate(path, err)
	}
	for _, warning := range matrix.Warnings {
		warnings = append(warnings, path+": "+warning)
	}
	s.Demands = matrix.Demands
	return warnings, nil
}
