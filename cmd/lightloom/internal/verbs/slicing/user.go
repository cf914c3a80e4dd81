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
	"lightloom/packet"
)

// user is whose flows are opted in or out.
type user struct {
	// label is as it was typed.
	label string
	// Its addresses are in one of these.
	ip, eth packet.Value
}

// findUser looks for a host among the rules that were made for it too, since it may have gone silent.
func findUser(ctx context.Context, c client.Client, text string, rules []controller.Rule) (user, error) {
	if text == "" {
		return user{}, errors.New("the user is empty; give a host, a MAC, or an IP address, prefix or range")
	}
	first := text[:strings.IndexAny(text+",", ",-/")]
	if address, _ := net.ParseMAC(text); len(address) == 6 {
		return user{label: text, eth: packet.Value(address.String())}, nil
	} else if _, err := netip.ParseAddr(first); err == nil {
		u := user{label: text, ip: packet.Value(text)}
		_, err := u.narrow(packet.Selector{}).Patterns()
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
	return user{label: text, eth: packet.Value(host.MAC)}, err
}

// fields returns those of a match with the user's kind of address: for either end, the source and the destination.
func (u user) fields(m *packet.Selector) []*packet.Value {
	if u.ip != "" {
		return []*packet.Value{&m.IP, &m.IPSrc, &m.IPDst}
	}
	return []*packet.Value{&m.Eth, &m.EthSrc, &m.EthDst}
}

// field returns the one that holds the user.
func (u user) field(m *packet.Selector) *packet.Value { return u.fields(m)[0] }

// narrow returns the user's part of a match that leaves its field open.
func (u user) narrow(m packet.Selector) packet.Selector {
	*u.field(&m) = u.ip + u.eth
	return m
}

// partsOf returns the user's parts of any match: one, unless the user is in several of its fields.
func (u user) partsOf(m packet.Selector) (parts []packet.Selector) {
	if *u.field(&m) == "" {
		return []packet.Selector{u.narrow(m)}
	}
	for _, field := range u.fields(&m) {
		was := *field
		if *field = u.common(was); was != "" && *field != "" && overlap(m, packet.Selector{}) {
			parts = append(parts, m)
		}
		*field = was
	}
	return parts
}

// common returns those of some addresses that are the user's.
func (u user) common(theirs packet.Value) packet.Value {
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
	return packet.Value(strings.Join(slices.Compact(terms), ","))
}

// sources returns the match of the packets from some addresses of the user's kind.
func (u user) sources(addresses packet.Value) packet.Selector {
	if u.ip != "" {
		return packet.Selector{IPSrc: addresses}
	}
	return packet.Selector{EthSrc: addresses}
}

func (u user) covers(wide, narrow packet.Value) bool {
	outer, _ := u.sources(wide).Patterns()
	inner, _ := u.sources(narrow).Patterns()
	return !slices.ContainsFunc(inner, func(p packet.Pattern) bool {
		return !slices.ContainsFunc(outer, func(q packet.Pattern) bool { return q.Covers(&p) })
	})
}

// check refuses a match that has the field which is to hold the user.
func (u user) check(m packet.Selector) error {
	if *u.field(&m) != "" {
		return fmt.Errorf("--match cannot have the field that selects the user, %v", u.narrow(packet.Selector{}))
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
	values := slices.DeleteFunc(u.fields(&r.Match), func(v *packet.Value) bool { return *v == "" })
	if len(values) == 0 {
		return !strings.HasPrefix(r.Name, optIn) && overlap(r.Match, u.narrow(packet.Selector{}))
	}
	return slices.ContainsFunc(values, func(v *packet.Value) bool { return u.common(*v) != "" })
}

// overlap reports whether some packet meets both of two matches.
func overlap(a, b packet.Selector) bool {
	some, _ := a.Patterns()
	others, _ := b.Patterns()
	return slices.ContainsFunc(some, func(p packet.Pattern) bool {
		return slices.ContainsFunc(others, func(q packet.Pattern) bool { return p.Overlaps(&q) })
	})
}
