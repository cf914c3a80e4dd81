// Package ofconn carries OpenFlow over a [net.Conn], for a controller or for a switch.
//
// Both begin with [Handshake]. A controller then calls [Conn.Listen], and talks with [Ask] and
// [Conn.Batch]. A switch calls [Conn.Serve], and answers what comes in. Either way the connection
// answers echoes and malformed messages itself, and ends when the peer goes silent or stops reading.
//
// The package knows which messages are replies, but not what any of them means. It neither dials
// nor accepts.
package ofconn

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"lightloom/openflow"
)

// Why a connection ended. [Conn.Err] may also wrap an error of the network, or [io.EOF].
var (
	ErrClosed      = errors.New("the OpenFlow connection was closed")
	ErrPeerSilent  = errors.New("the peer does not answer echo requests")
	ErrPeerStalled = errors.New("the peer has stopped reading")
	ErrNotOpenFlow = errors.New("the peer does not speak OpenFlow")
	ErrBacklog     = errors.New("the peer's messages are not being taken from the queue")
)

// farewell is how long [Conn.Finish] waits for the peer to take the last bytes.
const farewell = 50 * time.Millisecond

// Config sets a connection's limits. The zero value is ready to use.
type Config struct {
	// Versions are the versions to offer; by default 1.0 and 1.3.
	Versions openflow.VersionSet

	// HandshakeTimeout bounds the TLS handshake and the hellos together; by default 10 s.
	HandshakeTimeout time.Duration

	// KeepAlive is the silence after which the peer is sent an echo request. As much silence again
	// ends the connection. By default 10 s; a negative value turns it off.
	KeepAlive time.Duration

	// StallTimeout is how long the peer may take no bytes, or the owner no messages from a full
	// queue, before the connection ends; by default 10 s.
	StallTimeout time.Duration

	// MaxReplyBytes bounds all the parts of one reply together; by default 64 MiB.
	MaxReplyBytes int

	// AskAgain, if set, is the wait after which a barrier, an echo, or a request for the features or the
	// description is sent a second time. It is for load generators, which throw requests away.
	AskAgain time.Duration

	// MaxMalformed, if set, is how many malformed messages in a row end the connection with
	// [ErrNotOpenFlow]. A header whose first byte is no version of OpenFlow then ends it at once.
	MaxMalformed int

	// Pace, if set, is asked before each message is looked at, even an echo, and says how long that must wait.
	// Nothing is read meanwhile, so a peer that sends too much is slowed down. It runs on the reading goroutine.
	Pace func() time.Duration

	// OnPacketIn, if set, is the fast path: it gets every packet-in in place of the handler or the queue,
	// on the reading goroutine, and must keep none of it. The packet-out that it may return is encoded at
	// once, and leaves in one write with the others of its burst. The connection allocates nothing for either.
	OnPacketIn func(*openflow.PacketIn) *openflow.PacketOut

	// OnBurstEnd, if set, is called on the reading goroutine whenever it has dealt with all that has arrived, or is about
	// to pause. It is where a proxy flushes what it has posted on other connections.
	OnBurstEnd func()

	// OnDiscard, if set, hears of each message that is thrown away, with a [*openflow.ParseError]
	// or [ErrPacketInDropped], and of a packet-out of OnPacketIn that cannot be encoded. It runs on the
	// reading goroutine.
	OnDiscard func(reason error)
}

func (c Config) withDefaults() Config {
	c.Versions = cmp.Or(c.Versions, openflow.SupportedVersions)
	c.HandshakeTimeout = cmp.Or(c.HandshakeTimeout, 10*time.Second)
	c.KeepAlive = cmp.Or(c.KeepAlive, 10*time.Second)
	c.StallTimeout = cmp.Or(c.StallTimeout, 10*time.Second)
	c.MaxReplyBytes = cmp.Or(c.MaxReplyBytes, 64<<20)
	if c.OnDiscard == nil {
		c.OnDiscard = func(error) {}
	}
	if c.OnBurstEnd == nil {
		c.OnBurstEnd = func() {}
	}
	return c
}

// Conn is an OpenFlow connection whose version has been agreed. Nothing is read from it until one
// call of [Conn.Serve] or [Conn.Listen]. Its other methods may be called from many goroutines.
type Conn struct {
	transport net.Conn
	reader    io.Reader
	config    Config
	version   openflow.Version

	in    inbox
	out   outbox
	calls callTable
	// yielding makes Serve return after the next burst.
	yielding atomic.Bool
	gate     atomic.Pointer[Gate]

	// These belong to the reading goroutine.
	packetIn     openflow.PacketIn
	malformed    int  // how many messages in a row
	readDeadline bool // whether one is set, and has not been met

	life context.Context // ends with the connection; its cause says why
	stop context.CancelCauseFunc
}

func newConn(transport net.Conn, config Config) *Conn {
	c := &Conn{transport: transport, reader: readerOf(transport), config: config}
	c.life, c.stop = context.WithCancelCause(context.Background())
	c.out.conn = c
	c.out.direct.attach(transport)
	return c
}

// Version returns the version that the peers agreed on.
func (c *Conn) Version() openflow.Version { return c.version }

// LocalAddr returns this side's address.
func (c *Conn) LocalAddr() net.Addr { return c.transport.LocalAddr() }

// RemoteAddr returns the peer's address.
func (c *Conn) RemoteAddr() net.Addr { return c.transport.RemoteAddr() }

// Done returns a channel that is closed when the connection ends.
func (c *Conn) Done() <-chan struct{} { return c.life.Done() }

// Err returns why the connection ended, or nil while it lasts.
func (c *Conn) Err() error { return context.Cause(c.life) }

// Close ends the connection, and with it all calls that wait. Replies that have not been written
// yet are lost. It always returns nil.
func (c *Conn) Close() error {
	c.Abort(ErrClosed)
	return nil
}

// Abort is [Conn.Close] with a cause for [Conn.Err]. The first cause is the one that is reported.
func (c *Conn) Abort(cause error) {
	c.stop(cause)
	_ = c.transport.Close() // it fails only if it is closed already, or cannot say goodbye over TLS
}

// Finish is [Conn.Abort] once all that is queued has been written, or has had a moment for that.
func (c *Conn) Finish(cause error) {
	ctx, cancel := context.WithTimeout(c.life, farewell)
	defer cancel()
	_ = c.out.flushAndWait(ctx) // the connection ends either way
	c.Abort(cause)
}

// TrySend is [Conn.Send] for a caller that must not wait, and leaves the writing to another goroutine. It
// reports false, and sends nothing, if 64 KiB are waiting to be written or m cannot be encoded.
func (c *Conn) TrySend(m openflow.Message) bool {
	return c.out.offer(func(buf []byte) ([]byte, error) { return openflow.Append(buf, c.version, 0, m) })
}

// Send writes messages that expect no reply, in one write and with the transaction id 0. If one of
// them cannot be encoded, none is sent. If ctx ends first, they may still be sent.
func (c *Conn) Send(ctx context.Context, messages ...openflow.Message) error {
	err := c.out.add(ctx, func(buf []byte) (_ []byte, err error) {
		for _, m := range messages {
			if buf, err = openflow.Append(buf, c.version, 0, m); err != nil {
				break
			}
		}
		return buf, err
	})
	if err != nil {
		return err
	}
	return c.out.flushAndWait(ctx)
}
