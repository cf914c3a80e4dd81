package opticalvisor

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// The rates of requests that a slice's controller has by default, and can be given.
const (
	defaultRate = 1000
	lowestRate  = 1
	highestRate = 100_000
	// Unlimited is the rate of a controller that may ask as fast as the switches answer.
	Unlimited = -1
)

// Settings say which controller a slice has. They are part of a request, and are stored.
type Settings struct {
	// Controller is HOST:PORT. Without it, the slice is used through the API alone.
	Controller string `json:"controller,omitempty"`
	// OpenFlow is the dialect of the slice's ROADMs: "1.3", the default, or "1.0".
	OpenFlow topology.OpenFlowVersion `json:"openflow,omitempty"`
	// RequestsPerS limits what the controller may ask of all the slice's switches together. Zero is the default.
	RequestsPerS float64 `json:"requests_per_s,omitempty"`
}

// Check says what is wrong with the settings, naming the field.
func (s Settings) Check() error {
	switch {
	case s.OpenFlow != "" && s.OpenFlow != topology.OpenFlow10 && s.OpenFlow != topology.OpenFlow13:
		return fmt.Errorf("openflow: the dialects are %q and %q, not %s",
			topology.OpenFlow13, topology.OpenFlow10, suggest.Quote(string(s.OpenFlow)))
	case s.RequestsPerS != Unlimited && !(s.Rate() >= lowestRate && s.Rate() <= highestRate):
		return fmt.Errorf("requests_per_s: %v is not from %d to %d, or %d for no limit",
			s.RequestsPerS, lowestRate, highestRate, Unlimited)
	case s.Controller != "" && !isAddress(s.Controller):
		return fmt.Errorf("controller: %s is not one host and its TCP port, such as 192.0.2.7:6653 or [2001:db8::7]:6653",
			suggest.Quote(s.Controller))
	}
	return nil
}

// Rate returns the requests that the controller may make in a second, or zero if there is no limit.
func (s Settings) Rate() float64 {
	if s.RequestsPerS == Unlimited {
		return 0
	}
	return cmp.Or(s.RequestsPerS, defaultRate)
}

var hostName = regexp.MustCompile(`^([\w-]{1,63}\.){0,10}[A-Za-z][\w-]{0,62}\.?$`)

func isAddress(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if number, _ := strconv.ParseUint(port, 10, 32); err != nil || number == 0 || number > 0xffff {
		return false
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		return !ip.IsUnspecified() && !ip.IsMulticast()
	}
	return hostName.MatchString(host)
}
