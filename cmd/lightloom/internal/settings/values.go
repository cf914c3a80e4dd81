package settings

import (
	"crypto/tls"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit/planning"
	"lightloom/internal/suggest"
	"lightloom/internal/tree"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/virtual"
)

func expected(what string, text []byte) error {
	return fmt.Errorf("must be %s, not %s", what, suggest.Quote(string(text)))
}

// Address is a host and a port. Its flag is a plain string, of which listening says more.
type Address string

// UnmarshalText does not look the host up.
func (a *Address) UnmarshalText(text []byte) error {
	if _, _, err := net.SplitHostPort(string(text)); err != nil {
		return expected("HOST:PORT, such as 127.0.0.1:8080", text)
	}
	*a = Address(text)
	return nil
}

type timeout time.Duration

func (t *timeout) UnmarshalText(text []byte) error {
	d, err := time.ParseDuration(string(text))
	if *t = timeout(d); err != nil || d <= 0 {
		return expected("a time above zero with its unit, such as 30s", text)
	}
	return nil
}

// atLeast checks a timeout that the file has.
func (t timeout) atLeast(r *tree.Strict, v *tree.Value, least time.Duration) {
	if v != nil && time.Duration(t) < least {
		r.Failf(v, "%s: must be at least %v, not %s", v.Key, least, v.Describe())
	}
}

// retention is a time that may be given in days.
type retention time.Duration

func (r *retention) UnmarshalText(text []byte) error {
	d, err := time.ParseDuration(string(text))
	if days, inDays := strings.CutSuffix(string(text), "d"); inDays {
		var count uint64
		count, err = strconv.ParseUint(days, 10, 16)
		d = time.Duration(count) * 24 * time.Hour
	}
	if *r = retention(d); err != nil || d <= 0 {
		return expected("a time above zero with its unit, such as 90d or 36h, and at most 65535d", text)
	}
	return nil
}

// namedPolicy is a built-in spectrum policy. Without a name, it is the planner's own choice.
type namedPolicy struct{ choose planning.Policy }

func (p *namedPolicy) UnmarshalText(name []byte) (err error) {
	p.choose, err = planning.PolicyNamed(string(name))
	return err
}

type vlans virtual.Tags

func (v *vlans) UnmarshalText(text []byte) error {
	tags, err := virtual.ParseVLANs(string(text))
	*v = vlans(tags)
	return err
}

// TLS names the PEM files of a server.
type TLS struct {
	Certificate string `json:"certificate"`
	Key         string `json:"key"`
}

// Load returns nil if no file is named.
func (t TLS) Load() (*tls.Config, error) { return DeviceTLS{TLS: t}.Load() }

// DeviceTLS is that of a server which may ask its clients for certificates.
type DeviceTLS struct {
	TLS
	ClientCA string `json:"client_ca"`
}

// Load returns nil if no file is named.
func (t DeviceTLS) Load() (*tls.Config, error) {
	if t == (DeviceTLS{}) {
		return nil, nil
	}
	return ofconn.ServerTLS(ofconn.TLSFiles{Certificate: t.Certificate, Key: t.Key, CA: t.ClientCA})
}

func (t *DeviceTLS) paths() []*string { return []*string{&t.Certificate, &t.Key, &t.ClientCA} }
