package settings

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/controller"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
)

const (
	// The bounds of the UNI's timers, in seconds, keep a slip of the unit from flooding the neighbours.
	minUNIPeriod, maxUNIPeriod = 0.01, 3600
	maxSecretSize              = 1024
)

type uni struct {
	Listen    Address     `json:"listen"`
	Capture   string      `json:"capture"`
	RefreshS  float64     `json:"refresh_s"`
	HelloS    float64     `json:"hello_s"`
	RecoveryS float64     `json:"recovery_s"`
	Keys      []uniKey    `json:"keys"`
	Clients   []uniClient `json:"clients"`
}

type uniKey struct {
	Neighbour neighbour `json:"neighbour"`
	Domain    string    `json:"domain"`
	RSVPKey
}

type uniClient struct {
	Name      string              `json:"name"`
	Neighbour neighbour           `json:"neighbour"`
	Transport transport           `json:"transport"`
	Address   ipv4                `json:"address"`
	Node      string              `json:"node"`
	Port      topology.PortNumber `json:"port"`
	Project   string              `json:"project"`
	Hello     *bool               `json:"hello"`
	Passive   bool                `json:"passive"`
}

func (u *uni) check(r *tree.Strict, root *tree.Value) {
	for i, key := range []string{"refresh_s", "hello_s", "recovery_s"} {
		seconds := []float64{u.RefreshS, u.HelloS, u.RecoveryS}[i]
		if v := root.Get("uni").Get(key); v != nil && (seconds < minUNIPeriod || seconds > maxUNIPeriod) {
			r.Failf(v, "uni.%s: must be from %v to %v seconds, not %s", key, minUNIPeriod, maxUNIPeriod, v.Describe())
		}
	}
	for i, key := range u.Keys {
		v := item(root, "uni.keys", i)
		if netip.AddrPort(key.Neighbour).IsValid() == (key.Domain != "") {
			r.Failf(v, "a key is either for a neighbour or for a domain")
		}
		if need(r, v, "id", "algorithm", "secret_file"); key.ID > rsvp.MaxKeyID {
			r.Failf(v.Get("id"), "id has at most 48 bits, and %s has more", v.Get("id").Describe())
		}
	}
	for i := range u.Clients {
		need(r, item(root, "uni.clients", i), "name", "node")
	}
}

// signalling reads the keys' files.
func (u *uni) signalling() (controller.UNIConfig, error) {
	period := func(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
	config := controller.UNIConfig{Refresh: period(u.RefreshS), Hello: period(u.HelloS), Recovery: period(u.RecoveryS)}
	for _, k := range u.Keys {
		key, err := k.Load()
		if err != nil {
			return config, fmt.Errorf("the secret of UNI key %d: %w", k.ID, err)
		}
		config.Keys = append(config.Keys,
			controller.UNIKey{Neighbour: netip.AddrPort(k.Neighbour), Domain: k.Domain, Key: key})
	}
	for _, c := range u.Clients {
		config.Clients = append(config.Clients, controller.UNIClient{
			Name: c.Name, Node: c.Node, Port: c.Port, Project: c.Project, Address: netip.Addr(c.Address),
			Neighbour: netip.AddrPort(c.Neighbour), Raw: c.Transport == "raw",
			Passive: c.Passive, NoHello: c.Hello != nil && !*c.Hello,
		})
	}
	return config, nil
}

// RSVPKey signs a neighbour's messages.
type RSVPKey struct {
	ID         uint64    `json:"id"`
	Algorithm  algorithm `json:"algorithm"`
	SecretFile string    `json:"secret_file"`
}

// AddFlags adds those by which emulated domains are given a key.
func (k *RSVPKey) AddFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&k.SecretFile, "uni-key", "", "have domains sign their RSVP with the secret in this `FILE`")
	flags.Uint64Var(&k.ID, "uni-key-id", 0, "the `ID` of that key")
	flags.Var(flagOf(&k.Algorithm), "uni-key-algorithm", "its `ALGORITHM`: "+strings.Join(algorithms, ", "))
	cli.CompleteFlag(command, "uni-key-algorithm", algorithms...)
	command.MarkFlagsRequiredTogether("uni-key", "uni-key-id", "uni-key-algorithm")
}

// Load reads the secret, without what an editor adds.
func (k RSVPKey) Load() (rsvp.Key, error) {
	secret, err := text.ReadSecret(k.SecretFile)
	key := rsvp.Key{ID: k.ID, Algorithm: rsvp.Algorithm(k.Algorithm), Secret: secret}
	if err == nil && (len(secret) == 0 || len(secret) > maxSecretSize) {
		err = fmt.Errorf("%s must hold from 1 to %d bytes; is this the right file?", k.SecretFile, maxSecretSize)
	}
	return key, err
}

type algorithm rsvp.Algorithm

var algorithms = []string{rsvp.HMACMD5: "hmac-md5", rsvp.HMACSHA1: "hmac-sha1", rsvp.HMACSHA256: "hmac-sha256"}

func (a *algorithm) UnmarshalText(name []byte) error {
	known := slices.Index(algorithms, string(name))
	if *a = algorithm(known); known < 0 {
		return expected("hmac-md5, hmac-sha1 or hmac-sha256", name)
	}
	return nil
}

type transport string

func (t *transport) UnmarshalText(text []byte) error {
	if *t = transport(text); *t != "udp" && *t != "raw" {
		return expected("udp or raw", text)
	}
	return nil
}

type neighbour netip.AddrPort

func (n *neighbour) UnmarshalText(text []byte) error {
	address, err := netip.ParseAddrPort(string(text))
	if err != nil {
		address, _ = netip.ParseAddrPort(string(text) + ":0")
	}
	if *n = neighbour(address); !address.Addr().Is4() {
		return expected("an IPv4 address, with or without a port, such as 192.0.2.1:3455", text)
	}
	return nil
}
