package controller_test

import (
	"log/slog"
	"strings"
	"sync"
)

// logBook is a log that a test can read while it is written.
type logBook struct {
	*slog.Logger
	mu   sync.Mutex
	text strings.Builder
}

func newLogBook() *logBook {
	book := &logBook{}
	book.Logger = slog.New(slog.NewTextHandler(book, nil))
	return book
}

func (b *logBook) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

func (b *logBook) has(words string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Contains(b.text.String(), words)
}
