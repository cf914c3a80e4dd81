package verb

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
)

// Record is what the usual verbs need to know of a kind of thing that is no service, and so waits for no device.
type Record[T any] struct {
	// Path is that of the list.
	Name, Path string
	// Key is the argument that names one, such as ID, and ID returns that of one.
	Key string
	ID  func(T) string
	// Header and Row make the columns of a list.
	Header []string
	Row    func(T) []string
	Print  func(io.Writer, T)
}

func (r Record[T]) one(method string) string { return method + " " + r.Path + "/{key}" }

// IDs is the [Source] of them all.
func (r Record[T]) IDs(ctx context.Context, c client.Client) []string {
	return WordsAt(r.Path, r.ID)(ctx, c)
}

// Verb makes a command whose argument names one of them.
func (r Record[T]) Verb(name, short string) *cobra.Command {
	return New(name+" "+r.Key, short, Completion(1, r.IDs))
}

// ListCommand takes as filters the names of flags that the caller adds.
func (r Record[T]) ListCommand(short string, filters ...string) *cobra.Command {
	return Remote(New("list", short, nil), List[T]("GET "+r.Path, filters...), Rows(none(r.Name), r.Header, r.Row))
}

// none is what stands for an empty list.
func none(name string) string {
	if strings.HasSuffix(name, "s") {
		name += "e"
	}
	return "No " + name + "s."
}

// ShowCommand makes the verb show.
func (r Record[T]) ShowCommand(short string) *cobra.Command {
	return Remote(r.Verb("show", short), Ask[T](r.one("GET")), r.Print)
}

// DeleteCommand makes the verb delete.
func (r Record[T]) DeleteCommand(short string) *cobra.Command {
	return Remote(r.Verb("delete", short), Ask[T](r.one("DELETE")),
		func(w io.Writer, deleted T) { fmt.Fprintln(w, show.Line(r.ID(deleted)+": deleted")) })
}

// Add makes the verb that creates a record. body returns the request for the arguments.
func Add[B, T any](command *cobra.Command, r Record[T], body func(args []string) B) *cobra.Command {
	return Remote(command, Send[T]("POST "+r.Path, body), r.Print)
}

// Edit makes a verb that sends the change that its flags have filled in.
func Edit[C, T any](command *cobra.Command, r Record[T], change func() C) *cobra.Command {
	return Remote(command, Send[T](r.one("PATCH"), func([]string) C { return change() }), r.Print)
}
