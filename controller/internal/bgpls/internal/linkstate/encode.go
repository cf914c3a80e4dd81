package linkstate

import (
	"errors"
	"fmt"
	"math"
)

const (
	headerSize   = 9 // Of the protocol and the instance.
	bytesPerMbit = 1e6 / 8
	maxIGPMetric = 1<<24 - 1

	// maxAttribute leaves room in a message for a path of some hundred ASes.
	maxAttribute = 2048
)

// Encode returns the item's NLRI and the value of its BGP-LS attribute.
func (i Item) Encode() (nlri, attribute []byte, err error) {
	if nlri, err = i.nlri(); err == nil {
		attribute, err = i.attribute()
	}
	if err == nil && len(attribute) > maxAttribute {
		err = fmt.Errorf("its attributes take %d bytes, and at most %d fit", len(attribute), maxAttribute)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%v: %w", i, err)
	}
	return nlri, attribute, nil
}

func (i Item) nlri() ([]byte, error) {
	local, err := routerBytes(i.Local().Router)
	if err != nil {
		return nil, err
	}
	kind, list := uint16(nodeNLRI), tlvs{{localNode, descriptor(i.Local().AS, local)}}
	switch {
	case i.Link != nil:
		remote, err := routerBytes(i.Link.To.Router)
		if err != nil {
			return nil, err
		}
		kind = linkNLRI
		list = append(list, tlv{remoteNode, descriptor(i.Link.To.AS, remote)},
			tlv{linkIDs, words(i.Link.FromPort, i.Link.ToPort)})
	case i.Prefix != nil:
		subnet := i.Prefix.Prefix
		if !subnet.IsValid() || subnet != subnet.Masked() {
			return nil, errors.New("it must be a subnet without host bits, such as 10.1.0.0/16")
		}
		if kind = prefix6NLRI; subnet.Addr().Is4() {
			kind = prefix4NLRI
		}
		list = append(list, tlv{reachability, PrefixBytes(subnet)})
	}
	header := [headerSize]byte{protocol(local)}
	return tlvs{{kind, list.appendTo(header[:])}}.appendTo(nil), nil
}

func descriptor(as uint32, router []byte) []byte {
	return tlvs{{autonomousSystem, words(as)}, {igpRouterID, router}}.appendTo(nil)
}

func (i Item) attribute() ([]byte, error) {
	switch {
	case i.Node != nil:
		n := i.Node
		return tlvs{{opaqueNode, unlessEmpty(n.Opaque)}, {nodeName, nameBytes(n.Name)}}.appendTo(nil),
			checkName(n.Name)
	case i.Link != nil:
		l := i.Link
		rate := float32(l.Mbps * bytesPerMbit)
		if !isRate(rate) {
			return nil, fmt.Errorf("its bandwidth is %v Mbit/s, and must be finite and not negative", l.Mbps)
		}
		return tlvs{
			{maxBandwidth, words(math.Float32bits(rate))},
			{teMetric, words(l.Metric)},
			{igpMetric, words(min(l.Metric, maxIGPMetric))[1:]},
			{riskGroups, words(l.Risks...)},
			{opaqueLink, unlessEmpty(l.Opaque)},
			{linkName, nameBytes(l.Name)},
		}.appendTo(nil), checkName(l.Name)
	}
	return nil, nil
}

func isRate(rate float32) bool { return rate >= 0 && rate <= math.MaxFloat32 }

func unlessEmpty(b []byte) []byte {
	if len(b) == 0 {
		return nil
	}
	return b
}
