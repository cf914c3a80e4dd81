package rest

import (
	"cmp"
	"errors"
	"net/http"
	"reflect"

	"lightloom/controller"
	"lightloom/internal/jsonbody"
	"lightloom/internal/problem"
)

// Refusal is a problem with all that the controller may add to one. Only a conflict has offers, and always a list.
type Refusal struct {
	problem.Problem
	ShortfallDB   *float64           `json:"shortfall_db,omitempty"`
	MayDefragment bool               `json:"may_defragment,omitempty"`
	Offers        []controller.Offer `json:"offers,omitzero"`
	Users         []controller.User  `json:"users,omitempty"`
}

// RefusalOf returns nil for an error that is not the caller's to see.
func RefusalOf(err error) *Refusal {
	var r Refusal
	if ready, is := errors.AsType[*Refusal](err); is {
		return ready
	} else if p, is := errors.AsType[*problem.Problem](err); is {
		r.Problem = *p
	} else if theirs, is := errors.AsType[*controller.Refusal](err); is {
		r = Refusal{
			Problem: *problem.New(theirs.Code, "%s", theirs.Detail), ShortfallDB: theirs.ShortfallDB,
			MayDefragment: theirs.MayDefragment, Offers: theirs.Offers, Users: theirs.Users,
		}
		r.Island = theirs.Island
	} else {
		return nil
	}
	if r.Status != http.StatusConflict {
		return &Refusal{Problem: r.Problem}
	}
	r.Offers = append([]controller.Offer{}, r.Offers...)
	return &r
}

// Unwrap is for the journal, which records the code.
func (r *Refusal) Unwrap() error { return &r.Problem }

// Write sends the refusal as the whole answer.
func (r *Refusal) Write(w http.ResponseWriter) { r.WriteExtended(w, r) }

// blame gives a refusal the field that its detail begins with, if the route has such a field.
func (h Handler) blame(err error) error {
	r := RefusalOf(err)
	if r == nil {
		return err
	}
	for _, fields := range []reflect.Type{h.body, h.query} {
		if fields != nil {
			r.Field = cmp.Or(r.Field, jsonbody.Blamed(fields, r.Detail))
		}
	}
	return r
}
