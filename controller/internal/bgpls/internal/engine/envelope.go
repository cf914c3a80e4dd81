package engine

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"lightloom/controller/internal/bgpls/internal/message"
)

// A route crosses GoBGP in an envelope: a numbered NLRI of its family, with the true one in an attribute. Given the
// route itself, GoBGP would drop the TLVs that it does not know, take links of different ASes for one, and keep a
// record of every NLRI that was ever withdrawn. Numbers are used again, which bounds those records.
const (
	contentsAttribute = 255 // For development, RFC 2042. It never leaves the process.
	envelopeSize      = 128 // At most, beside the path and the contents.
)

// slots numbers the keys that are advertised.
type slots struct {
	taken map[message.Key]uint32
	free  []uint32
}

func (s *slots) take(key message.Key) uint32 {
	slot, has := s.taken[key]
	switch last := len(s.free) - 1; {
	case has:
	case last >= 0:
		slot, s.free = s.free[last], s.free[:last]
	default:
		slot = uint32(len(s.taken))
	}
	s.taken[key] = slot
	return slot
}

func (s *slots) release(key message.Key) (uint32, bool) {
	slot, has := s.taken[key]
	if has {
		delete(s.taken, key)
		s.free = append(s.free, slot)
	}
	return slot, has
}

// Advertise offers a route to all links, in place of any with its key. One goroutine makes all calls of this and of
// Withdraw.
func (e *Engine) Advertise(r message.Route) error {
	path := r.Path
	r.Path = nil
	contents := r.Announcement(netip.IPv4Unspecified(), false)
	if size := envelopeSize + 4*len(path) + len(contents); size > message.MaxSize {
		return errors.Join(e.Withdraw(r.Key),
			fmt.Errorf("it would take %d bytes, and a message has at most %d", size, message.MaxSize))
	}
	contents = append(contents, 0)
	if r.Internal {
		contents[len(contents)-1] = 1
	}
	var segments []bgp.AsPathParamInterface
	for segment := range slices.Chunk(path, 255) {
		segments = append(segments, bgp.NewAs4PathParam(bgp.BGP_ASPATH_ATTR_TYPE_SEQ, segment))
	}
	envelope := address(r.Family, e.slots.take(r.Key), bgp.NewPathAttributeOrigin(r.Origin),
		bgp.NewPathAttributeAsPath(segments),
		bgp.NewPathAttributeUnknown(bgp.BGP_ATTR_FLAG_OPTIONAL|bgp.BGP_ATTR_FLAG_TRANSITIVE, contentsAttribute, contents))
	_, err := e.loop.server.AddPath(context.Background(), &api.AddPathRequest{Path: envelope})
	return err
}

// Withdraw takes back the route with a key, if there is one.
func (e *Engine) Withdraw(key message.Key) error {
	slot, advertised := e.slots.release(key)
	if !advertised {
		return nil
	}
	return e.loop.server.DeletePath(context.Background(), &api.DeletePathRequest{Path: address(key.Family, slot)})
}

// address returns an envelope. Its NLRI is a host route or an OSPF node, and ends with the number.
func address(f message.Family, slot uint32, attributes ...bgp.PathAttributeInterface) *api.Path {
	var nlri []byte
	switch f {
	case message.IPv4:
		nlri = []byte{32}
	case message.IPv6:
		nlri = []byte{128, 0xfd, 12: 0}
	default:
		nlri = []byte{0, 1, 0, 21, 3, 13: 1, 0, 0, 8, 2, 3, 0, 4}
	}
	path := &api.Path{Family: apiFamily(f), NlriBinary: binary.BigEndian.AppendUint32(nlri, slot)}
	for _, attribute := range append(attributes, bgp.NewPathAttributeNextHop("0.0.0.0")) {
		b, _ := attribute.Serialize() // None of these can fail.
		path.PattrsBinary = append(path.PattrsBinary, b)
	}
	return path
}

// Change is a route as a neighbour should now have it, a withdrawal, or the end of a family's table.
type Change struct {
	message.Route
	Withdrawn, EndOfRIB bool
}

// unwrap opens the envelopes in one of GoBGP's UPDATEs.
func (l *Link) unwrap(m message.Message) ([]Change, error) {
	outer, err := message.ParseUpdate(m)
	if err != nil {
		return nil, err
	}
	if outer.EndOfRIB != 0 {
		return []Change{{Route: message.Route{Key: message.Key{Family: outer.EndOfRIB}}, EndOfRIB: true}}, nil
	}
	var changes []Change
	for _, envelope := range outer.Withdrawn {
		if key, known := l.contents[envelope]; known {
			delete(l.contents, envelope)
			changes = append(changes, Change{Route: message.Route{Key: key}, Withdrawn: true})
		}
	}
	for _, envelope := range outer.Announced {
		route, err := contentsOf(m)
		if err != nil {
			return nil, err
		}
		route.Path, l.contents[envelope] = outer.Path, route.Key
		changes = append(changes, Change{Route: route})
	}
	return changes, nil
}

func contentsOf(m message.Message) (message.Route, error) {
	contents := m.Attribute(contentsAttribute)
	if len(contents) <= message.HeaderSize {
		return message.Route{}, errors.New("an envelope is empty")
	}
	last := len(contents) - 1
	inner, err := message.ParseUpdate(contents[:last])
	if err != nil || len(inner.Announced) != 1 {
		return message.Route{}, errors.Join(errors.New("an envelope holds no route"), err)
	}
	return message.Route{Key: inner.Announced[0], Attributes: inner.Attributes, Internal: contents[last] == 1}, nil
}
