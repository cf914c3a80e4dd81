package main

import (
	"fmt"
	"net/netip"
	"strconv"

	"github.com/spf13/cobra"

	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/internal/tree"
	"lightloom/topology"
)

// islandConfig is as it was written. What a file has was checked as that was read.
type islandConfig struct {
	Name, BGP, AS, RouterID string
	BordersOnly             bool
	Prefixes                []string
}

func (c *config) islandFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&c.Island.Name, "island", "",
		"control the island `NAME` of the network (default: the network's name)")
	flags.StringVar(&c.Island.BGP, "bgp", "", "take peers' BGP sessions at this IP `ADDR`, with port 179 by default")
	flags.StringVar(&c.Island.AS, "as", "", "the `NUMBER` of the autonomous system (default: a private one, by the name)")
}

func (i *islandConfig) identity() (id controller.IslandConfig, err error) {
	id = controller.IslandConfig{Name: i.Name, BordersOnly: i.BordersOnly}
	id.RouterID, _ = netip.ParseAddr(i.RouterID)
	for _, text := range i.Prefixes {
		id.Prefixes = append(id.Prefixes, netip.MustParsePrefix(text).Masked())
	}
	if err := checkIsland(i.Name); err != nil {
		return id, fmt.Errorf("--island: %w", err)
	}
	if id.Listen, err = parseBGP(i.BGP); err != nil {
		return id, fmt.Errorf("--bgp: %w", err)
	}
	if id.AS, err = parseAS(i.AS); err != nil {
		return id, fmt.Errorf("--as: %w", err)
	}
	return id, nil
}

func checkIsland(name string) error {
	if name == "" {
		return nil
	}
	return topology.CheckIslandName(name)
}

func parseBGP(text string) (netip.AddrPort, error) {
	if text == "" {
		return netip.AddrPort{}, nil
	}
	return controller.ParseBGPAddress(text)
}

func parseAS(text string) (uint32, error) {
	as, err := strconv.ParseUint(text, 10, 32)
	if text != "" && (err != nil || as == 0) {
		return 0, fmt.Errorf("%s is no number from 1 to 4294967295", suggest.Quote(text))
	}
	return uint32(as), nil
}

func (r *configReader) island(v *tree.Value) (i islandConfig) {
	if v == nil {
		return i
	}
	r.settings(v, "island", "name", "bgp", "as", "router_id", "show", "prefixes")
	i.Name, i.BGP, i.AS = r.Text(v.Get("name")), r.Text(v.Get("bgp")), r.Text(v.Get("as"))
	_, bgpErr := parseBGP(i.BGP)
	_, asErr := parseAS(i.AS)
	for key, err := range map[string]error{"name": checkIsland(i.Name), "bgp": bgpErr, "as": asErr} {
		if err != nil {
			r.Failf(v.Get(key), "%s: %v", key, err)
		}
	}
	if id := v.Get("router_id"); id != nil {
		i.RouterID = r.Text(id)
		if ip, _ := netip.ParseAddr(i.RouterID); !ip.Is4() || ip.IsUnspecified() {
			r.Failf(id, "router_id must be an IPv4 address such as 192.0.2.1, not %s", id.Describe())
		}
	}
	show := v.Get("show")
	if i.BordersOnly = r.Text(show) == "borders"; show != nil && !i.BordersOnly && r.Text(show) != "all" {
		r.Failf(show, "show must be all or borders, not %s", show.Describe())
	}
	for _, item := range r.OneOrMore(v.Get("prefixes")) {
		i.Prefixes = append(i.Prefixes, r.Text(item))
		if _, err := netip.ParsePrefix(r.Text(item)); err != nil {
			r.Failf(item, "a prefix is written as 192.0.2.0/24 or 2001:db8::/32, not %s", item.Describe())
		}
	}
	return i
}
