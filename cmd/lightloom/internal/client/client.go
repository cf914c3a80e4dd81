// Package client calls a running controller's REST API.
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
)

// patience is how long an answer may take beyond the wait that the request asks for.
const patience = 30 * time.Second

// Client is a server and the token for it.
type Client struct {
	URL, Token string
	// http is nil if the system's authorities are trusted.
	http *http.Client
}

// Request is a call to make.
type Request struct {
	Method, Path   string
	Query          url.Values
	Body           any
	Wait           time.Duration
	IdempotencyKey string
}

// Refusal is the server's answer to a request that it did not grant.
type Refusal struct {
	problem.Problem
	// ShortfallDB is how far a rate is out of reach, and MayDefragment says that moving others might make room.
	ShortfallDB   *float64 `json:"shortfall_db,omitzero"`
	MayDefragment bool     `json:"may_defragment,omitzero"`
	// Offers are bodies for the route that refused.
	Offers []json.RawMessage `json:"offers,omitzero"`
	// Users are the services that are in the way of a change of the network.
	Users []controller.User `json:"users,omitzero"`
	// Leader is the URL that a standby names.
	Leader string `json:"leader,omitzero"`
}

// Call makes a request and decodes its answer. An answer without a body leaves T zero.
func Call[T any](ctx context.Context, c Client, r Request) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, r.Wait+patience)
	defer cancel()
	var answer T
	body, err := c.Open(ctx, r)
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if body == http.NoBody {
		return answer, nil
	}
	if err := json.NewDecoder(body).Decode(&answer); err != nil {
		return answer, fmt.Errorf("the answer from %s cannot be read: %w", c.URL, err)
	}
	return answer, nil
}

// List returns a whole list as one page.
func List[T any](ctx context.Context, c Client, path string, query url.Values) (controller.Page[T], error) {
	all := controller.Page[T]{Items: []T{}}
	query.Set("limit", strconv.Itoa(controller.MaxLimit))
	for {
		page, err := Call[controller.Page[T]](ctx, c, Request{Path: path, Query: query})
		if all.Items = append(all.Items, page.Items...); err != nil || page.Next == nil {
			return all, err
		}
		query.Set("cursor", *page.Next)
	}
}

func (c Client) ask(ctx context.Context, r Request) (io.ReadCloser, error) {
	request, err := c.build(ctx, r)
	if err != nil {
		return nil, err
	}
	response, err := cmp.Or(c.http, http.DefaultClient).Do(request)
	if unknown, is := errors.AsType[x509.UnknownAuthorityError](err); is {
		return nil, fmt.Errorf("%s is not trusted: %w; name its authority's PEM file with --tls-ca", c.URL, unknown)
	} else if failed, is := errors.AsType[*url.Error](err); is {
		return nil, fmt.Errorf("no answer from %s: %w", c.URL, failed.Err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	defer response.Body.Close()
	refusal := &Refusal{}
	if json.NewDecoder(response.Body).Decode(refusal) != nil || refusal.Code == "" {
		return nil, fmt.Errorf("%s does not answer like Lightloom: %s", c.URL, response.Status)
	}
	return nil, refusal
}

func (c Client) build(ctx context.Context, r Request) (*http.Request, error) {
	var body bytes.Buffer
	if r.Body != nil {
		if err := json.NewEncoder(&body).Encode(r.Body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, r.Method, c.URL+r.Path, &body)
	if err != nil {
		return nil, err
	}
	query := url.Values{}
	if r.Wait != 0 {
		query.Set("wait", r.Wait.String())
	}
	for name, values := range r.Query {
		if values[0] != "" {
			query[name] = values
		}
	}
	request.URL.RawQuery = query.Encode()
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	if r.IdempotencyKey != "" {
		request.Header.Set("Idempotency-Key", r.IdempotencyKey)
	}
	return request, nil
}
