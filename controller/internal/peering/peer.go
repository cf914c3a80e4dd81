package peering

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/intake"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

const (
	bgpPort = 179
	// A secret is the only key between two islands, so it must be beyond guessing.
	shortestSecret, longestSecret = 16, 200
	// longestPassword is the limit of TCP MD5 in Linux.
	longestPassword    = 80
	longestCertificate = 64 << 10
	mostPrefixes       = 10_000_000
	tokenPrefix        = "peer_"
)

// Settings are what an administrator says of a peer. One with a secret is another island's controller, and one without
// is a router.
type Settings struct {
	Name string `json:"name"`
	// Address is that of its BGP speaker, with port 179 unless another is given; with port 0 it is only waited for.
	// API is the URL of its REST API. An island that is given neither is reached over the control channel.
	// One with a standby has those of each of its processes, with commas between.
	Address string `json:"address,omitempty"`
	API     string `json:"api,omitempty"`
	// AS follows from the name by default, as an island's own does.
	AS uint32 `json:"as,omitempty"`
	// Secret is the same at both ends. Each makes from it the token that it shows, and the key of the control channel.
	Secret string `json:"secret,omitempty"`
	// Password signs the BGP session (TCP MD5).
	Password string `json:"password,omitempty"`
	// Certificate is the PEM of the one to trust in the API, if the machine does not trust it already.
	Certificate string `json:"certificate,omitempty"`
	// MaxPrefixes closes the session once the peer has originated more nodes, links, prefixes and routes.
	MaxPrefixes int `json:"max_prefixes,omitempty"`
}

// Change holds the settings that are to change. An empty text takes one away.
type Change struct {
	Address     *string `json:"address,omitempty"`
	API         *string `json:"api,omitempty"`
	AS          *uint32 `json:"as,omitempty"`
	Secret      *string `json:"secret,omitempty"`
	Password    *string `json:"password,omitempty"`
	Certificate *string `json:"certificate,omitempty"`
	MaxPrefixes *int    `json:"max_prefixes,omitempty"`
}

// Applied returns settings with the change made to them.
func (c Change) Applied(s Settings) (Settings, error) {
	if c.Secret != nil && (*c.Secret != "") != s.IsIsland() {
		return s, intake.Invalid("secret", errors.New("only an island has one, and must; to make a router of an island, "+
			"or an island of a router, delete the peer and create it again"))
	}
	return Settings{
		Name: s.Name, Address: *cmp.Or(c.Address, &s.Address), API: *cmp.Or(c.API, &s.API), AS: *cmp.Or(c.AS, &s.AS),
		Secret: *cmp.Or(c.Secret, &s.Secret), Password: *cmp.Or(c.Password, &s.Password),
		Certificate: *cmp.Or(c.Certificate, &s.Certificate), MaxPrefixes: *cmp.Or(c.MaxPrefixes, &s.MaxPrefixes),
	}, nil
}

// IsIsland reports whether the peer takes requests for lightpaths, and may make some.
func (s *Settings) IsIsland() bool { return s.Secret != "" }

// complete checks the settings by themselves, and fills in their defaults.
func (s *Settings) complete() error {
	if err := topology.CheckIslandName(s.Name); err != nil {
		return intake.Invalid("name", err)
	}
	if err := cmp.Or(s.checkKind(), s.checkKeys(), s.checkAPI()); err != nil {
		return err
	}
	if s.MaxPrefixes < 0 || s.MaxPrefixes > mostPrefixes {
		return intake.Invalid("max_prefixes", fmt.Errorf("%d is not from 1 to %d", s.MaxPrefixes, mostPrefixes))
	}
	s.AS = cmp.Or(s.AS, atlas.DefaultAS(s.Name))
	return intake.Invalid("address", s.completeAddresses())
}

func (s *Settings) completeAddresses() error {
	addresses := each(s.Address)
	if s.Address == "" {
		return nil
	} else if len(addresses) > 1 && len(addresses) != len(each(s.API)) {
		return fmt.Errorf("there are %d, so api needs as many, in the same order; it tells which one leads", len(addresses))
	}
	for i, text := range addresses {
		address, err := ParseAddress(text)
		if err != nil {
			return err
		} else if address.Addr().IsUnspecified() || address.Addr().IsMulticast() {
			return fmt.Errorf("%v is no one speaker's", address)
		}
		addresses[i] = address.String()
	}
	s.Address = strings.Join(addresses, ",")
	return nil
}

func (s *Settings) hosts() (hosts []netip.Addr) {
	for _, text := range each(s.Address) {
		if address, err := netip.ParseAddrPort(text); err == nil {
			hosts = append(hosts, address.Addr())
		}
	}
	return hosts
}

func (s *Settings) checkKind() error {
	switch {
	case s.IsIsland():
		return nil
	case s.API != "" || s.Address == "":
		return intake.Invalid("secret", errors.New("an island needs one, and is given the same for this island; a "+
			"router needs only an address and an as"))
	case s.AS == 0:
		return intake.Invalid("as", errors.New("a router needs the number of its autonomous system; an island needs "+
			"a secret"))
	default:
		return nil
	}
}

func (s *Settings) checkKeys() error {
	switch {
	case s.IsIsland() && (len(s.Secret) < shortestSecret || len(s.Secret) > longestSecret):
		return intake.Invalid("secret", fmt.Errorf("it has %d bytes, and needs from %d to %d", len(s.Secret),
			shortestSecret, longestSecret))
	case len(s.Password) > longestPassword:
		return intake.Invalid("password", fmt.Errorf("it has %d bytes; the limit is %d", len(s.Password), longestPassword))
	case s.Password != "" && s.Address == "":
		return intake.Invalid("password", errors.New("it signs TCP, so it needs an address; the control channel has the "+
			"secret"))
	case len(s.Certificate) > longestCertificate:
		return intake.Invalid("certificate", fmt.Errorf("it has more than %d bytes", longestCertificate))
	case s.Certificate != "" && !x509.NewCertPool().AppendCertsFromPEM([]byte(s.Certificate)):
		return intake.Invalid("certificate", errors.New("it is not a certificate in PEM"))
	default:
		return nil
	}
}

func (s *Settings) checkAPI() error {
	if s.API == "" {
		return nil
	} else if len(each(s.API)) > maxProcesses {
		return intake.Invalid("api", fmt.Errorf("it has more than %d URLs", maxProcesses))
	}
	for _, api := range each(s.API) {
		switch u, err := url.Parse(api); {
		case strings.Contains(api, "@"):
			return intake.Invalid("api", errors.New("it has a user's name; the secret is all that a peer shows"))
		case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" ||
			strings.ContainsAny(api, "?#"):
			return intake.Invalid("api", fmt.Errorf("%s is no URL such as https://east.example:8080", suggest.Quote(api)))
		}
	}
	return nil
}

// ParseAddress reads that of a BGP speaker.
func ParseAddress(text string) (netip.AddrPort, error) {
	if ip, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(ip.Unmap(), bgpPort), nil
	}
	address, err := netip.ParseAddrPort(text)
	if err != nil {
		return address, fmt.Errorf("%s is no IP address such as 192.0.2.1, 192.0.2.1:1790 or [2001:db8::1]:179",
			suggest.Quote(text))
	}
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port()), nil
}

// token returns what one island shows to another. The two directions differ, so neither can be sent back.
func token(secret, asker, asked string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	_, _ = mac.Write([]byte(asker + " asks " + asked)) // A hash never fails.
	return tokenPrefix + hex.EncodeToString(mac.Sum(nil))
}
