package control

import (
	"crypto/tls"
	"log/slog"
	"time"

	"lightloom/internal/openflow/ofswitch"
)

// Controller is where devices dial. They all share it.
type Controller = ofswitch.Controller

// NewController describes the controller at a TCP address. A nil config means no TLS.
func NewController(address string, config *tls.Config, log *slog.Logger) *Controller {
	return &Controller{
		Dial: ofswitch.Dialer(address, config),
		// Real switches wait for seconds. These are short because a testbed's controller is restarted often.
		ShortestPause: 4 * time.Millisecond, LongestPause: 250 * time.Millisecond, BriefestWelcome: 50 * time.Millisecond,
		Complain: func(err error) {
			log.Warn("emulated devices have no connection to a controller, and keep dialling",
				"controller", address, "error", err)
		},
	}
}
