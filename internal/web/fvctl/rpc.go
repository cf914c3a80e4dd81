package fvctl

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// maxBody is the limit of a request, in bytes.
const maxBody = 4 << 20

// The error codes of JSON-RPC 2.0. FlowVisor has invalidRequest for a caller who may not, and internalError for some
// names that it does not find.
const (
	parseError     = -32700
	invalidRequest = -32600
	unknownMethod  = -32601
	invalidParams  = -32602
	internalError  = -32603
)

// fault is an error with its code.
type fault struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (f *fault) Error() string { return f.Message }

func faultf(code int, format string, args ...any) error {
	return &fault{code, fmt.Sprintf(format, args...)}
}

func invalidf(format string, args ...any) error { return faultf(invalidParams, format, args...) }

func codeOf(err error) int {
	if f, is := errors.AsType[*fault](err); is {
		return f.Code
	}
	if r, is := errors.AsType[*controller.Refusal](err); is && r.Code.Status() < http.StatusInternalServerError {
		return invalidParams
	}
	return internalError
}

type request struct {
	ID     json.RawMessage `json:"id"`
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
}

// reply has no error key when all is well: fvctl takes even a null one for a failure.
type reply struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *fault          `json:"error,omitempty"`
}

// call is a request whose caller has logged in.
type call struct {
	*Server
	ctx    context.Context
	caller *slice
	roster roster
}

func (s *Server) serveCall(w http.ResponseWriter, r *http.Request) {
	caller, refusal := s.logIn(r)
	if refusal != nil {
		if refusal.Code == problem.Unauthorized {
			w.Header().Set("WWW-Authenticate", `basic realm="JETTYREALM"`)
		}
		// Python first sends the whole call without a password, and reads no answer until that is through.
		_, _ = io.CopyN(io.Discard, r.Body, maxBody)
		refusal.Write(w)
		return
	}
	asked, err := readRequest(r.Body)
	answer := reply{Version: "2.0", ID: asked.ID}
	if err == nil {
		answer.Result, err = s.dispatch(r.Context(), caller, asked)
	}
	if err != nil {
		answer.Result, answer.Error = nil, &fault{codeOf(err), err.Error()}
	}
	w.Header().Set("Content-Type", "text/json; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_ = json.NewEncoder(w).Encode(answer) // The caller has hung up.
}

func readRequest(body io.Reader) (asked request, _ error) {
	data, err := io.ReadAll(io.LimitReader(body, maxBody+1))
	switch data = bytes.TrimPrefix(data, []byte("\uFEFF")); {
	case err != nil:
		return asked, faultf(parseError, "the request could not be read: %v", err)
	case len(data) > maxBody:
		return asked, faultf(invalidRequest, "the request is longer than the limit of %d bytes; send several", maxBody)
	}
	err = json.Unmarshal(data, &asked)
	if syntax, broken := errors.AsType[*json.SyntaxError](err); broken {
		return asked, faultf(parseError, "the request is not JSON, at byte %d: %v", syntax.Offset, syntax)
	} else if err != nil || asked.Method == "" {
		return asked, faultf(invalidRequest, `a request is one object, such as {"id": 1, "method": "list-slices"}`)
	}
	return asked, nil
}

func (s *Server) dispatch(ctx context.Context, caller *slice, asked request) (json.RawMessage, error) {
	m, known := methods[asked.Method]
	if !known {
		return nil, faultf(unknownMethod, "there is no method %s%s", suggest.Quote(asked.Method),
			suggest.DidYouMean(suggest.Closest(asked.Method, maps.Keys(methods))))
	} else if m.callers == adminOnly && !caller.isAdmin() {
		return nil, faultf(invalidRequest, "%s: only %s may call this", asked.Method, adminName)
	}
	result, err := s.perform(ctx, caller, m, asked)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", asked.Method, err)
	}
	if m.effect != reads {
		s.log.Debug("changed through FlowVisor's API", "method", asked.Method, "caller", caller.name)
	}
	if m.effect == settles {
		s.controller.Flowspace().Settle(ctx)
	}
	return result, nil
}

func (s *Server) perform(ctx context.Context, caller *slice, m method, asked request) (json.RawMessage, error) {
	if m.effect != reads {
		// A change may have several steps, and a caller who hangs up must not leave half of it.
		ctx = context.WithoutCancel(ctx)
		s.changing.Lock()
		defer s.changing.Unlock()
	}
	c, err := s.newCall(ctx, caller)
	if err != nil {
		return nil, err
	}
	return m.run(c, asked.Params)
}

func (s *Server) newCall(ctx context.Context, caller *slice) (*call, error) {
	roster, err := s.readRoster(ctx)
	return &call{Server: s, ctx: ctx, caller: caller, roster: roster}, err
}
