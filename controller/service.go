package controller

import (
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
)

type service = provision.Service

// Refusal is the error of a request that the controller understood and did not grant.
type Refusal = intake.Refusal

// Code is one of the API's stable codes, such as "invalid" or "no_spectrum".
type Code = problem.Code

// Offer is a request that would succeed now, of the type of the one that was refused.
type Offer = intake.Offer

// The parts that services of all kinds have, and that their requests and lists have.
type (
	// State is a service's place in its life.
	State = desk.State
	// Status is how a service stands. It is empty in a dry run.
	Status = desk.Status
	// Trouble is something that is amiss with a service that is up.
	Trouble = desk.Trouble
	// Times are a service's dates. They are empty in a dry run.
	Times = desk.Times
	// Pending is what a held service waits for.
	Pending = desk.Pending
	// When says for which time a request is.
	When = intake.When
	// WhenChange moves, extends or shortens a booking.
	WhenChange = intake.WhenChange
	// Rejection is an administrator's answer to a request that is not approved.
	Rejection = desk.Rejection
	// Options say how a request that creates something is to be treated.
	Options = desk.Options
	// Paging asks for one page of a list.
	Paging = desk.Paging
	// Page is a part of a list. Next is nil in the last one.
	Page[T any] = desk.Page[T]
)

// MaxLimit is the size of the largest page.
const MaxLimit = desk.MaxLimit

// The troubles of a service.
const (
	TroubleDegraded    = desk.Degraded
	TroubleUnprotected = desk.Unprotected
	TroubleNoMargin    = desk.NoMargin
	TroubleAway        = desk.Away
)

// The states of a service.
const (
	Held       = desk.Held
	Scheduled  = desk.Scheduled
	Activating = desk.Activating
	Up         = desk.Up
	Down       = desk.Down
	Releasing  = desk.Releasing
	Ended      = desk.Ended
	Failed     = desk.Failed
)

// ParseTime reads a time as the fields of requests take it: RFC 3339, with a zone.
func ParseTime(text string) (time.Time, error) { return intake.ParseTime(text) }
