package verb

import (
	"context"
	"errors"
	"net/url"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/web"
)

// Question is what a command asks of the controller, given its arguments.
type Question[T any] = func(*cobra.Command, client.Client, []string) (T, error)

// testbed begins the routes that have neither pages nor, where a testbed runs alone, the API's prefix.
const testbed = "/testbed/"

var variable = regexp.MustCompile(`\{\w+\}`)

// Request makes the request of a route as the OpenAPI document has it, such as "GET /hosts/{name}". The first
// arguments take the places of its variables.
func Request(route string, args ...string) client.Request {
	method, path, _ := strings.Cut(route, " ")
	path = variable.ReplaceAllStringFunc(path, func(string) (escaped string) {
		escaped, args = url.PathEscape(args[0]), args[1:]
		return escaped
	})
	if !strings.HasPrefix(path, testbed) {
		path = web.Prefix + path
	}
	return client.Request{Method: method, Path: path}
}

// Call takes a route that needs neither a query nor a body.
func Call[T any](ctx context.Context, c client.Client, route string, args ...string) (T, error) {
	return client.Call[T](ctx, c, Request(route, args...))
}

// ReadAll reads all the pages of a list.
func ReadAll[T any](
	ctx context.Context, c client.Client, route string, query url.Values, args ...string,
) (controller.Page[T], error) {
	request := Request(route, args...)
	if strings.HasPrefix(request.Path, testbed) {
		return client.Call[controller.Page[T]](ctx, c, request)
	}
	return client.List[T](ctx, c, request.Path, query)
}

// Parameters returns the fields of a query that are not empty, under their JSON names.
func Parameters[Q any](query Q) url.Values {
	fields, parameters := AsOffer(query), url.Values{}
	for name := range fields {
		parameters.Set(name, fields.Text(name))
	}
	return parameters
}

// Ask makes the question of a route that needs only the command's arguments.
func Ask[T any](route string) Question[T] {
	return func(command *cobra.Command, c client.Client, args []string) (T, error) {
		return Call[T](command.Context(), c, route, args...)
	}
}

// Inquire makes the question of a route that takes a query. query makes that from the flags and the arguments.
func Inquire[T, Q any](route string, query func(args []string) Q) Question[T] {
	return func(command *cobra.Command, c client.Client, args []string) (T, error) {
		request := Request(route, args...)
		request.Query = Parameters(query(args))
		return client.Call[T](command.Context(), c, request)
	}
}

// Send makes the question of a route that takes a body. It is a dry run if the command's [DryRunFlag] says so.
func Send[T, B any](route string, body func(args []string) B) Question[T] {
	return func(command *cobra.Command, c client.Client, args []string) (T, error) {
		request := Request(route, args...)
		request.Body, request.Query = body(args), dryRunQuery(command)
		return client.Call[T](command.Context(), c, request)
	}
}

// List makes the question that reads a whole list. Each filter is a flag, and the parameter of the same name.
func List[T any](route string, filters ...string) Question[controller.Page[T]] {
	return func(command *cobra.Command, c client.Client, args []string) (controller.Page[T], error) {
		query := url.Values{}
		for _, filter := range filters {
			query.Set(filter, command.Flag(filter).Value.String())
		}
		return ReadAll[T](command.Context(), c, route, query, args...)
	}
}

// ListBy is [List] with a query, as [Inquire] has.
func ListBy[T, Q any](route string, query func(args []string) Q) Question[controller.Page[T]] {
	return func(command *cobra.Command, c client.Client, args []string) (controller.Page[T], error) {
		return ReadAll[T](command.Context(), c, route, Parameters(query(args)))
	}
}

// Fetch makes the question of a route that answers with a file of text. Its query may be nil.
func Fetch(route string, query url.Values) Question[string] {
	return func(command *cobra.Command, c client.Client, args []string) (string, error) {
		var text strings.Builder
		request := Request(route, args...)
		request.Query = query
		_, err := c.Download(command.Context(), request, &text)
		return text.String(), err
	}
}

// Judged makes a command fail once it has printed its result, if verdict finds a fault in that.
func Judged[T any](ask Question[T], verdict func(T) (fault string)) Question[T] {
	return func(command *cobra.Command, c client.Client, args []string) (T, error) {
		result, err := ask(command, c, args)
		if fault := verdict(result); err == nil && fault != "" {
			err = badNews{errors.New(fault)}
		}
		return result, err
	}
}
