package overlay

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

// contact is a domain for as long as any of its core nodes answers, and for a moment when a silent one is given up.
type contact struct {
	device.NoPackets
	domain *domain
	wishes Wishes
	conn   *uniconn.Conn
	// open ends with Close.
	open  context.Context //nolint:containedctx // Watch takes none.
	close context.CancelFunc
}

var errSilent = fmt.Errorf("%w from any of its core nodes", device.ErrNoAnswer)

// Over returns the dialer of the domains. A domain has one device at a time, which is a [converge.Reporter].
func (c *Client) Over(conn *uniconn.Conn) device.Dialer { return dialer{c, conn} }

type dialer struct {
	*Client
	conn *uniconn.Conn
}

func (dialer) Drives(node *topology.Node) bool { return node.Kind == topology.Domain }

// Dial waits until a core node of the domain answers.
func (c dialer) Dial(ctx context.Context, node topology.NodeIndex) (device.Device, error) {
	d := &contact{domain: c.domains[node], wishes: c.wishes, conn: c.conn}
	if err := d.await(ctx, true); err != nil {
		return nil, err
	}
	d.open, d.close = context.WithCancel(ctx)
	return d, nil
}

func (d *contact) do(work func(turn)) {
	d.conn.Do(func(speaker *uni.Speaker, now time.Time) { work(turn{d.domain, speaker, now}) })
}

func (d *contact) answers() (answers bool) {
	d.do(func(t turn) { answers = len(t.answering) > 0 || t.lapsed })
	return answers
}

// await also ends the wait of connections for a core node that is never heard, of which no event tells.
func (d *contact) await(ctx context.Context, answers bool) error {
	ticks := time.Tick(helloPatience / 6)
	for ctx.Err() == nil && d.answers() != answers {
		select {
		case <-d.domain.contact:
		case <-ticks:
			d.do(turn.dequeueAll)
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (d *contact) prepare(entries []converge.Entry) []*connection {
	connections := make([]*connection, len(entries))
	for i, entry := range entries {
		wish, wanted := d.wishes(d.domain.index, entry)
		connections[i] = d.domain.newConnection(entry, wish, wanted)
	}
	return connections
}

// Read cannot ask a domain what it holds. The first presumes all that is expected, and signalling then
// shows what is so.
func (d *contact) Read(_ context.Context, expected func() []converge.Entry) (entries []converge.Entry, _ error) {
	read := false
	if d.do(func(t turn) { read = t.read }); !read {
		presumed := d.prepare(slices.DeleteFunc(expected(), d.domain.lacks))
		d.do(func(t turn) { t.resume(presumed) })
	}
	d.do(func(t turn) { entries = t.entries() })
	return entries, nil
}

func (d *contact) Apply(_ context.Context, change converge.Change) (converge.Refusals, error) {
	additions, outcomes := d.prepare(change.Add), converge.Refusals{}
	d.do(func(t turn) {
		for _, entry := range change.Remove {
			if err := t.remove(entry); err != nil {
				outcomes[entry] = err
			}
		}
		for _, x := range additions {
			x.wanted = true // If it has just ceased to be, the loop is about to say so.
			t.add(x)
			outcomes[x.entry] = converge.ErrUnderWay
		}
	})
	return outcomes, nil
}

func (d *contact) News() <-chan struct{} { return d.domain.news }

func (d *contact) Reports() (reports []converge.Report) {
	d.do(func(t turn) { reports = t.reports() })
	return reports
}

func (d *contact) Identity() device.Identity {
	return device.Identity{Datapath: d.domain.node.Datapath, Description: "a GMPLS domain, over a UNI"}
}

// Ports takes them all to be up. A domain tells of a failure only with the connections that it hits.
func (d *contact) Ports(context.Context) (map[topology.PortNumber]bool, error) {
	ports := map[topology.PortNumber]bool{}
	for port := range d.domain.attachments {
		ports[port] = true
	}
	return ports, nil
}

func (d *contact) Watch(device.Watcher) error {
	if err := d.await(d.open, false); err != nil {
		return err
	}
	return errSilent
}

func (d *contact) Check(rule converge.Rule) error {
	if _, is := rule.(circuit.Crossing); !is {
		return errors.New("a domain carries only lightpaths")
	}
	return nil
}

func (d *contact) Ping(context.Context) error {
	if !d.answers() {
		return errSilent
	}
	return nil
}

func (d *contact) Close() { d.close() }
