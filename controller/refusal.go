package controller

import (
	"errors"
	"fmt"

	"lightloom/circuit"
	"lightloom/internal/problem"
)

// Code is one of the API's stable codes, such as "invalid" or "no_spectrum".
type Code = problem.Code

// Refusal is the error of a request that the controller understood and did not grant.
type Refusal struct {
	Code Code
	// Detail names the field, node or link at fault.
	Detail string
	// Offers are requests like the refused one that would have succeeded.
	Offers []LightpathRequest
}

func (r *Refusal) Error() string { return r.Detail }

func refuse(code problem.Code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// invalid blames a field of the request, unless err is nil.
func invalid(field string, err error) error {
	if err == nil {
		return nil
	}
	return refuse(problem.Invalid, "%s: %v", field, err)
}

// asRefusal gives the refusals of the engine and of the planner the type that callers know.
func asRefusal(err error) error {
	if p, is := errors.AsType[*problem.Problem](err); is {
		return &Refusal{Code: p.Code, Detail: p.Detail}
	}
	if shortage, is := errors.AsType[*circuit.Refusal](err); is {
		return &Refusal{Code: codeOf(shortage.Shortage), Detail: shortage.Detail}
	}
	return err
}

func codeOf(shortage circuit.Shortage) problem.Code {
	switch shortage {
	case circuit.NoSpectrum:
		return problem.NoSpectrum
	case circuit.NoPort:
		return problem.NoPort
	default:
		return problem.NoRoute
	}
}
