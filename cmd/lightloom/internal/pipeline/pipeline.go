// Package pipeline gives a TableVisor its sockets.
package pipeline

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/openflow/ofswitch"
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
	listener, err := net.Listen("tcp", config.OpenFlow)
	if err != nil {
		return fmt.Errorf("the address for switches: %w", err)
	}
	defer listener.Close()
	visor := tablevisor.New(config.Chain, ofswitch.Dialer(config.Controller, nil), log)
	addresses := []any{"openflow", listener.Addr().String(), "controller", config.Controller}
	var parts sync.WaitGroup
	defer parts.Wait()
	if config.Metrics != "" {
		gauges, err := net.Listen("tcp", config.Metrics)
		if err != nil {
			return fmt.Errorf("the address for metrics: %w", err)
		}
		server := &http.Server{Handler: monitor(visor), ReadHeaderTimeout: 10 * time.Second}
		defer server.Close()
		parts.Go(func() { _ = server.Serve(gauges) }) // It ends when it is closed.
		addresses = append(addresses, "metrics", gauges.Addr().String())
	}
	if config.TLS != nil {
		listener = tls.NewListener(listener, config.TLS)
	}
	parts.Go(func() { visor.Run(ctx) })
	log.Info("serving", addresses...)
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	complaints := rate.Sometimes{First: 16, Interval: 10 * time.Second} // A stranger keeps calling.
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			time.Sleep(10 * time.Millisecond)
			continue
		}
		parts.Go(func() {
			if err := visor.Serve(ctx, conn); ctx.Err() == nil {
				complaints.Do(func() { log.Warn("a switch's connection has ended", "from", conn.RemoteAddr(), "cause", err) })
			}
		})
	}
	return nil
}
