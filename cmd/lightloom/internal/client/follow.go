package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"net/url"
	"strings"

	"lightloom/web"
)

// Open makes a request and returns the body of its answer, or a [*Refusal]. If a standby refuses a request of the API,
// which it has then done nothing about, it goes to the leader that the standby names.
func (c Client) Open(ctx context.Context, r Request) (io.ReadCloser, error) {
	body, err := c.ask(ctx, r)
	refusal, refused := errors.AsType[*Refusal](err)
	if !refused || !strings.HasPrefix(r.Path, web.Prefix) || !c.mayFollow(refusal.Leader) {
		return body, err
	}
	standby := c.URL
	c.URL = refusal.Leader
	body, err = c.ask(ctx, r)
	if _, answered := errors.AsType[*Refusal](err); err != nil && !answered {
		err = fmt.Errorf("%s is a standby, and names the leader: %w", standby, err)
	}
	return body, err
}

// mayFollow never sends in the clear a token that went over TLS, nor to this machine's loopback what was meant for
// another's.
func (c Client) mayFollow(leader string) bool {
	from, fromErr := url.Parse(c.URL)
	to, toErr := url.Parse(leader)
	return fromErr == nil && toErr == nil && (to.Scheme == "https" || to.Scheme == "http" && from.Scheme == "http") &&
		(!isLoopback(to) || isLoopback(from))
}

func isLoopback(address *url.URL) bool {
	ip, err := netip.ParseAddr(address.Hostname())
	return address.Hostname() == "localhost" || err == nil && ip.IsLoopback()
}
