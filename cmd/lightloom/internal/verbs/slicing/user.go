package slicing

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/packetvisor/flowspace"
)

// user is whose flows are opted in or out.
type user struct {
	// label is as it was typed.
	label string
	// Its addresses are in one of these.
	ip, eth flowspace.Value
}

// findUser looks for a host among the rules that were made for it too, since it may have gone silent.
func findUser(ctx context.Context, c client.Client, text string, rules []controller.Rule) (user, error) {
	if text == "" {
		return user{}, errors.New("the user is empty; give a host, a MAC, or an IP address, prefix or range")
	}
	first := text[:strings.IndexAny(text+",", ",-/")]
	if address, _ := net.ParseMAC(text); len(address) == 6 {
		return user{label: text, eth: flowspace.Value(address.String())}, nil
	} else if _, err := netip.ParseAddr(first); err == nil {
		u := user{label: text, ip: flowspace.Value(text)}
		_, err := u.narrow(flowspace.Match{}).Patterns()
		return u, err
	}
	host, err := verb.Call[controller.Host](ctx, c, "GET /hosts/{name}", text)
	if refusal, is := errors.AsType[*client.Refusal](err); is && refusal.Code == problem.NotFound {
		for _, r := range rules {
			if r.Match.Eth != "" && (r.Name == optIn+text || strings.HasPrefix(r.Name, optOut+text+outOf)) {
				return user{label: text, eth: r.Match.Eth}, nil
			}
		}
		refusal.Detail += "; a user is such a host, a MAC, or an IP address, prefix or range"
	}
	return user{label: text, eth: flowspace.Value(host.MAC)}, err
}

// fields returns those of a match with the user's kind of address: for either end, the source and the destination.
func (u user) fields(m *flowspace.Match) []*flowspace.Value {
	if u.ip != "" {
		return []*flowspace.Value{&m.IP, &m.IPSrc, &m.IPDst}
	}
	return []*flowspace.Value{&m.Eth, &m.EthSrc, &m.EthDst}
}

// field returns the one that holds the user.
func (u user) field(m *flowspace.Match) *flowspace.Value { return u.fields(m)[0] }

// narrow returns the user's part of a match that leaves its field open.
func (u user) narrow(m flowspace.Match) flowspace.Match {
	*u.field(&m) = u.ip + u.eth
	return m
}

// partsOf returns the user's parts of any match: one, unless the user is in several of its fields.
func (u user) partsOf(m flowspace.Match) (parts []flowspace.Match) {
	if *u.field(&m) == "" {
		return []flowspace.Match{u.narrow(m)}
	}
	for _, field := range u.fields(&m) {
		was := *field
		if *field = u.common(was); was != "" && *field != "" && overlap(m, flowspace.Match{}) {
			parts = append(parts, m)
		}
		*field = was
	}
	return parts
}

// common returns those of some addresses that are the user's.
func (u user) common(theirs flowspace.Value) flowspace.Value {
	if own := u.ip + u.eth; u.covers(theirs, own) {
		return own
	} else if u.covers(own, theirs) {
		return theirs
	}
	some, _ := u.sources(u.ip + u.eth).Patterns()
	others, _ := u.sources(theirs).Patterns()
	var terms []string
	for _, p := range some {
		for _, q := range others {
			if both := new(p.And(&q)).Describe(); p.Overlaps(&q) {
				terms = append(terms, string(both.IPSrc+both.EthSrc))
			}
		}
	}
	slices.Sort(terms)
	return flowspace.Value(strings.Join(slices.Compact(terms), ","))
}

// sources returns the match of the packets from some addresses of the user's kind.
func (u user) sources(addresses flowspace.Value) flowspace.Match {
	if u.ip != "" {
		return flowspace.Match{IPSrc: addresses}
	}
	return flowspace.Match{EthSrc: addresses}
}

func (u user) covers(wide, narrow flowspace.Value) bool {
	outer, _ := u.sources(wide).Patterns()
	inner, _ := u.sources(narrow).Patterns()
	return !slices.ContainsFunc(inner, func(p flowspace.Pattern) bool {
		return !slices.ContainsFunc(outer, func(q flowspace.Pattern) bool { return q.Covers(&p) })
	})
}

// check refuses a match that has the field which is to hold the user.
func (u user) check(m flowspace.Match) error {
	if *u.field(&m) != "" {
		return fmt.Errorf("--match cannot have the field that selects the user, %v", u.narrow(flowspace.Match{}))
	}
	return nil
}

// has reports whether a rule was made for the user, by the verb that begins its name.
func (u user) has(r controller.Rule, prefix string) bool {
	own, theirs := u.ip+u.eth, *u.field(&r.Match)
	return strings.HasPrefix(r.Name, prefix) &&
		(u.covers(own, theirs) && u.covers(theirs, own) || strings.HasPrefix(r.Name, optOut+u.label+outOf))
}

// isAmong reports whether a rule selects the user's flows as such, and not just as the far end of others'.
func (u user) isAmong(r controller.Rule) bool {
	values := slices.DeleteFunc(u.fields(&r.Match), func(v *flowspace.Value) bool { return *v == "" })
	if len(values) == 0 {
		return !strings.HasPrefix(r.Name, optIn) && overlap(r.Match, u.narrow(flowspace.Match{}))
	}
	return slices.ContainsFunc(values, func(v *flowspace.Value) bool { return u.common(*v) != "" })
}

// overlap reports whether some packet meets both of two matches.
func overlap(a, b flowspace.Match) bool {
	some, _ := a.Patterns()
	others, _ := b.Patterns()
	return slices.ContainsFunc(some, func(p flowspace.Pattern) bool {
		return slices.ContainsFunc(others, func(q flowspace.Pattern) bool { return p.Overlaps(&q) })
	})
}
