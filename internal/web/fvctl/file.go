package fvctl

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"

	"lightloom/internal/jsonbody"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
)

// maxFileSize is the limit of a config.json, in bytes.
const maxFileSize = 64 << 20

// document is a config.json.
type document struct {
	General  []filedGeneral `json:"flowvisor"`
	Slices   []filedSlice   `json:"Slice"`
	Rules    []filedRule    `json:"FlowSpaceRule"`
	Switches []filedSwitch  `json:"switches"`
}

// place is where an element is in its file.
type place struct {
	line, index int
	list        string
}

func (p *place) moveTo(other place) { *p = other }

// blame names the element, and what it is called if that is known.
func (p place) blame(name string, err error) error {
	if name != "" {
		name = " " + suggest.Quote(name)
	}
	return text.Faultf(p.line, "%s[%d]%s: %w", p.list, p.index, name, err)
}

type filedGeneral struct {
	place
	Name         string   `json:"config_name"`
	OpenFlowPort *integer `json:"listen_port"`
	APIPort      *integer `json:"api_jetty_webserver_port"`
	XMLRPCPort   *integer `json:"api_webserver_port"`
	Flooder      string   `json:"default_flood_perm"`
	Version      string   `json:"version"`
	DBVersion    integer  `json:"db_version"`
	// StatsCache is our own. It hides that of the settings, so that a file without it has the default.
	StatsCache *integer `json:"flow_stats_cache"`
	settings
}

type filedSlice struct {
	place
	Name       string   `json:"name" need:"yes"`
	Creator    string   `json:"creator"`
	ConfigName string   `json:"config_name"`
	FlowMap    word     `json:"flowmap_type"`
	Host       string   `json:"controller_hostname"`
	Port       integer  `json:"controller_port"`
	Contact    string   `json:"contact_email"`
	DropPolicy *string  `json:"drop_policy"`
	LLDP       *bool    `json:"lldp_spam"`
	FlowLimit  *integer `json:"max_flow_rules"`
	Enabled    *bool    `json:"admin_status"`
	// RateLimit is our own. FlowVisor has it only with each switch, and loses it while there is none.
	RateLimit *integer `json:"rate_limit,omitempty"`
	password
}

type filedRule struct {
	place
	ID       *integer `json:"id"`
	Name     string   `json:"name"`
	DPID     *dpid    `json:"dpid" need:"yes"`
	Priority *integer `json:"priority" need:"yes"`
	match
	Actions     []map[string]permission `json:"slice_action" need:"yes"`
	Queues      []integer               `json:"queue_id"`
	ForcedQueue *integer                `json:"forced_queue"`
}

type filedSwitch struct {
	place
	DPID    dpid                   `json:"dpid" need:"yes"`
	Flooder string                 `json:"flood_perm"`
	Limits  map[string]filedLimits `json:"limits"`
	// FlowVisor never fills in the rest.
	Maker        string  `json:"mfr_desc"`
	Hardware     string  `json:"hw_desc"`
	Software     string  `json:"sw_desc"`
	Serial       string  `json:"serial_num"`
	Description  string  `json:"dp_desc"`
	Capabilities integer `json:"capabilities"`
}

type filedLimits struct {
	Flows *integer `json:"maximum_flow_mods"`
	Rate  *integer `json:"rate_limit"`
}

// File is a config.json that has been read, for [Server.Import].
type File struct {
	path, digest string
	document
	// ignored has the keys that were not understood.
	ignored []error
}

// ReadFile reads a config.json. Its error names the line and the element at fault.
func ReadFile(path string) (*File, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	f := &File{path: path}
	if err := f.read(source); err != nil {
		return nil, text.Locate(path, err)
	}
	return f, nil
}

func (f *File) read(source io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(source, maxFileSize+1))
	if err != nil {
		return err
	} else if len(data) > maxFileSize {
		return fmt.Errorf("it is longer than the limit of %d MiB; is this the right file?", maxFileSize>>20)
	}
	content, _, err := text.Decode(data)
	if err != nil {
		return errors.New("FlowVisor's configuration is JSON text, and this is binary data; is this the right file?")
	}
	if !json.Valid([]byte(content)) {
		content = tree.TidyJSON(content)
	}
	if f.digest, err = digestOf(content); err != nil {
		return err
	}
	r := fileReader{File: f, content: content, decoder: json.NewDecoder(strings.NewReader(content)), line: 1}
	if err := r.lists(); err != nil {
		return err
	} else if len(f.General) == 0 {
		return errors.New(`it has no "flowvisor" list with the general settings; give a file from 'fvctl save-config'`)
	}
	return nil
}

// digestOf does not depend on the layout or the encoding of a file.
func digestOf(content string) (string, error) {
	var compact bytes.Buffer
	if json.Compact(&compact, []byte(content)) == nil {
		return fmt.Sprintf("%x", sha256.Sum256(compact.Bytes())), nil
	}
	err, line := json.Unmarshal([]byte(content), new(json.RawMessage)), 1
	if syntax, is := errors.AsType[*json.SyntaxError](err); is {
		line += strings.Count(content[:max(syntax.Offset-1, 0)], "\n")
	}
	return "", text.Faultf(line, "broken JSON: %w", err)
}

// fileReader takes one element at a time from valid JSON, so a large file is never a tree in memory.
type fileReader struct {
	*File
	content string
	decoder *json.Decoder
	// line is that of offset.
	line, offset int
}

// lineAt is for offsets that never fall.
func (r *fileReader) lineAt(offset int) int {
	r.line, r.offset = r.line+strings.Count(r.content[r.offset:offset], "\n"), offset
	return r.line
}

// opens takes a token, and reports whether it is the bracket.
func (r *fileReader) opens(bracket json.Delim) bool {
	token, _ := r.decoder.Token()
	return token == bracket
}

func (r *fileReader) lists() (err error) {
	if !r.opens('{') {
		return errors.New("FlowVisor's configuration is one JSON object; is this the right file?")
	}
	for seen := map[string]bool{}; err == nil && r.decoder.More(); {
		token, _ := r.decoder.Token()
		key, _ := token.(string)
		at := place{line: r.lineAt(int(r.decoder.InputOffset())), list: key}
		if seen[key] {
			return text.Faultf(at.line, "the key %s is given twice; keep one", suggest.Quote(key))
		}
		switch seen[key] = true; key {
		case "flowvisor":
			r.General, err = readList[filedGeneral](r, at)
		case "Slice":
			r.Slices, err = readList[filedSlice](r, at)
		case "FlowSpaceRule":
			r.Rules, err = readList[filedRule](r, at)
		case "switches":
			r.Switches, err = readList[filedSwitch](r, at)
		default:
			err = r.skip(at)
		}
	}
	return err
}

// skip passes over an unknown key, unless that looks like a slip which would lose a whole list.
func (r *fileReader) skip(at place) error {
	known, _ := jsonbody.Fields(reflect.TypeFor[document]())
	if meant := suggest.Closest(at.list, slices.Values(known)); len(meant) > 0 {
		return text.Faultf(at.line, "unknown key %s%s", suggest.Quote(at.list), suggest.DidYouMean(meant))
	}
	r.ignored = append(r.ignored, text.Faultf(at.line, "the unknown key %s is ignored", suggest.Quote(at.list)))
	return r.decoder.Decode(new(json.RawMessage))
}

func readList[T any, P interface {
	*T
	moveTo(place)
}](r *fileReader, at place) (list []T, _ error) {
	if !r.opens('[') {
		return nil, text.Faultf(at.line, "%s must be a list in brackets", at.list)
	}
	for ; r.decoder.More(); at.index++ {
		var raw json.RawMessage
		if err := r.decoder.Decode(&raw); err != nil {
			return nil, err
		}
		at.line = r.lineAt(int(r.decoder.InputOffset()) - len(raw))
		// An unknown key of a rule may be a field to match, and the rule would be wider without it.
		if reflect.TypeFor[T]() != reflect.TypeFor[filedRule]() {
			raw = r.dropUnknown(raw, reflect.TypeFor[T](), at)
		}
		element, err := decode[T](raw)
		if err != nil {
			var called struct{ Name string }
			_ = json.Unmarshal(raw, &called) // It only helps to find the element.
			return nil, at.blame(called.Name, err)
		}
		P(&element).moveTo(at)
		list = append(list, element)
	}
	_, err := r.decoder.Token()
	return list, err
}

func (r *fileReader) dropUnknown(raw json.RawMessage, element reflect.Type, at place) json.RawMessage {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(raw, &fields) // What is no object has no keys.
	known, _ := jsonbody.Fields(element)
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains(known, key) {
			r.ignored = append(r.ignored, at.blame("", fmt.Errorf("the unknown key %s is ignored%s", suggest.Quote(key),
				suggest.DidYouMean(suggest.Closest(key, slices.Values(known))))))
			delete(fields, key)
			raw, _ = json.Marshal(fields) // It has just been read.
		}
	}
	return raw
}
