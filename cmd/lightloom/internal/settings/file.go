// Package settings turns flags and YAML files into what the commands run with. A setting is a field: its JSON name is
// its key, and its type reads and checks both that key and its flag.
package settings

import (
	"encoding"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/spf13/pflag"

	"lightloom/internal/jsonbody"
	"lightloom/internal/text"
	"lightloom/internal/tree"
)

const maxFileSize = 64 << 10

// document is a struct that a file is read into. Fields that the file lacks keep their values.
type document interface {
	// check finds what is wrong between the fields, once each has been read.
	check(r *tree.Strict, root *tree.Value)
	// paths are those that are relative to the file.
	paths() []*string
}

// load reads a file under the flags that were given, which are bound to the same fields.
func load[T any, D interface {
	*T
	document
}](path string, d D, flags *pflag.FlagSet) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return under(flags, func() error {
		if err := parse(file, d); err != nil {
			return text.Locate(path, err)
		}
		anchor(filepath.Dir(path), d)
		return nil
	})
}

// under sets the flags that were given once more, after something has written over them.
func under(flags *pflag.FlagSet, write func() error) error {
	given := map[*pflag.Flag]string{}
	flags.Visit(func(flag *pflag.Flag) { given[flag] = flag.Value.String() })
	err := write()
	for flag, text := range given {
		err = errors.Join(err, flag.Value.Set(text))
	}
	return err
}

func parse[T any, D interface {
	*T
	document
}](file io.Reader, d D) error {
	root, err := parseYAML(file)
	if err != nil {
		return err
	}
	var r tree.Strict
	if !root.Is(tree.Null) {
		keys, _ := jsonbody.Fields(reflect.TypeFor[T]())
		r.Keys(root, "the configuration", keys...)
		refuseEmpty(&r, root)
		tree.Fill(&r, root, (*T)(d))
	}
	if r.Err == nil {
		d.check(&r, root)
	}
	return r.Err
}

func parseYAML(file io.Reader) (*tree.Value, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("a configuration has at most %d bytes; is this the right file?", maxFileSize)
	}
	content, _, err := text.Decode(data)
	if err != nil {
		return nil, errors.New("a configuration is YAML text, and this is binary data; is this the right file?")
	}
	return tree.ParseYAML(content)
}

// refuseEmpty refuses a key without a value: an empty openflow_tls or client_ca would let any device in.
// A list in brackets may be empty.
func refuseEmpty(r *tree.Strict, v *tree.Value) {
	for _, item := range v.Items {
		if v.Is(tree.Map) && !item.Is(tree.List) && len(item.Items) == 0 && strings.TrimSpace(item.Text) == "" {
			r.Failf(item, "%s is empty; fill it in, or remove the key", item.Key)
		}
		refuseEmpty(r, item)
	}
}

// need refuses a mapping that is there, and lacks one of some keys.
func need(r *tree.Strict, v *tree.Value, keys ...string) {
	for _, key := range keys {
		if v != nil {
			r.Need(v, key)
		}
	}
}

// item returns one of a list, which needs no brackets if it has no other.
func item(root *tree.Value, list string, i int) *tree.Value {
	return root.At(fmt.Sprintf("%s[%d]", list, i))
}

func anchor(folder string, d document) {
	for _, path := range d.paths() {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(folder, *path)
		}
	}
}

// Keys returns all that the file of a command may have, such as uni.clients.name.
func Keys[T Serve | Pipeline]() []string { return keysOf("", reflect.TypeFor[T]()) }

func keysOf(prefix string, t reflect.Type) (keys []string) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return nil
	}
	names, fields := jsonbody.Fields(t)
	for i, name := range names {
		keys = append(append(keys, prefix+name), keysOf(prefix+name+".", fields[i].Type)...)
	}
	return keys
}

// textFlag is a flag that is read as its key is.
type textFlag struct {
	setting encoding.TextUnmarshaler
	text    string
}

func (f *textFlag) Set(text string) error {
	f.text = text
	return f.setting.UnmarshalText([]byte(text))
}

func (f *textFlag) String() string { return f.text }

func (*textFlag) Type() string { return "text" }

func flagOf(setting encoding.TextUnmarshaler) pflag.Value { return &textFlag{setting: setting} }
