package linkstate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
)

// ErrOtherKind says that an NLRI is no node, link or prefix, which is no fault of its sender.
var ErrOtherKind = errors.New("the NLRI is of a type that is not imported")

// Decode reads an NLRI and its attribute, which origin has sent into the world. It also returns the NLRI as it is
// passed on: in canonical order, and with origin as the local node's AS if it had none, since router ids are unique
// only within an AS. All that it does not understand stays in there.
func Decode(nlri, attribute []byte, origin uint32) (Item, []byte, error) {
	if len(nlri) < 4 {
		return Item{}, nil, errors.New("the NLRI has no type and length")
	}
	kind := binary.BigEndian.Uint16(nlri)
	if kind < nodeNLRI || kind > prefix6NLRI {
		return Item{}, nil, ErrOtherKind
	}
	if len(nlri) < 4+headerSize {
		return Item{}, nil, errors.New("the NLRI has no protocol and instance")
	}
	descriptors, err := split(nlri[4+headerSize:])
	if err != nil {
		return Item{}, nil, fmt.Errorf("in the NLRI, %w", err)
	}
	item, err := identify(kind, descriptors, origin)
	if err != nil {
		return Item{}, nil, fmt.Errorf("in the NLRI, %w", err)
	}
	if err := item.describe(attribute, descriptors); err != nil {
		return Item{}, nil, fmt.Errorf("in the attribute of %v, %w", item, err)
	}
	body := descriptors.appendTo(slices.Clone(nlri[4 : 4+headerSize]))
	return item, tlvs{{kind, body}}.appendTo(nil), nil
}

func identify(kind uint16, descriptors tlvs, origin uint32) (Item, error) {
	if err := descriptors.single(localNode, remoteNode, linkIDs, reachability); err != nil {
		return Item{}, err
	}
	local, err := descriptors.node(localNode, origin)
	if err != nil {
		return Item{}, err
	}
	switch kind {
	case nodeNLRI:
		return Item{Node: &Node{ID: local}}, nil
	case linkNLRI:
		remote, err := descriptors.node(remoteNode, local.AS)
		return Item{Link: &Link{From: local, To: remote}}, err
	}
	subnet, addressSize := descriptors.first(reachability), 4
	if subnet == nil {
		return Item{}, fmt.Errorf("the prefix (TLV %d) is missing", reachability)
	}
	if kind == prefix6NLRI {
		addressSize = 16
	}
	prefix, err := ParsePrefix(subnet, addressSize)
	return Item{Prefix: &Prefix{At: local, Prefix: prefix}}, err
}

// node reads a node's descriptors, and puts them back complete and in order.
func (list tlvs) node(kind uint16, presumedAS uint32) (NodeID, error) {
	at := list.index(kind)
	if at < 0 {
		return NodeID{}, fmt.Errorf("a node's descriptors (TLV %d) are missing", kind)
	}
	parts, err := split(list[at].value)
	if err == nil {
		err = parts.single(autonomousSystem, igpRouterID, bgpRouterID)
	}
	if err != nil {
		return NodeID{}, err
	}
	router := parts.first(igpRouterID, bgpRouterID)
	if router == nil {
		return NodeID{}, fmt.Errorf("a node has no router id (TLV %d or %d)", igpRouterID, bgpRouterID)
	}
	if parts.index(autonomousSystem) < 0 {
		parts = append(parts, tlv{autonomousSystem, words(presumedAS)})
		parts.sort()
	}
	list[at].value = parts.appendTo(nil)
	return NodeID{AS: number(parts.first(autonomousSystem)), Router: routerText(router)}, nil
}

func (i Item) describe(attribute []byte, descriptors tlvs) error {
	list, err := split(attribute)
	if err != nil {
		return err
	}
	if n := i.Node; n != nil {
		n.Name, n.Opaque = nameText(list.first(nodeName)), bytes.Clone(unlessEmpty(list.first(opaqueNode)))
	}
	if l := i.Link; l != nil {
		rate := math.Float32frombits(number(list.first(maxBandwidth)))
		if !isRate(rate) {
			return fmt.Errorf("the bandwidth is %v", rate)
		}
		l.FromPort, l.ToPort = ports(descriptors, list)
		l.Name, l.Opaque = nameText(list.first(linkName)), bytes.Clone(unlessEmpty(list.first(opaqueLink)))
		l.Metric, l.Mbps = metric(list), mbps(rate)
		for risk := range slices.Chunk(list.first(riskGroups), 4) {
			l.Risks = append(l.Risks, number(risk))
		}
	}
	return nil
}

// ports numbers a link's ends, so that both its directions agree: by addresses where it has them, and else by ids.
func ports(descriptors, attribute tlvs) (from, to uint32) {
	near, far := descriptors.first(interface4, interface6), descriptors.first(neighbour4, neighbour6)
	ids := descriptors.first(linkIDs)
	if ids == nil && near == nil && far == nil {
		ids = attribute.first(linkIDs)
	}
	if ids != nil {
		from, to = number(ids[:4]), number(ids[4:])
	}
	if from != 0 && to != 0 || near == nil && far == nil {
		return from, to
	}
	return addressPort(near), addressPort(far)
}

func addressPort(address []byte) uint32 {
	if len(address) > 4 {
		return crc32.ChecksumIEEE(address)
	}
	return number(address)
}

func metric(attribute tlvs) uint32 {
	value := attribute.first(teMetric, igpMetric)
	if len(value) == 1 {
		return uint32(value[0] & 0x3f) // A small metric of IS-IS, section 5.3.2.4.
	}
	return number(value)
}

// mbps returns the shortest decimal that is sent as this rate, so that 100,000 does not arrive as 99,999.998.
func mbps(rate float32) float64 {
	exact := float64(rate) / bytesPerMbit
	for digits := 1; digits < 10; digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(exact, 'g', digits, 64), 64)
		if float32(short*bytesPerMbit) == rate {
			return short
		}
	}
	return exact
}
