package settings

import (
	"net/netip"
	"strconv"

	"lightloom/controller"
	"lightloom/topology"
)

type island struct {
	Name     islandName `json:"name"`
	BGP      bgpAddress `json:"bgp"`
	AS       system     `json:"as"`
	RouterID ipv4       `json:"router_id"`
	Show     shown      `json:"show"`
	Prefixes []prefix   `json:"prefixes"`
}

func (i *island) identity() controller.IslandConfig {
	id := controller.IslandConfig{
		Name: string(i.Name), Listen: netip.AddrPort(i.BGP), AS: uint32(i.AS), RouterID: netip.Addr(i.RouterID),
		BordersOnly: i.Show == "borders",
	}
	for _, p := range i.Prefixes {
		id.Prefixes = append(id.Prefixes, netip.Prefix(p))
	}
	return id
}

// The flags of these three may be empty, for the default.
type (
	islandName string
	bgpAddress netip.AddrPort
	system     uint32
)

func (n *islandName) UnmarshalText(text []byte) error {
	if *n = islandName(text); *n == "" {
		return nil
	}
	return topology.CheckIslandName(string(text))
}

func (a *bgpAddress) UnmarshalText(text []byte) error {
	address, err := controller.ParseBGPAddress(string(text))
	if *a = bgpAddress(address); len(text) == 0 {
		return nil
	}
	return err
}

func (s *system) UnmarshalText(text []byte) error {
	number, err := strconv.ParseUint(string(text), 10, 32)
	if *s = system(number); len(text) > 0 && (err != nil || number == 0) {
		return expected("a number from 1 to 4294967295", text)
	}
	return nil
}

type ipv4 netip.Addr

func (a *ipv4) UnmarshalText(text []byte) error {
	address, _ := netip.ParseAddr(string(text))
	if *a = ipv4(address); !address.Is4() || address.IsUnspecified() {
		return expected("an IPv4 address, such as 192.0.2.1", text)
	}
	return nil
}

type shown string

func (s *shown) UnmarshalText(text []byte) error {
	if *s = shown(text); *s != "all" && *s != "borders" {
		return expected("all or borders", text)
	}
	return nil
}

type prefix netip.Prefix

func (p *prefix) UnmarshalText(text []byte) error {
	parsed, err := netip.ParsePrefix(string(text))
	if *p = prefix(parsed.Masked()); err != nil {
		return expected("a prefix, such as 192.0.2.0/24 or 2001:db8::/32", text)
	}
	return nil
}
