// Package pipeline gives a TableVisor its sockets.
package pipeline

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/packetvisor/tablevisor"
)

// Config is what a pipeline runs with.
type Config struct {
	Chain *tablevisor.Chain
	// Controller is dialled. Switches call OpenFlow, by TLS unless that is nil. Metrics may be empty.
	Controller, OpenFlow, Metrics string
	TLS                           *tls.Config
}

// Run works until ctx ends. The entries stay.
func Run(ctx context.Context, config Config, log *slog.Logger) error {
	if _, _, err := net.SplitHostPort(config.Controller); err != nil {
		return fmt.Errorf("the controller must be HOST:PORT: %w", err)
	}
	listener, err := station.Listen("switches", "--openflow", config.OpenFlow)
	if err != nil {
		return err
	}
	defer listener.Close()
	visor := tablevisor.New(config.Chain, ofswitch.Dialer(config.Controller, nil), log)
	addresses := []any{"openflow", listener.Addr().String(), "controller", config.Controller}
	var parts sync.WaitGroup
	defer parts.Wait()
	if config.Metrics != "" {
		gauges, err := station.Listen("metrics", "--metrics", config.Metrics)
		if err != nil {
			return err
		}
		parts.Go(func() {
			if err := station.ServeHTTP(ctx, gauges, monitor(visor), log); err != nil {
				log.Error("the metrics are no longer served", "cause", err)
			}
		})
		addresses = append(addresses, "metrics", gauges.Addr().String())
	}
	if config.TLS != nil {
		listener = tls.NewListener(listener, config.TLS)
	}
	parts.Go(func() { visor.Run(ctx) })
	log.Info("serving", addresses...)
	complaints := rate.Sometimes{First: 16, Interval: 10 * time.Second} // A stranger keeps calling.
	station.ServeEach(ctx, listener, func(conn net.Conn) {
		if err := visor.Serve(ctx, conn); ctx.Err() == nil {
			complaints.Do(func() { log.Warn("a switch's connection has ended", "from", conn.RemoteAddr(), "cause", err) })
		}
	})
	return nil
}
