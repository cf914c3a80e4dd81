// Package intake checks what users ask for against the network, fills in the defaults, and words refusals.
// It knows nothing of what is taken or lit.
package intake

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/internal/problem"
)

// Refusal is the error of a request that the controller understood and did not grant.
type Refusal struct {
	Code problem.Code
	// Detail names the field, node or link at fault.
	Detail string
	// Offers are requests like the refused one that would have succeeded.
	Offers []Offer
	// ShortfallDB is how far a rate is out of reach, if that is known.
	ShortfallDB *float64
	// MayDefragment says that moving other lightpaths might make room, and that the caller may ask for that.
	MayDefragment bool
	// Island is the one that has refused, if that is not this.
	Island string
	// Users are the services that are in the way of a change of the network.
	Users []provision.Misfit
}

// Offer is the body of a request, of the type of the one that was refused.
type Offer interface{ isRequest() }

func (r *Refusal) Error() string { return r.Detail }

// Refuse returns a refusal without offers.
func Refuse(code problem.Code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// Invalid blames a field of the request, unless err is nil.
func Invalid(field string, err error) error {
	if err == nil {
		return nil
	}
	return Refuse(problem.Invalid, "%s: %v", field, err)
}

// AsRefusal gives the refusals of the engine and of the planner the type that callers know.
func AsRefusal(err error) error {
	if p, is := errors.AsType[*problem.Problem](err); is {
		return &Refusal{Code: p.Code, Detail: p.Detail}
	}
	if shortage, is := errors.AsType[*circuit.Refusal](err); is {
		return RefusalOf(shortage)
	}
	return err
}

// RefusalOf returns the planner's refusal as callers know it.
func RefusalOf(shortage *circuit.Refusal) *Refusal {
	return &Refusal{Code: codeOf(shortage.Shortage), Detail: shortage.Detail, ShortfallDB: quality.Shortfall(shortage)}
}

func codeOf(shortage circuit.Shortage) problem.Code {
	switch shortage {
	case circuit.NoSpectrum:
		return problem.NoSpectrum
	case circuit.NoPort:
		return problem.NoPort
	case circuit.OutOfReach:
		return problem.OutOfReach
	default:
		return problem.NoRoute
	}
}

// Refused returns the refusal that an error is, if it has one of the codes, or nil.
func Refused(err error, codes ...problem.Code) *Refusal {
	if refusal, is := errors.AsType[*Refusal](err); is && slices.Contains(codes, refusal.Code) {
		return refusal
	}
	return nil
}
