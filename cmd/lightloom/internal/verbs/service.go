package verbs

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

const defaultWait = 10 * time.Second

// serviceKind is what the verbs that all services share need to know of one kind.
type serviceKind[T any] struct {
	name, path string
	standing   func(T) standing
	// fields returns names and values in turn.
	fields func(T) []string
}

// creation holds the flags of every command that creates a service.
type creation struct {
	wait   time.Duration
	dryRun bool
	key    string
}

func (o *creation) flags(command *cobra.Command) {
	waitFlag(command, &o.wait)
	command.Flags().BoolVar(&o.dryRun, "dry-run", false, "show the plan, and claim nothing")
	command.Flags().StringVar(&o.key, "idempotency-key", "", "a repeat with the same `KEY` shows the first one's result")
}

func (o *creation) request(path string, body any) client.Request {
	r := client.Request{Method: http.MethodPost, Path: path, Body: body, Wait: o.wait, IdempotencyKey: o.key}
	if o.dryRun {
		r.Query = url.Values{"dry_run": {"true"}}
	}
	return r
}

// standing is what every kind of service says of how it stands.
type standing struct {
	id     string
	state  controller.State
	reason string
}

// unfinished makes a command fail if its wait ran out.
func (s standing) unfinished(wait time.Duration) error {
	if wait == 0 || (s.state != controller.Activating && s.state != controller.Releasing) {
		return nil
	}
	return verdict{fmt.Errorf("%s is still %s after %v; the controller goes on with it", s.id, s.state, wait)}
}

// createCommand makes the create verb of a kind of service. body returns the request for the arguments.
func createCommand[R, T any](command *cobra.Command, kind serviceKind[T], body func(args []string) R) *cobra.Command {
	var options creation
	options.flags(command)
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		created, err := client.Call[T](command.Context(), c, options.request(kind.path, body(args)))
		s := kind.standing(created)
		rollingBack := s.state == controller.Releasing && s.reason != ""
		if s.state == controller.Failed || rollingBack {
			return created, verdict{fmt.Errorf("%s failed: %s", s.id, s.reason)}
		}
		return created, cmp.Or(err, s.unfinished(options.wait))
	}, kind.print)
}

func waitFlag(command *cobra.Command, wait *time.Duration) {
	command.Flags().DurationVar(wait, "wait", defaultWait, "how long to wait for the devices; 0 answers at once")
}

// commandOn makes a verb whose first argument is the id of one of the services at a path.
func commandOn(path, use, short string) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cobra.ExactArgs(strings.Count(use, " ")),
		ValidArgsFunction: completion(1, idsAt(path)),
	}
}

func (k serviceKind[T]) showCommand() *cobra.Command {
	return remote(commandOn(k.path, "show ID", "Show a "+k.name), get[T](k.path+"/%s"), k.print)
}

func (k serviceKind[T]) deleteCommand() *cobra.Command {
	command := commandOn(k.path, "delete ID", "Release a "+k.name)
	request := client.Request{Method: http.MethodDelete}
	waitFlag(command, &request.Wait)
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		request.Path = fill(k.path+"/%s", args)
		deleted, err := client.Call[T](command.Context(), c, request)
		return deleted, cmp.Or(err, k.standing(deleted).unfinished(request.Wait))
	}, func(w io.Writer, deleted T) { k.standing(deleted).print(w) })
}

func (k serviceKind[T]) print(w io.Writer, service T) {
	k.standing(service).print(w)
	show.Fields(w, k.fields(service)...)
}

func (s standing) print(w io.Writer) {
	switch {
	case s.id == "":
		fmt.Fprintln(w, "Dry run: nothing was claimed.")
	case s.reason == "":
		fmt.Fprintf(w, "%s: %s\n", show.Line(s.id), s.state)
	default:
		fmt.Fprintf(w, "%s: %s (%s)\n", show.Line(s.id), s.state, show.Line(s.reason))
	}
}
