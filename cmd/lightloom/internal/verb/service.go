package verb

import (
	"cmp"
	"fmt"
	"io"
	"maps"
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
	// Path is that of the list.
	Name, Path string
	Status     func(T) controller.Status
	// Fields returns names and values in turn.
	Fields func(T) []string
	// Tables, if set, prints what follows the fields.
	Tables func(io.Writer, T)
	// Header and Row make the columns of a list, after the id and the state.
	Header []string
	Row    func(T) []string
	// Troubles, if set, returns what follows "up" in a list.
	Troubles func(T) []controller.Trouble
	// When is set for a kind that can be booked. Lists then show windows by themselves.
	When func(T) controller.When
	// Spell, if set, takes those fields out of an offer that are no plain flags of create, and returns their words.
	Spell func(Offer) []string
	// Query, if set, returns further parameters for create.
	Query func() url.Values
}

// Standing is what every kind of service says of how it stands.
type Standing controller.Status

func (k Kind[T]) standing(service T) Standing { return Standing(k.Status(service)) }

// unfinished makes a command fail if its wait ran out.
func (s Standing) unfinished(wait time.Duration) error {
	if wait == 0 || (s.State != controller.Activating && s.State != controller.Releasing) {
		return nil
	}
	return badNews{fmt.Errorf("%s is still %s after %v; the controller goes on with it", s.ID, s.State, wait)}
}

// Create makes the create verb of a kind of service. body returns the request for the arguments.
func Create[R, T any](command *cobra.Command, kind Kind[T], body func(args []string) R) *cobra.Command {
	request := Request("POST " + kind.Path)
	waitFlag(command, &request.Wait)
	DryRunFlag(command)
	command.Annotations = map[string]string{spared: "claimed"}
	command.Flags().StringVar(&request.IdempotencyKey, "idempotency-key", "",
		"a repeat with the same `KEY` shows the first one's result")
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		if request.Body, request.Query = body(args), dryRunQuery(command); kind.Query != nil {
			maps.Copy(request.Query, kind.Query())
		}
		created, err := client.Call[T](command.Context(), c, request)
		s := kind.standing(created)
		rollingBack := s.State == controller.Releasing && s.Reason != ""
		if s.State == controller.Failed || rollingBack {
			return created, badNews{fmt.Errorf("%s failed: %s", s.ID, s.Reason)}
		}
		return created, cmp.Or(advise(command, err, kind.Spell, "create"), s.unfinished(request.Wait))
	}, kind.Print)
}

func waitFlag(command *cobra.Command, wait *time.Duration) {
	command.Flags().DurationVar(wait, "wait", defaultWait, "the `DURATION` to wait for the devices; 0 answers at once")
}

// Verb makes a command whose first argument is the id of a service of this kind. Its user may give a name instead.
func (k Kind[T]) Verb(use, short string) *cobra.Command {
	command := New(use, short, Completion(1, IDsAt(k.Path)))
	command.Annotations = map[string]string{listedAt: k.Path}
	return command
}

const troublesHelp = `  degraded     a member of a bundle, or a link of a lease or slice, is down
  unprotected  it asked for protection, and has no standby to rely on
  no margin    a change of the network has taken the margin that its rate needs
  away         a failure or maintenance has moved it, or a virtual link, from its home route`

// ListCommand takes as filters the names of flags that the caller adds.
func (k Kind[T]) ListCommand(short string, filters ...string) *cobra.Command {
	command := New("list", short, nil)
	if k.Troubles != nil {
		command.Long = short + ". After the state up may come:\n" + troublesHelp
	}
	return Remote(command, List[T]("GET "+k.Path, filters...), k.printList)
}

// printList has a column for windows if anything in the list has one.
func (k Kind[T]) printList(w io.Writer, page controller.Page[T]) {
	header := []string{"ID", "STATE"}
	timed := k.When != nil && slices.ContainsFunc(page.Items, func(item T) bool { return Period(k.When(item)) != "" })
	if timed {
		header = append(header, "WHEN")
	}
	show.Table(w, page.Items, none(k.Name), append(header, k.Header...), func(service T) []string {
		status := k.Status(service)
		state := []string{string(status.State)}
		if k.Troubles != nil {
			for _, trouble := range k.Troubles(service) {
				state = append(state, strings.ReplaceAll(string(trouble), "_", " "))
			}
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

func (k Kind[T]) one(method string) string { return method + " " + k.Path + "/{id}" }

// Get is the [Question] that reads the service that the first argument names.
func (k Kind[T]) Get(command *cobra.Command, c client.Client, args []string) (T, error) {
	return Call[T](command.Context(), c, k.one("GET"), args...)
}

// ShowCommand makes the verb show.
func (k Kind[T]) ShowCommand() *cobra.Command {
	return Remote(k.Verb("show ID", "Show a "+k.Name), k.Get, k.Print)
}

// Change makes a verb that sends the change that its flags have filled in.
func Change[C, T any](command *cobra.Command, kind Kind[T], change func() C) *cobra.Command {
	return ChangeAfter(command, kind, func(*cobra.Command, client.Client, []string) (C, error) { return change(), nil })
}

// ChangeAfter is [Change] for a change that depends on what the controller says.
func ChangeAfter[C, T any](command *cobra.Command, kind Kind[T], change Question[C]) *cobra.Command {
	send := kind.await(command, kind.one("PATCH"))
	return Remote(command, func(command *cobra.Command, c client.Client, args []string) (none T, _ error) {
		body, err := change(command, c, args)
		if err != nil {
			return none, err
		}
		return send(c, args[0], body)
	}, kind.Print)
}

// RenameCommand makes the verb rename.
func (k Kind[T]) RenameCommand() *cobra.Command {
	return Remote(k.Verb("rename ID NAME", "Rename a "+k.Name),
		Send[T](k.one("PATCH"), func(args []string) map[string]string { return map[string]string{"name": args[1]} }),
		k.Print)
}

// DeleteCommand makes the verb delete.
func (k Kind[T]) DeleteCommand() *cobra.Command {
	return k.act(k.Verb("delete ID", "Release a "+k.Name), k.one("DELETE"),
		func(w io.Writer, deleted T) { k.standing(deleted).print(w) })
}

// act makes a verb that takes a route without a body, and waits for the devices.
func (k Kind[T]) act(command *cobra.Command, route string, text func(io.Writer, T)) *cobra.Command {
	send := k.await(command, route)
	return Remote(command, func(_ *cobra.Command, c client.Client, args []string) (T, error) {
		return send(c, args[0], nil)
	}, text)
}

// await adds --wait, and returns what takes a route of one service.
func (k Kind[T]) await(command *cobra.Command, route string) func(c client.Client, id string, body any) (T, error) {
	var wait time.Duration
	waitFlag(command, &wait)
	return func(c client.Client, id string, body any) (T, error) {
		request := Request(route, id)
		request.Body, request.Wait = body, wait
		service, err := client.Call[T](command.Context(), c, request)
		return service, cmp.Or(advise(command, err, k.Spell, "change", id), k.standing(service).unfinished(wait))
	}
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
	if s.ID != "" { // A dry run has none.
		fmt.Fprintln(w, show.Line(s.ID+": "+s.String()))
	}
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
