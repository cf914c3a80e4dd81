package station

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"syscall"
	"time"
)

const (
	// spareFiles is the room for the ledger, the listeners and the API's clients.
	spareFiles = 128
	// acceptPause follows a call that could not be taken, as for lack of a file.
	acceptPause = 50 * time.Millisecond
)

// CheckFileLimit refuses to start what would run out of file descriptors. Its devices would take them
// all, and the API would never answer.
func CheckFileLimit(sockets int) error {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return err
	}
	if needed := uint64(sockets + spareFiles); needed > limit.Cur {
		return fmt.Errorf("this network needs %d open files, and the limit is %d; raise it with 'ulimit -n'",
			needed, limit.Cur)
	}
	return nil
}

// Listen listens on the address that a flag gave.
func Listen(what, flag, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if failed, is := errors.AsType[*net.OpError](err); is {
		return nil, fmt.Errorf("cannot listen for %s on %s: %w; choose another HOST:PORT with %s",
			what, address, failed.Err, flag)
	}
	return listener, err
}

// Local returns the address at which this machine reaches a listener.
func Local(address net.Addr) string {
	if tcp, is := address.(*net.TCPAddr); is && tcp.IP.IsUnspecified() {
		return fmt.Sprintf("127.0.0.1:%d", tcp.Port)
	}
	return address.String()
}

// ServeHTTP serves until ctx ends. Requests that wait then answer at once, and the others may finish.
func ServeHTTP(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if server.Shutdown(last) != nil {
		return server.Close()
	}
	return nil
}

// ServeEach gives each call a goroutine until ctx ends. It then closes the listener, and waits for them.
func ServeEach(ctx context.Context, listener net.Listener, serve func(net.Conn)) {
	var calls sync.WaitGroup
	defer calls.Wait()
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for ctx.Err() == nil {
		if conn, err := listener.Accept(); err == nil {
			calls.Go(func() { serve(conn) })
		} else if ctx.Err() == nil {
			time.Sleep(acceptPause)
		}
	}
}
