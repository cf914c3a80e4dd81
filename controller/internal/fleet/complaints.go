package fleet

import (
	"errors"
	"log/slog"
	"sync"
	"time"
)

// The kinds of trouble with a device, beside those that the fabric knows.
const (
	garbage           = "garbage"
	noAnswer          = "no_answer"
	notReading        = "not_reading"
	duplicateDatapath = "duplicate_datapath"
	tableFull         = "table_full"
	refusedEntry      = "refused_entry"
	badMessage        = "bad_message"
)

// complaintInterval is how often one kind of trouble with one node is logged.
const complaintInterval = time.Minute

var errDuplicate = errors.New("another device with this datapath id is connected")

type complaints struct {
	mu     sync.Mutex
	logged map[string]time.Time
}

// complain counts every fault, and logs it now and then. It may be called with any lock or none.
func (n *Node) complain(kind string, cause error) {
	n.fleet.counters.faults.WithLabelValues(kind).Inc()
	c := &n.complaints
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.logged == nil {
		c.logged = map[string]time.Time{}
	}
	if time.Since(c.logged[kind]) > complaintInterval {
		c.logged[kind] = time.Now()
		n.fleet.Log.Add(slog.LevelWarn, "trouble with a device", "node", n.Name, "kind", kind, "cause", cause)
	}
}
