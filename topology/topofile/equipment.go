package topofile

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/gnpy"
)

// Equip gives the network the library in a file: one of GNPy's, or our YAML with the key "equipment". It is an error if
// the library lacks a type that the network names. An empty path changes nothing.
func (f *File) Equip(path string) error {
	if path == "" {
		return nil
	}
	equipment, warnings, err := loadEquipment(path)
	if err != nil {
		return err
	}
	description := f.Network.Description()
	description.Equipment = equipment
	if f.Network, err = topology.New(description); err != nil {
		return text.Locate(path, err)
	}
	stale := opticsWarnings(f.equipped)
	f.Warnings = slices.DeleteFunc(f.Warnings, func(warning string) bool { return slices.Contains(stale, warning) })
	f.Warnings, f.equipped = slices.Concat(f.Warnings, warnings, opticsWarnings(f.Network)), f.Network
	return f.CheckEquipment()
}

// CheckEquipment is [topology.Network.CheckEquipment] with the name of the file.
func (f *File) CheckEquipment() error {
	err := f.Network.CheckEquipment()
	if err != nil && f.Network.Equipment == nil {
		err = fmt.Errorf("%w; name the network's own library with --equipment", err)
	}
	if err != nil {
		return text.Locate(cmp.Or(f.name, f.Network.Name), err)
	}
	return nil
}

func opticsWarnings(n *topology.Network) (warnings []string) {
	if n == nil {
		return nil
	}
	if err := n.CheckEquipment(); err != nil {
		warnings = append(warnings, fmt.Sprintf("%v; no rate can be asked for there without --equipment", err))
	}
	return append(warnings, n.Unmodelled()...)
}

func loadEquipment(path string) (equipment *topology.Equipment, warnings []string, err error) {
	root, err := loadDocument(path)
	switch {
	case err != nil:
		return nil, nil, err
	case gnpy.IsLibrary(root):
		equipment, warnings, err = gnpy.Library(root, documentsIn(filepath.Dir(path)))
	case root.Get("equipment") != nil:
		var r yamlReader
		equipment, err = r.equipment(root.Get("equipment")), r.Err
	default:
		err = errors.New("not an equipment library: it has neither GNPy's sections, such as Edfa, Fiber and SI, " +
			`nor the key "equipment"`)
	}
	if err != nil {
		return nil, nil, text.Locate(path, err)
	}
	equipment.Name = draft.TidyName(filepath.Base(path))
	return equipment, each(warnings, func(warning string) string { return equipment.Name + ": " + warning }), nil
}

// documentsIn reads each file once, however many types name it.
func documentsIn(folder string) func(name string) (*tree.Value, error) {
	known := map[string]*tree.Value{}
	return func(name string) (_ *tree.Value, err error) {
		path := filepath.Join(folder, name)
		if known[path] == nil {
			known[path], err = loadDocument(path)
		}
		return known[path], err
	}
}

func loadDocument(path string) (root *tree.Value, err error) {
	switch content, unread := text.Read(path, "a file of equipment"); {
	case unread != nil:
		err = unread
	case jsonStart.MatchString(headOf(content)):
		root, err = tree.ParseJSON(content)
	default:
		root, err = tree.ParseYAML(content)
	}
	if err != nil {
		return nil, text.Locate(path, err)
	}
	return root, nil
}
