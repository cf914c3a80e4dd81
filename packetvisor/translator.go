package packetvisor

import (
	"context"
	"crypto/x509"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/selfsigned"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/internal/translator"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// What a translator tells.
type (
	// VirtualRule is one of a tenant's, with the entries that it is mapped to.
	VirtualRule = translator.Rule
	// PhysicalEntry is one of those.
	PhysicalEntry = translator.PhysicalEntry
)

// TranslatorConfig is what a translator starts with.
type TranslatorConfig struct {
	// Dir keeps the tenants' rules for the next start, and the certificate that their controllers are shown. It is made
	// if it is missing.
	Dir string
	// Log and Changed may be nil. They must not wait, or call the translator. Changed hears that a switch, a port or a
	// controller has come or gone.
	Log     func(level slog.Level, message string, attributes ...any)
	Changed func()
}

// Translator shows tenants' controllers their virtual networks. A [Visor] has one for all its switches. Another can
// stand beside a single switch, on a connection of its own. Its methods may be called from many goroutines.
type Translator struct {
	inner       *translator.Translator
	certificate string
}

// OpenTranslator returns one that writes to no switch before [Translator.Follow].
func OpenTranslator(config TranslatorConfig) (*Translator, error) {
	if config.Changed == nil {
		config.Changed = func() {}
	}
	if config.Log == nil {
		config.Log = func(slog.Level, string, ...any) {}
	}
	if err := os.MkdirAll(config.Dir, 0o700); err != nil {
		return nil, fmt.Errorf("the folder of the virtual networks' rules: %w", err)
	}
	identity, file, err := selfsigned.Ensure(filepath.Join(config.Dir, "switch"), x509.ExtKeyUsageClientAuth, nil)
	if err != nil {
		return nil, err
	}
	certificate, err := os.ReadFile(file)
	inner := translator.New(translator.Config{
		Dir: config.Dir, Identity: identity, Log: config.Log, Changed: config.Changed,
	})
	return &Translator{inner, string(certificate)}, err
}

// Certificate returns, in PEM, the one that controllers are shown.
func (t *Translator) Certificate() string { return t.certificate }

// Follow makes the switches match a plan. The channel is closed once those that are connected have confirmed it.
func (t *Translator) Follow(plan *virtual.Plan) <-chan struct{} { return t.inner.Follow(plan) }

// Run keeps the rules' time until ctx ends, and then hangs up on the controllers. The entries stay.
func (t *Translator) Run(ctx context.Context) { t.inner.Run(ctx) }

// Serve takes over a connection that the translator has to itself, until that or ctx ends. It returns the cause.
func (t *Translator) Serve(ctx context.Context, conn *ofconn.Conn, id topology.DatapathID) error {
	defer conn.Close()
	link := t.inner.NewLink(conn, id)
	ofrelay.TakeOver(conn, ofconn.Config{
		OnBurstEnd: link.Flush,
		OnPacketIn: func(m *openflow.PacketIn) *openflow.PacketOut {
			link.PacketIn(m)
			return nil
		},
	})
	// Without this, Open vSwitch sends no packets to one who has dialled it.
	if err := conn.Send(ctx, &openflow.SetConfig{MissLength: openflow.WholePacket}); err != nil {
		return err
	}
	link.Attach(true)
	defer link.Detach()
	link.Flush()
	return conn.Serve(ctx, func(in ofconn.Incoming) { link.Handle(in) })
}

// Reports has one for each physical switch that the translator serves networks on.
func (t *Translator) Reports() map[topology.DatapathID]virtual.Report { return t.inner.Reports() }

// IsDown reports whether a port of a switch with networks was last said to be down, or not to be there.
func (t *Translator) IsDown(at virtual.Socket) bool { return t.inner.IsDown(at) }

// Rules returns the first of a network's that come after a switch's name and a serial number, in that order.
func (t *Translator) Rules(id virtual.NetworkID, name string, serial uint32, most int) []VirtualRule {
	return t.inner.Rules(id, name, serial, most)
}
