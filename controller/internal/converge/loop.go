package converge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"
)

// rereadInterval is how long a change that was made behind our back can go unseen.
const rereadInterval = time.Minute

// ErrNotConnected says that the loop has no driver.
var ErrNotConnected = errors.New("not connected")

// Owner is whoever the loop works for. The loop holds no lock while it calls these.
type Owner interface {
	// Owns reports whether an entry on the device was put there for one of our services, ever.
	Owns(ctx context.Context, entry Entry) (bool, error)
	// Collide reports whether two rules cannot both work.
	Collide(a, b Rule) bool
	// Read says that the table was read, and what it holds that no claim covers: other people's
	// entries, and ours of services that are long gone, which are about to be removed.
	Read(foreign, orphans []Entry)
	// Moved says that the standing of these services may have changed.
	Moved(services []Cookie)
	// CaughtUp says, once in each Run, that all that the first reading found wrong has been written.
	CaughtUp()
}

// Loop converges one device. It outlives the device's connections.
type Loop struct {
	owner       Owner
	wake        chan struct{}
	inspections chan chan Inspection

	mu    sync.Mutex
	table table
	// ended is closed when Run returns, and is nil while it does not run.
	ended chan struct{}
}

// Inspection is a reading of a device's table.
type Inspection struct {
	Ours, Foreign []Entry
	Differences   []Difference
}

// New returns a loop of which nothing is wanted.
func New(owner Owner) *Loop {
	return &Loop{
		owner: owner, wake: make(chan struct{}, 1), inspections: make(chan chan Inspection),
		table: table{shares: map[Cookie]*share{}},
	}
}

// Want sets all that a service should have on the device. No rules withdraws the service.
func (l *Loop) Want(service Cookie, rules []Rule) { l.want(service, rules, false) }

// Recall is Want for a service that an earlier process may have written to the device.
func (l *Loop) Recall(service Cookie, rules []Rule) { l.want(service, rules, true) }

func (l *Loop) want(service Cookie, rules []Rule, unread bool) {
	l.mu.Lock()
	l.table.want(service, rules, unread)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Standing says how far the device has come with a service, and why it refused, if it did.
func (l *Loop) Standing(service Cookie) (Standing, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.table.standing(service)
}

// Services returns the services that are not [Gone].
func (l *Loop) Services() []Cookie {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.table.shares))
}

// Inspect reads the device now, between two writes. What it finds wrong is then repaired.
func (l *Loop) Inspect(ctx context.Context) (Inspection, error) {
	l.mu.Lock()
	ended := l.ended
	l.mu.Unlock()
	if ended == nil {
		return Inspection{}, ErrNotConnected
	}
	answer := make(chan Inspection, 1)
	for ask := l.inspections; ; ask = nil {
		select {
		case ask <- answer:
		case inspection := <-answer:
			return inspection, nil
		case <-ended:
			return Inspection{}, ErrNotConnected
		case <-ctx.Done():
			return Inspection{}, ctx.Err()
		}
	}
}

// Run converges the device until the driver fails or ctx ends. One Run goes at a time.
func (l *Loop) Run(ctx context.Context, driver Driver) error {
	defer l.announceRun()()
	retry, reread := time.NewTimer(0), time.NewTicker(rereadInterval)
	defer retry.Stop()
	defer reread.Stop()
	err := l.catchUp(ctx, driver, retry)
	for err == nil {
		select {
		case <-l.wake:
		case <-retry.C:
		case <-reread.C:
			_, err = l.read(ctx, driver)
		case answer := <-l.inspections:
			var inspection Inspection
			if inspection, err = l.read(ctx, driver); err == nil {
				answer <- inspection
			}
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
		if err == nil {
			_, err = l.write(ctx, driver, retry)
		}
	}
	return err
}

func (l *Loop) catchUp(ctx context.Context, driver Driver, retry *time.Timer) error {
	_, err := l.read(ctx, driver)
	for written := maxChange; err == nil && written >= maxChange; {
		written, err = l.write(ctx, driver, retry)
	}
	if err == nil {
		l.owner.CaughtUp()
	}
	return err
}

func (l *Loop) announceRun() (end func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = make(chan struct{})
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		close(l.ended)
		l.ended = nil
	}
}

func (l *Loop) read(ctx context.Context, driver Driver) (Inspection, error) {
	entries, err := driver.Read(ctx)
	if err != nil {
		return Inspection{}, fmt.Errorf("reading the table: %w", err)
	}
	var found Inspection
	for _, entry := range entries {
		switch ours, err := l.owner.Owns(ctx, entry); {
		case err != nil:
			return Inspection{}, err
		case ours:
			found.Ours = append(found.Ours, entry)
		default:
			found.Foreign = append(found.Foreign, entry)
		}
	}
	var touched []Cookie
	l.mu.Lock()
	found.Differences, touched = l.table.observed(found.Ours, found.Foreign)
	orphans := l.table.orphans(found.Ours)
	l.mu.Unlock()
	l.owner.Read(found.Foreign, orphans)
	l.owner.Moved(touched)
	return found, nil
}

// write sends what is due, and sets the timer for what is not due yet.
func (l *Loop) write(ctx context.Context, driver Driver, retry *time.Timer) (entries int, err error) {
	l.mu.Lock()
	change, again := l.table.next(time.Now())
	foreign := l.table.foreign
	l.mu.Unlock()
	if !again.IsZero() {
		retry.Reset(time.Until(again))
	}
	if change.size() == 0 {
		return 0, nil
	}
	refusals, err := l.apply(ctx, driver, change, foreign)
	if err != nil {
		return 0, fmt.Errorf("writing the table: %w", err)
	}
	l.mu.Lock()
	// A refusal often means that the table is not what we think, and whoever hears of it and plans
	// again should know the truth by then. The owner also learns only from a reading that orphans are gone.
	reread := len(refusals) > 0 || len(l.table.orphans(change.Remove)) > 0
	touched := l.table.written(change, refusals, time.Now())
	more := len(l.table.due) > 0 || reread
	l.mu.Unlock()
	if reread {
		_, err = l.read(ctx, driver)
	}
	l.owner.Moved(touched)
	if more {
		retry.Reset(0)
	}
	return change.size(), err
}

// apply refuses by itself to add what would disturb a foreign entry: not every device would.
func (l *Loop) apply(ctx context.Context, driver Driver, change Change, foreign []Entry) (Refusals, error) {
	if len(foreign) == 0 {
		return driver.Apply(ctx, change)
	}
	blocked, harmless := Refusals{}, Change{Remove: change.Remove}
	for _, entry := range change.Add {
		if i := slices.IndexFunc(foreign, func(f Entry) bool { return l.owner.Collide(entry.Rule, f.Rule) }); i >= 0 {
			blocked[entry] = fmt.Errorf("an entry that is not ours is in the way: %v", foreign[i].Rule)
		} else {
			harmless.Add = append(harmless.Add, entry)
		}
	}
	refusals, err := driver.Apply(ctx, harmless)
	maps.Copy(blocked, refusals)
	return blocked, err
}
