package testbeds

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"

	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Handler serves the testbed's own API under /testbed/. It asks nobody who they are.
func (t *Testbed) Handler() http.Handler {
	// A name may hold slashes and dots, so paths are matched as they were sent.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	route := func(method, path string, handler http.Handler) { router.Handle(path, only(method, handler)) }
	link, node := t.network.FindLink, t.network.FindNode

	route(http.MethodGet, "/testbed/light", report(t.lightList))
	route(http.MethodGet, "/testbed/stats", report(t.Stats))
	route(http.MethodPost, "/testbed/links/{name}/cut", fault(link, t.Cut))
	route(http.MethodPost, "/testbed/links/{name}/repair", fault(link, t.Repair))
	route(http.MethodPost, "/testbed/nodes/{name}/reboot", fault(node, t.Reboot))
	route(http.MethodPost, "/testbed/nodes/{name}/disconnect", fault(node, t.Disconnect))
	route(http.MethodPost, "/testbed/nodes/{name}/reconnect", fault(node, t.Reconnect))
	route(http.MethodPost, "/testbed/nodes/{name}/refuse", countedFault(node, t.Refuse))
	route(http.MethodPost, "/testbed/nodes/{name}/drop", countedFault(node, t.DropAfter))

	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		problem.New(problem.NotFound, "the testbed has no route %s", suggest.Quote(r.URL.Path)).Write(w)
	})
	return router
}

type lightList struct {
	Items []Light `json:"items"`
}

func (t *Testbed) lightList() lightList { return lightList{Items: t.Light()} }

// only stands in for the router's own check of the method, which does not say what is allowed.
func only(method string, next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != method {
			w.Header().Set("Allow", method)
			problem.New(problem.MethodNotAllowed, "this route takes %s, not %s", method, r.Method).Write(w)
			return
		}
		next.ServeHTTP(w, r)
	}
}

func report[T Stats | lightList](read func() T) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(read()) // It fails only when the client has gone.
	}
}

// command is a request that has no answer but its refusal.
type command func(*http.Request) *problem.Problem

func (c command) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if refusal := c(r); refusal != nil {
		refusal.Write(w)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// target is what a fault happens to.
type target interface {
	topology.NodeIndex | topology.LinkIndex
}

// fault injects a fault into the node or link that the path names. It takes no fields.
func fault[T target](find func(string) (T, error), inject func(T)) command {
	return func(r *http.Request) *problem.Problem {
		index, refusal := named(r, find)
		if refusal != nil {
			return refusal
		}
		if _, refusal := jsonbody.Read[struct{}](r.Body); refusal != nil {
			return refusal
		}
		inject(index)
		return nil
	}
}

// countedFault is a fault that takes a number of writes.
func countedFault[T target](find func(string) (T, error), inject func(T, int)) command {
	return func(r *http.Request) *problem.Problem {
		index, refusal := named(r, find)
		if refusal != nil {
			return refusal
		}
		writes, refusal := readWrites(r.Body)
		if refusal != nil {
			return refusal
		}
		inject(index, writes)
		return nil
	}
}

// named finds the node or link that the request's path names.
func named[T target](r *http.Request, find func(string) (T, error)) (T, *problem.Problem) {
	name, err := url.PathUnescape(mux.Vars(r)["name"])
	if err != nil {
		return 0, problem.New(problem.Invalid, "%v", err)
	}
	index, err := find(name)
	if unclear, ok := errors.AsType[*topology.NameError](err); ok && unclear.Ambiguous {
		return 0, problem.New(problem.Invalid, "%v", err)
	}
	if err != nil {
		return 0, problem.New(problem.NotFound, "%v", err)
	}
	return index, nil
}

func readWrites(body io.Reader) (int, *problem.Problem) {
	count, refusal := jsonbody.Read[struct {
		Writes *uint `json:"writes"`
	}](body)
	switch {
	case refusal != nil:
		return 0, refusal
	case count.Writes == nil:
		return 0, problem.New(problem.Invalid, `the field "writes" is missing; send a body such as {"writes": 1}`)
	}
	return int(min(*count.Writes, math.MaxInt)), nil
}
