package logqueue

import (
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAStuckLogBlocksNobodyAndSaysWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		log := Start(slog.New(slog.NewTextHandler(writer, nil)))
		log.Add(slog.LevelWarn, "line")
		synctest.Wait()
		for range capacity + 7 {
			log.Add(slog.LevelWarn, "line")
			log.Add(slog.LevelDebug, "not wanted")
		}
		go func() { log.Close(); _ = writer.Close() }()
		text, _ := io.ReadAll(reader)
		if lines := strings.Count(string(text), "msg=line"); lines != 1+capacity ||
			!strings.Contains(string(text), "records_dropped=7") {
			t.Errorf("%d lines, beginning with %.300s", lines, text)
		}
	})
}
