// Package topofile reads and writes networks in the field's file formats, which it tells apart by
// their content. docs/topologies.md describes the formats, and what is assumed where a file is silent.
package topofile

import (
	"path/filepath"
	"strings"

	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/foreign"
	"lightloom/topology/internal/gnpy"
)

// File is a network, and what was learnt while reading it.
type File struct {
	Network *topology.Network
	// Format is a name such as "yaml", "csv", "zoo-graphml" or "gnpy-json".
	Format string
	// Warnings say what was dropped or assumed. Each covers all the nodes or links that it concerns.
	Warnings []string

	name string
	// equipped is the network whose optics the warnings speak of.
	equipped *topology.Network
}

// Load reads the file at path. Its errors read "path:LINE: cause", or "path: cause" for the whole file.
func Load(path string) (*File, error) { return load(path, forSwitching) }

// LoadLines is [Load] for a study of signal quality alone. A GNPy transceiver at the end of a fibre becomes a node.
func LoadLines(path string) (*File, error) { return load(path, forQuality) }

func load(path string, use purpose) (*File, error) {
	data, err := text.ReadFile(path, "a topology")
	if err != nil {
		return nil, text.Locate(path, err)
	}
	return parseNamed(path, data, use)
}

// Parse reads a file's content. The name appears in errors, and names a network that has no name.
func Parse(name string, data []byte) (*File, error) { return parseNamed(name, data, forSwitching) }

func parseNamed(name string, data []byte, use purpose) (*File, error) {
	base := filepath.Base(name)
	file, err := parse(strings.TrimSuffix(base, filepath.Ext(base)), data, use)
	if err != nil {
		return nil, text.Locate(name, err)
	}
	file.name = name
	return file, nil
}

func parse(defaultName string, data []byte, use purpose) (*File, error) {
	format, d, err := readDraft(data, use)
	if err != nil {
		return nil, err
	}
	network, err := d.Finish(defaultName)
	if err != nil {
		return nil, err
	}
	d.Warnings = append(d.Warnings, opticsWarnings(network)...)
	return &File{Network: network, Format: format, Warnings: d.Warnings, equipped: network}, nil
}

func readDraft(data []byte, use purpose) (format string, d *draft.Draft, err error) {
	if len(data) > text.MaxFileSize {
		return "", nil, text.ErrTooLarge
	}
	if gnpy.IsWorkbook(data) {
		d, err = gnpy.Workbook(data)
		return formatGNPyWorkbook, d, err
	}
	if err := foreign.ByMagic(data); err != nil {
		return "", nil, err
	}
	content, guessed, err := text.Decode(data)
	if err != nil {
		return "", nil, foreign.Error("binary data")
	}
	format, read, err := detect(content, use)
	if err != nil {
		return "", nil, err
	}
	if d, err = read(); err == nil && guessed {
		d.Warnf("the file is not UTF-8; read it as Windows-1252")
	}
	return format, d, err
}

// each converts every item.
func each[From, To any](items []From, convert func(From) To) []To {
	var converted []To
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
