package soak

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"lightloom/controller"
	"lightloom/topology"
)

// The users' hosts are at two corners of a triangle of packet switches.
const (
	near, side, far = "near-sw", "side-sw", "far-sw"
	direct          = "direct"
	directPort      = 1
	firstHostPort   = 10
	// An echo that is due is asked for again until it comes. One that must not come is waited for only once.
	echoDue, echoBarred = 100 * time.Millisecond, 10 * time.Millisecond
)

func (u *user) subnet() string { return fmt.Sprintf("10.0.%d.0/24", u.number) }

// claimOnHosts returns the service that has taken the user's hosts out of production, if any has.
func (u *user) claimOnHosts() *promise {
	if i := slices.IndexFunc(u.promises, func(p *promise) bool { return p.hasHosts }); i >= 0 {
		return u.promises[i]
	}
	return nil
}

// packetWish is for a flow that drops the hosts' packets, or for a network in which the user's controller joins them.
func (u *user) packetWish(name string) (*promise, []byte) {
	p := &promise{hasHosts: true, versions: []controller.LightpathRequest{{Name: name}}}
	switch u.rng.IntN(3) {
	case 0:
		p.kind, p.versions[0].Priority = flows, 500
		return p, fmt.Appendf(nil, `{"name": %q, "node": %q, "priority": 500, "match": {"ip_src": %q},
			"actions": {"drop": true}}`, name, near, u.subnet())
	case 1:
		p.kind = shares
		return p, fmt.Appendf(nil, `{"name": %q, "controller": %q}`, name, u.tenant.Address)
	default:
		p.kind = virtualNetworks
		return p, fmt.Appendf(nil, `{"name": %q, "controller": %q,
			"switches": [{"name": "a", "ports": [{"at": "%[3]s-near"}]}, {"name": "b", "ports": [{"at": "%[3]s-far"}]}],
			"links": [{"from": "a", "to": "b", "recovery": %q}]}`,
			name, u.tenant.Address, u.name, oneOf(u.rng, "restore", "protect"))
	}
}

// giveFlowspace keeps a slice to the direct cable, since its controller cannot cope with a loop.
func (u *user) giveFlowspace(ctx context.Context, p *promise) {
	for _, node := range []string{near, far} {
		body := fmt.Appendf(nil, `{"switch": %q, "allow": [%q], "match": {"ip": %q, "in_port": "%d,%d"}}`,
			node, p.id, u.subnet(), directPort, firstHostPort+u.number)
		if _, err := u.persist(ctx, p.id, request{method: http.MethodPost, path: flowspace, body: body}); err != nil {
			u.t.Errorf("%s is given no packets: %v", p.id, err)
		}
	}
}

// checkPackets pings between each user's hosts. A switch that is away forwards by what it was last told.
func (s *scene) checkPackets(ctx context.Context) {
	if s.isAway(near, side, far) {
		return
	}
	joined := s.works(direct) || s.works("first-half") && s.works("second-half")
	for _, u := range s.users {
		subject, what, due := u.name, "hosts in production", joined
		if p := u.claimOnHosts(); p != nil {
			subject, what = p.id, "hosts under "+kindOf(request{path: p.kind})
			due = p.kind == shares && s.works(direct) || p.kind == virtualNetworks && joined
			if live := s.services[p.id]; p.kind == virtualNetworks && live != nil && (live.State == controller.Up) != due {
				s.complain(p.id, "is %s, and there is a way between its switches: %v", live.State, joined)
			}
		}
		if s.see(what); len(s.complaints) == 0 && s.echoes(ctx, u, due) != due {
			s.complain(subject, "has %s whose pings should be answered: %v", what, due)
		}
	}
}

func (s *scene) works(id string) bool {
	link := slices.IndexFunc(s.network.Links, func(link topology.Link) bool { return link.ID == id })
	return link >= 0 && !s.cut[topology.LinkIndex(link)]
}

func (s *scene) echoes(ctx context.Context, u *user, due bool) bool {
	ctx, cancel := context.WithTimeout(ctx, map[bool]time.Duration{true: echoDue, false: echoBarred}[due])
	defer cancel()
	_, err := s.testbed.Ping(ctx, u.name+"-near", u.name+"-far")
	return err == nil
}
