package verb

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/internal/jsonbody"
	"lightloom/internal/suggest"
	"lightloom/internal/tree"
)

// itemsFlag adds to a list each time that it is used: one item as FIELD=VALUE with commas between, or a list in JSON.
// A field that is itself a list is repeated.
type itemsFlag[T any] struct {
	items *[]T
	read  func(text string) (T, error)
}

func (f itemsFlag[T]) Set(text string) error {
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		list, refusal := jsonbody.Read[struct {
			Items []T `json:"items"`
		}](strings.NewReader(`{"items": ` + text + "}"))
		if refusal != nil {
			return errors.New(refusal.Detail)
		}
		if *f.items == nil {
			*f.items = []T{} // A change tells an empty list from none.
		}
		*f.items = append(*f.items, list.Items...)
		return nil
	}
	item, err := f.read(text)
	*f.items = append(*f.items, item)
	return err
}

func readItem[T any](text string) (item T, _ error) {
	fields, err := ReadPairs(text, "from=Berlin")
	if err != nil {
		return item, err
	}
	var reader tree.Strict
	known, _ := jsonbody.Fields(reflect.TypeFor[T]())
	reader.Keys(fields, "the item", known...)
	tree.Fill(&reader, fields, &item)
	return item, reader.Err
}

// Items returns a flag like that of [AddItemsFlag], for items that are not spelled field for field.
func Items[T any](items *[]T, read func(text string) (T, error)) pflag.Value {
	return itemsFlag[T]{items, read}
}

func (itemsFlag[T]) String() string { return "" }

func (itemsFlag[T]) Type() string { return "FIELD=VALUE,..." }

// ReadList undoes listFlag.
func ReadList(text string) ([]string, error) {
	words, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil {
		return nil, errors.New(`expected a list with commas between, in which "a part, with a comma" is quoted`)
	}
	return words, nil
}

// ReadPairs reads FIELD=VALUE with commas between, like the example. A field that is repeated is a list.
func ReadPairs(text, example string) (*tree.Value, error) {
	pairs, err := ReadList(text)
	fields := &tree.Value{Kind: tree.Map}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		field := &tree.Value{Kind: tree.Scalar, Key: strings.TrimSpace(key), Text: value}
		switch earlier := fields.Get(field.Key); {
		case strings.TrimSpace(value) == "":
			return nil, fmt.Errorf("%s is not FIELD=VALUE, such as %s", suggest.Quote(pair), example)
		case earlier == nil:
			fields.Items = append(fields.Items, field)
		case earlier.Kind == tree.List:
			earlier.Items = append(earlier.Items, field)
		default:
			*earlier = tree.Value{Kind: tree.List, Key: field.Key, Items: []*tree.Value{new(*earlier), field}}
		}
	}
	return fields, err
}

// AddItemsFlag adds a flag such as --link, which also goes by the name of its field, --links.
func AddItemsFlag[T any](command *cobra.Command, items *[]T, name, usage string) {
	flags := command.Flags()
	flags.Var(Items(items, readItem[T]), name, usage)
	others := flags.GetNormalizeFunc()
	flags.SetNormalizeFunc(func(flags *pflag.FlagSet, given string) pflag.NormalizedName {
		if given == name+"s" {
			given = name
		}
		return others(flags, given)
	})
}

// SpellItems takes the list that a flag such as --link fills out of an offer, and returns its words. Some fields
// come first, and those that have their defaults not at all.
func SpellItems(o Offer, flag string, usual map[string]string, first ...string) (words []string) {
	var items []Offer
	if json.Unmarshal(o[flag+"s"], &items) != nil || len(items) == 0 {
		return nil
	}
	delete(o, flag+"s")
	for _, item := range items {
		item.DropUsual(usual)
		var pairs []string
		for _, field := range slices.Concat(first, slices.Sorted(maps.Keys(item))) {
			var values []string
			if json.Unmarshal(item[field], &values) != nil && item[field] != nil {
				values = []string{item.Text(field)}
			}
			for _, value := range values {
				pairs = append(pairs, field+"="+value)
			}
			delete(item, field)
		}
		words = append(words, "--"+flag, ListFlag(pairs))
	}
	return words
}
