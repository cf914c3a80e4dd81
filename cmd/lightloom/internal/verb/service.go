package verb

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

const defaultWait = 10 * time.Second

// Kind is what the verbs that all services share need to know of one kind.
type Kind[T any] struct {
	Name, Path string
	Status     func(T) controller.Status
	// Fields returns names and values in turn.
	Fields func(T) []string
	// Tables, if set, prints what follows the fields.
	Tables func(io.Writer, T)
	// Header and Row make the columns of a list, after the id and the state.
	Header []string
	Row    func(T) []string
	// Troubles, if set, returns the words that follow "up" in a list.
	Troubles func(T) []string
	// When is set for a kind that can be booked. Lists then show windows by themselves.
	When func(T) controller.When
	// Spell, if set, takes those fields out of an offer that are no plain flags of create, and returns their words.
	Spell func(Offer) []string
	// Query, if set, returns further parameters for create.
	Query func() url.Values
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
	if r.Query = (url.Values{}); o.dryRun {
		r.Query.Set("dry_run", "true")
	}
	return r
}

// Standing is what every kind of service says of how it stands.
type Standing controller.Status

func (k Kind[T]) standing(service T) Standing { return Standing(k.Status(service)) }

// unfinished makes a command fail if its wait ran out.
func (s Standing) unfinished(wait time.Duration) error {
	if wait == 0 || (s.State != controller.Activating && s.State != controller.Releasing) {
		return nil
	}
	return BadNews(fmt.Errorf("%s is still %s after %v; the controller goes on with it", s.ID, s.State, wait))
}

// Create makes the create verb of a kind of service. body returns the request for the arguments.
func Create[R, T any](command *cobra.Command, kind Kind[T], body func(args []string) R) *cobra.Command {
	var options creation
	options.flags(command)
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		request := options.request(kind.Path, body(args))
		if kind.Query != nil {
			maps.Copy(request.Query, kind.Query())
		}
		created, err := client.Call[T](command.Context(), c, request)
		s := kind.standing(created)
		rollingBack := s.State == controller.Releasing && s.Reason != ""
		if s.State == controller.Failed || rollingBack {
			return created, BadNews(fmt.Errorf("%s failed: %s", s.ID, s.Reason))
		}
		return created, cmp.Or(advise(command, err, kind.Spell, "create"), s.unfinished(options.wait))
	}, kind.Print)
}

func waitFlag(command *cobra.Command, wait *time.Duration) {
	command.Flags().DurationVar(wait, "wait", defaultWait, "how long to wait for the devices; 0 answers at once")
}

// Verb makes a command whose first argument is the id of a service of this kind.
func (k Kind[T]) Verb(use, short string) *cobra.Command {
	return New(use, short, Completion(1, IDsAt(k.Path)))
}

// ListCommand takes as filters the names of flags that the caller adds.
func (k Kind[T]) ListCommand(short string, filters ...string) *cobra.Command {
	command := New("list", short, nil)
	if k.Troubles != nil {
		command.Long = short + ". After the state up may come:\n" + troublesHelp
	}
	return Remote(command, List[T](k.Path, filters...), k.printList)
}

// printList has a column for windows if anything in the list has one.
func (k Kind[T]) printList(w io.Writer, page controller.Page[T]) {
	header := []string{"ID", "STATE"}
	timed := k.When != nil && slices.ContainsFunc(page.Items, func(item T) bool { return Period(k.When(item)) != "" })
	if timed {
		header = append(header, "WHEN")
	}
	show.Table(w, page.Items, "No "+k.Name+"s.", append(header, k.Header...), func(service T) []string {
		status := k.Status(service)
		state := []string{string(status.State)}
		if k.Troubles != nil && status.State == controller.Up {
			state = append(state, k.Troubles(service)...)
		}
		cells := []string{status.ID, strings.Join(state, ", ")}
		if timed {
			cells = append(cells, Period(k.When(service)))
		}
		return append(cells, k.Row(service)...)
	})
}

// ListByStateCommand makes the verb list, with --state.
func (k Kind[T]) ListByStateCommand() *cobra.Command {
	command := k.ListCommand("List "+k.Name+"s, oldest first", "state")
	command.Flags().String("state", "", "only these `STATES`, or all (default: all but ended and failed)")
	states := []string{"all", "activating", "up", "down", "releasing", "ended", "failed"}
	if k.When != nil {
		states = append(states, "held", "scheduled")
	}
	cli.CompleteFlag(command, "state", states...)
	return command
}

// ShowCommand makes the verb show.
func (k Kind[T]) ShowCommand() *cobra.Command {
	return Remote(k.Verb("show ID", "Show a "+k.Name), Get[T](k.Path+"/%s"), k.Print)
}

// Change makes a verb that sends the change that its flags have filled in.
func Change[C, T any](command *cobra.Command, kind Kind[T], change func() C) *cobra.Command {
	return ChangeAfter(command, kind, func(*cobra.Command, client.Client, []string) (C, error) { return change(), nil })
}

// ChangeAfter is [Change] for a change that depends on what the controller says.
func ChangeAfter[C, T any](command *cobra.Command, kind Kind[T], change Question[C]) *cobra.Command {
	request := client.Request{Method: http.MethodPatch}
	waitFlag(command, &request.Wait)
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (none T, err error) {
		if request.Body, err = change(command, c, args); err != nil {
			return none, err
		}
		return kind.await(command, c, request, args)
	}, kind.Print)
}

// RenameCommand makes the verb rename.
func (k Kind[T]) RenameCommand() *cobra.Command {
	return Remote(k.Verb("rename ID NAME", "Rename a "+k.Name),
		Send[T](http.MethodPatch, k.Path+"/%s", func(args []string) map[string]string {
			return map[string]string{"name": args[1]}
		}), k.Print)
}

// DeleteCommand makes the verb delete.
func (k Kind[T]) DeleteCommand() *cobra.Command {
	command := k.Verb("delete ID", "Release a "+k.Name)
	request := client.Request{Method: http.MethodDelete}
	waitFlag(command, &request.Wait)
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		return k.await(command, c, request, args)
	}, func(w io.Writer, deleted T) { k.standing(deleted).print(w) })
}

// await sends a request about the service that the first argument names. Its path goes on from the service's.
func (k Kind[T]) await(command *cobra.Command, c client.Client, r client.Request, args []string) (T, error) {
	r.Path = Fill(k.Path+"/%s", args) + r.Path
	service, err := client.Call[T](command.Context(), c, r)
	return service, cmp.Or(advise(command, err, k.Spell, "change", args[0]), k.standing(service).unfinished(r.Wait))
}

// Print shows a service in full.
func (k Kind[T]) Print(w io.Writer, service T) {
	k.standing(service).print(w)
	show.Fields(w, k.Fields(service)...)
	if k.Tables != nil {
		k.Tables(w, service)
	}
}

func (s Standing) print(w io.Writer) {
	if s.ID == "" {
		fmt.Fprintln(w, "Dry run: nothing was claimed.")
		return
	}
	fmt.Fprintln(w, show.Line(s.ID+": "+s.String()))
}

func (s Standing) String() string {
	if s.Reason == "" {
		return string(s.State)
	}
	return fmt.Sprintf("%s (%s)", s.State, s.Reason)
}

// Moment is empty for the zero time.
func Moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format(time.RFC3339)
}

// PartOf stands in a list for the name of what another service has built.
func PartOf(id string) string {
	if id == "" {
		return ""
	}
	return "(of " + id + ")"
}
