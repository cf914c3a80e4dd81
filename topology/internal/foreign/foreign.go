// Package foreign says what a file seems to be when it is no topology that can be read.
package foreign

import (
	"bytes"
	"errors"
	"regexp"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/tree"
)

// Error is what a file that is no topology seems to be, such as "a PDF document".
type Error string

func (e Error) Error() string { return "not a topology: it seems to be " + string(e) }

// unread is for a file that may well hold a network, in a format that we do not read.
func unread(what, instead string) error {
	return errors.New("it seems to be " + what + ", which cannot be read; " + instead)
}

const (
	saveAsXLSX = `save it as .xlsx, in Excel or with "libreoffice --headless --convert-to xlsx FILE", ` +
		"or save its links as CSV with the columns a,b,km"
	exportAsGraphML = "export it as GraphML or GML"
)

// magics are the first bytes of binary formats, and what else must be in the file.
var magics = []struct {
	prefix, part string
	err          error
}{
	{"\xd0\xcf\x11\xe0", "W\x00o\x00r\x00d\x00D\x00o\x00c\x00", Error("a Word document")},
	{"\xd0\xcf\x11\xe0", "", unread("an Excel spreadsheet (.xls) such as GNPy's", saveAsXLSX)},
	{"PK\x03\x04", "xl/workbook.bin", unread("a binary Excel spreadsheet (.xlsb)", saveAsXLSX)},
	{"PK\x03\x04", "opendocument.spreadsheet", unread("an OpenDocument spreadsheet", saveAsXLSX)},
	{"PK\x03\x04", "word/document", Error("a Word document")},
	{"PK\x03\x04", "", Error("a zip archive; unpack it first")},
	{"\x1f\x8b", "", Error("a gzip archive; unpack it first")},
	{"BZh", "1AY&SY", Error("a bzip2 archive; unpack it first")},
	{"\xfd7zXZ", "", Error("an xz archive; unpack it first")},
	{"\x28\xb5\x2f\xfd", "", Error("a zstd archive; unpack it first")},
	{"7z\xbc\xaf", "", Error("a 7z archive; unpack it first")},
	{"", "\x00ustar", Error("a tar archive; unpack it first")},
	{"%PDF-", "", Error("a PDF document")},
	{"\x89PNG", "", Error("a PNG image")},
	{"\xff\xd8\xff", "", Error("a JPEG image")},
	{"GIF8", "\x00", Error("a GIF image")},
	{"RIFF", "WEBPVP8", Error("a WebP image")},
	{"\x7fELF", "", Error("a program")},
	{"SQLite format 3", "", Error("an SQLite database")},
	{"\x89HDF", "", Error("an HDF5 data file")},
	{"\x93NUMPY", "", Error("a NumPy array")},
	{"\x80\x04\x95", "", Error("a Python pickle")},
	{"\x80\x05\x95", "", Error("a Python pickle")},
}

// ByMagic returns nil unless data is in a well-known binary format.
func ByMagic(data []byte) error {
	for _, magic := range magics {
		if bytes.HasPrefix(data, []byte(magic.prefix)) && bytes.Contains(data, []byte(magic.part)) {
			return magic.err
		}
	}
	return nil
}

// sign is a pattern in the first part of a text.
type sign struct {
	pattern *regexp.Regexp
	err     error
}

var (
	sureSigns = []sign{
		{regexp.MustCompile(`^version https://git-lfs`), Error(`a Git LFS pointer; fetch the file with "git lfs pull"`)},
		{regexp.MustCompile(`^(?is)\s*(<\?.*?>\s*|<!--.*?-->\s*)*<(!doctype html|html|head|body|div|p|h1|img)\b`),
			Error("an HTML page; download the raw file instead")},
		{regexp.MustCompile(`^\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`),
			unread("a Graphviz graph", exportAsGraphML)},
		{regexp.MustCompile(`(?im)^\*vertices\s+\d`), unread("a Pajek network", exportAsGraphML)},
		{regexp.MustCompile("^\\s*```"), Error("a Markdown code block; remove the lines of backticks")},
		{regexp.MustCompile(`^#!/`), Error("a script")},
		{regexp.MustCompile(`^\{\\rtf`), Error("a rich text document; save it as plain text")},
	}
	weakSigns = []sign{
		{regexp.MustCompile(`(?i)permission is hereby granted|redistribution and use|public licen[sc]e|apache license`),
			Error("a licence")},
		{regexp.MustCompile(`^(?:.*\S\t.*\n){3}|^(?:(?:[^,\n]*,[^ \n]|[^;\n]*;[^ \n]).*\n){2}`),
			Error("a table without columns for the two ends of a link; name them a,b,km")},
		{regexp.MustCompile("(?m)^(#+ \\S.*\n\n|```)"), Error("a Markdown document")},
		{regexp.MustCompile(`(?m)^(package|import|#include|def) `), Error("source code")},
	}
)

// BySureSign returns nil unless a text is certain to be something else.
func BySureSign(content string) error {
	if strings.TrimSpace(content) == "" {
		return errors.New("not a topology: the file is empty")
	}
	return bySign(content, sureSigns, nil)
}

// Text guesses at a text that no reader has recognised.
func Text(content string) error {
	return bySign(content, weakSigns, Error("plain text; the simplest topology is a CSV file with the header a,b,km"))
}

func bySign(content string, signs []sign, otherwise error) error {
	const head = 4096
	for _, s := range signs {
		if s.pattern.MatchString(content[:min(len(content), head)]) {
			return s.err
		}
	}
	return otherwise
}

// telltales are top-level keys of JSON and YAML documents.
var telltales = []struct {
	keys []string
	err  error
}{
	{[]string{"Edfa", "Fiber", "Roadm", "SI", "gnpy-eqpt-config:equipment"}, Error("a GNPy equipment library")},
	{[]string{"nf_fit_coeff", "nf_ripple", "dgt", "gnpy-edfa-config:edfa-config"}, Error("a GNPy amplifier model")},
	{[]string{"path-request", "gnpy-path-computation:services"}, Error("a list of GNPy service requests")},
	{[]string{"response", "gnpy-path-computation:responses"}, Error("a list of GNPy path responses")},
	{[]string{"raman_params", "nli_params", "gnpy-sim-params:sim-params"}, Error("GNPy simulation parameters")},
	{[]string{"spectrum", "gnpy-spectrum:spectrum"}, Error("a GNPy spectrum")},
	{[]string{"gnpy-api:api"}, Error("a request to GNPy's API")},
	{[]string{"routes"}, Error("a table of routes, such as Flex Net Sim's")},
	{[]string{"demands", "traffic"}, Error("a demand matrix")},
	{[]string{"openapi", "swagger"}, Error("an OpenAPI document")},
	{[]string{"nbformat"}, Error("a Jupyter notebook")},
	{[]string{"features"}, Error("a GeoJSON map")},
	{[]string{"adjacency"}, unread("NetworkX adjacency data", "write it with node_link_data")},
	{[]string{"elements"}, unread("a Cytoscape network", exportAsGraphML)},
}

// Document guesses at a JSON or YAML document.
func Document(syntax string, root *tree.Value) error {
	for _, telltale := range telltales {
		if root.Get(telltale.keys...) != nil {
			return telltale.err
		}
	}
	if root.Is(tree.Map) && len(root.Items) > 0 {
		return Error(syntax + " without nodes and links, which starts with the key " + suggest.Quote(root.Items[0].Key))
	}
	return Error(syntax + " without nodes and links")
}

// XML guesses at an XML document.
func XML(root *tree.Value) error {
	switch root.Key {
	case "svg":
		return Error("an SVG image")
	case "model", "solution":
		return Error("an SNDlib " + root.Key + " file")
	case "kml":
		return Error("a KML map")
	case "gexf":
		return unread("a GEXF graph", exportAsGraphML)
	case "Workbook":
		return unread("an Excel spreadsheet in XML", saveAsXLSX)
	}
	return Error("XML with the root element " + suggest.Quote(root.Key))
}
