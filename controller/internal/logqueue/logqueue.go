// Package logqueue puts a queue before a log, so that a full pipe or a paused terminal stalls nobody.
// When the queue is full, records are dropped and counted.
package logqueue

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"
)

const (
	capacity = 1024
	// lastChance is how long Close waits for a log that is stuck.
	lastChance = time.Second
)

// Log is a log that never blocks.
type Log struct {
	target       *slog.Logger
	records      chan slog.Record
	dropped      atomic.Int64
	stop, exited chan struct{}
}

// Start returns a log that passes its records on to target.
func Start(target *slog.Logger) *Log {
	l := &Log{
		target: target, records: make(chan slog.Record, capacity), stop: make(chan struct{}), exited: make(chan struct{}),
	}
	go l.run()
	return l
}

// Add queues a record. Its attributes are those of [slog.Logger.Log].
func (l *Log) Add(level slog.Level, message string, attributes ...any) {
	if !l.target.Enabled(context.Background(), level) {
		return
	}
	record := slog.NewRecord(time.Now(), level, message, 0)
	record.Add(attributes...)
	l.queue(record)
}

// Logger returns the log for those who take a [slog.Logger].
func (l *Log) Logger() *slog.Logger { return slog.New(handler{log: l}) }

// handler has no groups.
type handler struct {
	log        *Log
	attributes []slog.Attr
}

func (h handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.log.target.Enabled(ctx, level)
}

func (h handler) Handle(_ context.Context, record slog.Record) error {
	record = record.Clone()
	record.AddAttrs(h.attributes...)
	h.log.queue(record)
	return nil
}

func (h handler) WithAttrs(more []slog.Attr) slog.Handler {
	return handler{h.log, slices.Concat(h.attributes, more)}
}

func (h handler) WithGroup(string) slog.Handler { return h }

func (l *Log) queue(record slog.Record) {
	select {
	case l.records <- record:
	default:
		l.dropped.Add(1)
	}
}

func (l *Log) run() {
	defer close(l.exited)
	for {
		select {
		case record := <-l.records:
			_ = l.target.Handler().Handle(context.Background(), record) // There is nowhere else to complain.
			if dropped := l.dropped.Swap(0); dropped > 0 {
				l.target.Warn("the log could not keep up", "records_dropped", dropped)
			}
		case <-l.stop:
			if len(l.records) == 0 {
				return
			}
		}
	}
}

// Close passes on what is queued.
func (l *Log) Close() {
	close(l.stop)
	select {
	case <-l.exited:
	case <-time.After(lastChance):
	}
}
