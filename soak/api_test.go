package soak

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// api is the controller as the administrator reaches it.
type api struct {
	url, token string
	client     *http.Client
}

type request struct {
	method, path string
	body         []byte
	// key is the idempotency key.
	key string
}

func (r request) String() string { return fmt.Sprintf("%s %s %s", r.method, r.path, r.body) }

// refusal is an answer. Any other error leaves open whether the request has taken effect.
type refusal struct {
	problem.Problem
	MayDefragment bool `json:"may_defragment"`
}

func (r *refusal) Error() string { return fmt.Sprintf("%d %s: %s", r.Status, r.Code, r.Detail) }

// statusOf returns zero unless the error is a refusal.
func statusOf(err error) int {
	if r, refused := errors.AsType[*refusal](err); refused {
		return r.Status
	}
	return 0
}

func (a *api) send(ctx context.Context, r request) ([]byte, error) {
	sent, err := http.NewRequestWithContext(ctx, r.method, a.url+r.path, bytes.NewReader(r.body))
	if err != nil {
		return nil, err
	}
	sent.Header.Set("Authorization", "Bearer "+a.token)
	sent.Header.Set("Content-Type", "application/json")
	if r.key != "" {
		sent.Header.Set("Idempotency-Key", r.key)
	}
	response, err := a.client.Do(sent)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode < http.StatusMultipleChoices {
		return text, err
	}
	refused := &refusal{Problem: problem.Problem{Status: response.StatusCode}}
	if json.Unmarshal(text, refused) != nil {
		refused.Detail = string(text)
	}
	return nil, refused
}

func get[T any](ctx context.Context, a *api, path string) (answer T, err error) {
	text, err := a.send(ctx, request{method: http.MethodGet, path: path})
	if err != nil {
		return answer, err
	}
	return answer, json.Unmarshal(text, &answer)
}

// The kinds of service, by their routes.
const (
	lightpaths      = "/api/v1/lightpaths"
	packetLinks     = "/api/v1/packet-links"
	vcgs            = "/api/v1/vcgs"
	tdmLinks        = "/api/v1/tdm-links"
	leases          = "/api/v1/leases"
	shares          = "/api/v1/slices"
	crossConnects   = "/api/v1/cross-connects"
	flows           = "/api/v1/flows"
	virtualNetworks = "/api/v1/virtual-networks"
	maintenance     = "/api/v1/maintenance"
)

// kinds ends with the one that can be deleted only when it carries nothing.
var kinds = []string{
	lightpaths, vcgs, packetLinks, leases, shares, crossConnects, flows, virtualNetworks, maintenance, tdmLinks,
}

const (
	defragmentation = "/api/v1/defragmentation"
	flowspace       = "/api/v1/flowspace"
)

// service has the fields of every kind, since kinds that share a field give it one name.
type service struct {
	controller.Lightpath
	Circuit       controller.CircuitKind `json:"circuit,omitempty"`
	Signal        string                 `json:"signal,omitempty"`
	Circuits      []controller.Member    `json:"circuits,omitempty"`
	Links         []trunk                `json:"links,omitempty"`
	UsedTimeslots int                    `json:"used_timeslots,omitempty"`
	ClosedLinks   []string               `json:"closed_links,omitempty"`

	Node        string              `json:"node,omitempty"`
	InPort      topology.PortNumber `json:"in_port,omitempty"`
	OutPort     topology.PortNumber `json:"out_port,omitempty"`
	OfLightpath string              `json:"lightpath,omitempty"`
	OfVCG       string              `json:"vcg,omitempty"`
}

// trunk is a link of a lease, a slice or a virtual network.
type trunk struct {
	controller.LeasedLink
	Link    string  `json:"link,omitempty"`
	LowTHz  float64 `json:"low_thz,omitempty"`
	HighTHz float64 `json:"high_thz,omitempty"`
}

// ends counts on a slice's fibre being named after them.
func (t trunk) ends() (from, to string) {
	if from, to, named := strings.Cut(t.Link, "-"); named {
		return from, to
	}
	return t.From, t.To
}

func encode[T any](value T) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}
