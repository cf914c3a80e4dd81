package rest

import (
	"context"
	"net/http"
	"reflect"
	"slices"
	"time"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
)

// Handler is the work of a route, and the shape of its request and of its answer.
type Handler struct {
	parameters []Parameter
	// query, body and answer are nil where the route has none.
	query, body, answer reflect.Type
	// statuses are those of success. files are the media types of answers that are not JSON.
	statuses []int
	files    []string
	// hasOffers says that a conflict offers other bodies.
	hasOffers bool
	// takes and gives name the schemas of a route that is served elsewhere.
	takes, gives string
	do           func(*Call) error
}

// None stands for the query or the body of a route that takes none, and for the answer of one that writes its own.
type None = struct{}

func typeOf[T any]() reflect.Type {
	if t := reflect.TypeFor[T](); t != reflect.TypeFor[None]() {
		return t
	}
	return nil
}

// Handle is what every handler is made of. The fields of Q are its parameters, beside the shared ones, and B is its
// body. A POST without a body refuses any field, so that nobody believes that an end went with a commit.
func Handle[Q, B, T any](do func(*Call, Q, B) (T, error), shared ...Parameter) Handler {
	names, fields := jsonbody.Fields(reflect.TypeFor[Q]())
	h := Handler{
		parameters: slices.Concat(parametersOf(reflect.TypeFor[Q]()), shared), statuses: []int{http.StatusOK},
		query: typeOf[Q](), body: typeOf[B](), answer: typeOf[T](),
	}
	h.do = func(c *Call) error {
		query, err := readQuery[Q](c, names, fields)
		if err != nil {
			return err
		}
		body, err := readBody[B](c)
		if err != nil {
			return err
		}
		answer, err := do(c, query, body)
		c.answer = func() { WriteJSON(c.Writer, c.Status, answer) }
		return err
	}
	return h
}

func readBody[B any](c *Call) (body B, _ error) {
	if c.Method == http.MethodGet || c.Method == http.MethodDelete {
		return body, nil
	}
	body, refusal := jsonbody.Read[B](c.Body)
	if refusal != nil {
		return body, refusal
	}
	return body, nil
}

// Creating marks a handler that calls [Call.Created].
func (h Handler) Creating() Handler {
	h.statuses = []int{http.StatusCreated}
	if slices.ContainsFunc(h.parameters, func(p Parameter) bool { return p.Name == DryRun.Name }) {
		h.statuses = append(h.statuses, http.StatusOK)
	}
	return h
}

// Offering marks a handler whose conflicts offer bodies that would succeed.
func (h Handler) Offering() Handler {
	h.hasOffers = true
	return h
}

// Writing marks a handler that may call [Call.Send] with a media type.
func (h Handler) Writing(mediaType string) Handler {
	h.files = append(slices.Clip(h.files), mediaType)
	return h
}

// Elsewhere describes a route that another handler serves, by the names of its schemas. Either may be empty.
func Elsewhere(takes string, status int, gives string) Handler {
	return Handler{takes: takes, statuses: []int{status}, gives: gives}
}

// Grant asks for a service.
func Grant[B, T any](do func(context.Context, B, controller.Options) (T, error), id func(T) string) Handler {
	return create(do, id, Wait, DryRun, IdempotencyKey).Offering()
}

// Create makes something that waits for no device, and has a dry run.
func Create[B, T any](do func(context.Context, B, controller.Options) (T, error), id func(T) string) Handler {
	return create(do, id, DryRun)
}

// Add makes something that is not planned, and so has no dry run.
func Add[B, T any](do func(context.Context, B) (T, error), id func(T) string) Handler {
	return create(func(ctx context.Context, body B, _ controller.Options) (T, error) { return do(ctx, body) }, id)
}

func create[B, T any](
	do func(context.Context, B, controller.Options) (T, error), id func(T) string, shared ...Parameter,
) Handler {
	return Handle(func(c *Call, _ None, body B) (T, error) {
		created, err := do(c.Context(), body, c.Options)
		if err == nil {
			c.Created(c.URL.Path, id(created))
		}
		return created, err
	}, shared...).Creating()
}

// Named shows what the path names, or does something to it at once.
func Named[T any](do func(context.Context, string) (T, error)) Handler {
	return Handle(func(c *Call, _, _ None) (T, error) { return do(c.Context(), c.Target) })
}

// Await does something to the service that the path names, and waits for the devices.
func Await[T any](do func(context.Context, string, time.Duration) (T, error)) Handler {
	return Handle(func(c *Call, _, _ None) (T, error) { return do(c.Context(), c.Target, c.Options.Wait) }, Wait)
}

// Amend is [Await] with a body.
func Amend[B, T any](do func(context.Context, string, B, time.Duration) (T, error)) Handler {
	return Handle(func(c *Call, _ None, body B) (T, error) {
		return do(c.Context(), c.Target, body, c.Options.Wait)
	}, Wait).Offering()
}

// Change is [Named] with a body.
func Change[B, T any](do func(context.Context, string, B) (T, error)) Handler {
	return Handle(func(c *Call, _ None, body B) (T, error) { return do(c.Context(), c.Target, body) })
}

// Perform does what a body says, and has a dry run.
func Perform[B, T any](do func(context.Context, B, controller.Options) (T, error)) Handler {
	return Handle(func(c *Call, _ None, body B) (T, error) { return do(c.Context(), body, c.Options) }, DryRun)
}

// List answers with a page of what a query picks.
func List[Q, T any](page func(*Call, Q) (controller.Page[T], error)) Handler {
	return Handle(func(c *Call, query Q, _ None) (controller.Page[T], error) { return page(c, query) }, limit, cursor)
}

// ListByState lists services.
func ListByState[T any](
	page func(context.Context, []controller.State, controller.Paging) (controller.Page[T], error),
) Handler {
	return Handle(func(c *Call, _, _ None) (controller.Page[T], error) {
		return page(c.Context(), c.States, c.Paging)
	}, states, limit, cursor)
}

// ListAll lists without a query.
func ListAll[T any](page func(context.Context, controller.Paging) (controller.Page[T], error)) Handler {
	return List(func(c *Call, _ None) (controller.Page[T], error) { return page(c.Context(), c.Paging) })
}

// ListAtHand lists what the controller holds in memory, which cannot fail.
func ListAtHand[T any](page func(controller.Paging) controller.Page[T]) Handler {
	return List(func(c *Call, _ None) (controller.Page[T], error) { return page(c.Paging), nil })
}

// Inquire answers a query.
func Inquire[Q, T any](do func(context.Context, Q) (T, error)) Handler {
	return Handle(func(c *Call, query Q, _ None) (T, error) { return do(c.Context(), query) })
}

// Report answers with something as it stands for the caller.
func Report[T any](read func(context.Context) T) Handler {
	return Handle(func(c *Call, _, _ None) (T, error) { return read(c.Context()), nil })
}

// ReportAtHand is [Report] for what is the same for every caller.
func ReportAtHand[T any](read func() T) Handler {
	return Report(func(context.Context) T { return read() })
}
