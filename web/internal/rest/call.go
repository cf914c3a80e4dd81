package rest

import (
	"encoding/json"
	"net/http"
	"net/url"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// Call is one request to a route, and its answer.
type Call struct {
	*http.Request
	Writer http.ResponseWriter
	// Target is what the path names, if anything.
	Target string
	// LetGo lets the network change before the call has ended.
	LetGo func()

	// Options, Paging and States are what the parameters that many routes share have said.
	Options controller.Options
	Paging  controller.Paging
	States  []controller.State

	// Status is that of the answer, and Made the id of what the call has created.
	Status int
	Made   string

	query url.Values
	// answer sends the one in JSON, unless the handler has begun its own.
	answer   func()
	hasBegun bool
}

// Read takes in a call's parameters.
func (h Handler) Read(c *Call) error {
	if err := c.parseQuery(h.parameters); err != nil {
		return err
	}
	for _, p := range h.parameters {
		if err := p.readInto(c); err != nil {
			return err
		}
	}
	return nil
}

// Do does the work of a call that has been read, and keeps the answer for [Call.Answer].
func (h Handler) Do(c *Call) error { return h.blame(h.do(c)) }

// IsElsewhere reports whether the route is only described here, and served by another handler.
func (h Handler) IsElsewhere() bool { return h.do == nil }

// Answer sends what a call that was not refused has come to.
func (c *Call) Answer() {
	if !c.hasBegun {
		c.answer()
	}
}

// Send returns where a handler writes its own answer, which takes the place of the one in JSON.
func (c *Call) Send(mediaType string) http.ResponseWriter {
	c.hasBegun = true
	label(c.Writer, mediaType)
	return c.Writer
}

func label(w http.ResponseWriter, mediaType string) {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
}

// Created makes the answer that of a call that has made something in a collection, unless it is a dry run.
func (c *Call) Created(collection, id string) {
	if !c.Options.DryRun {
		c.Status, c.Made = http.StatusCreated, id
		c.Writer.Header().Set("Location", collection+"/"+url.PathEscape(id))
	}
}

// Expected refuses the value of a parameter.
func (c *Call) Expected(name, what string) error {
	return problem.New(problem.Invalid, "%s: expected %s, and got %s", name, what, suggest.Quote(c.query.Get(name))).
		Blaming(name)
}

// WriteJSON sends a whole answer.
func WriteJSON[T any](w http.ResponseWriter, status int, body T) {
	label(w, jsonType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only when the client has gone.
}
