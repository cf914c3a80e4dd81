//go:build linux

package lab

import (
	"context"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"

	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Handler serves the API of the Testbed, and applies faults of packet switches to their bridges.
func (l *Lab) Handler() http.Handler {
	emulated := l.Testbed.Handler()
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	router.NotFoundHandler, router.MethodNotAllowedHandler = emulated, emulated
	const path = "/testbed/nodes/{name}/{fault:reboot|disconnect|reconnect|refuse|drop}"
	router.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
		bridge, isReal := l.bridgeNamed(mux.Vars(r)["name"])
		if !isReal {
			emulated.ServeHTTP(w, r)
		} else if refusal := l.inject(bridge, mux.Vars(r)["fault"], r); refusal != nil {
			refusal.Write(w)
		} else {
			w.WriteHeader(http.StatusNoContent)
		}
	}).Methods(http.MethodPost)
	return router
}

func (l *Lab) bridgeNamed(segment string) (*bridge, bool) {
	name, err := url.PathUnescape(segment)
	if err != nil {
		return nil, false
	}
	node, err := l.network.FindNode(name)
	bridge, isReal := l.bridges[node]
	return bridge, err == nil && isReal
}

func (l *Lab) inject(b *bridge, fault string, r *http.Request) *problem.Problem {
	if fault == "refuse" || fault == "drop" {
		return problem.New(problem.Conflict, "node %s is a real Open vSwitch bridge, which cannot be told to %s writes; "+
			"it takes reboot, disconnect and reconnect", suggest.Quote(b.Name), fault)
	}
	if _, refusal := jsonbody.Read[struct{}](r.Body); refusal != nil {
		return refusal
	}
	b.faults.Lock()
	defer b.faults.Unlock()
	if fault != "reboot" {
		b.relay.setUp(fault == "reconnect")
	} else if err := l.reboot(r.Context(), b); err != nil {
		return problem.New(problem.Internal, "cannot empty the tables of %s: %v", suggest.Quote(b.Name), err)
	}
	return nil
}

// reboot empties a bridge's tables while its controllers are away. One that was disconnected stays so.
func (l *Lab) reboot(ctx context.Context, b *bridge) error {
	wasUp := b.relay.setUp(false)
	defer b.relay.setUp(wasUp)
	steps := []string{"del-flows"}
	if b.OpenFlow != topology.OpenFlow10 {
		steps = append(steps, "del-groups", "del-meters")
	}
	for _, step := range steps {
		if err := run(l.Ofctl(ctx, b.Name, step)); err != nil {
			return err
		}
	}
	return nil
}
