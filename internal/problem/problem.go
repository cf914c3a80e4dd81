// Package problem writes refusals as the problem details of RFC 9457, so that all of Lightloom's
// HTTP APIs refuse in one shape. It knows nothing of what was refused.
package problem

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"time"
)

// ContentType is the media type of a problem.
const ContentType = "application/problem+json"

// Problem is a refusal. A struct that embeds it adds members of its own (RFC 9457, section 3.2),
// and is sent with [Problem.WriteExtended].
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Code   Code   `json:"code"`
	// Detail names the field, node or link at fault.
	Detail string `json:"detail"`
	// Field is the path of the request's field or parameter that is at fault, as in links[0].to, if one is.
	Field string `json:"field,omitempty"`
	// Island is the one whose controller has refused, if that is not the one that was asked.
	Island string `json:"island,omitempty"`
	// RetryAfter, unless it is zero, is sent in the header of that name.
	RetryAfter time.Duration `json:"-"`
}

// New returns a problem whose detail is formatted as by [fmt.Sprintf].
func New(code Code, format string, args ...any) *Problem {
	// Clients tell problems apart by their code. That leaves the type blank, and a blank type is
	// titled with the status phrase (RFC 9457, section 4.2.1).
	return &Problem{
		Type:   "about:blank",
		Title:  http.StatusText(code.Status()),
		Status: code.Status(),
		Code:   code,
		Detail: fmt.Sprintf(format, args...),
	}
}

// Blaming sets [Problem.Field].
func (p *Problem) Blaming(field string) *Problem {
	p.Field = field
	return p
}

func (p *Problem) Error() string { return p.Detail }

// Write sends the problem as the whole answer.
func (p *Problem) Write(w http.ResponseWriter) { p.WriteExtended(w, p) }

// WriteExtended sends body, a struct that embeds p, as the whole answer. A promoted Write would
// leave out the members that the struct adds.
func (p *Problem) WriteExtended(w http.ResponseWriter, body error) {
	w.Header().Set("Content-Type", ContentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if p.RetryAfter > 0 {
		w.Header().Set("Retry-After", fmt.Sprintf("%.0f", math.Ceil(p.RetryAfter.Seconds())))
	}
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(body) // It fails only when the client has gone.
}
