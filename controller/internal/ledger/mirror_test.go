package ledger

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestTheCopyOfTheFlowsFollowsEveryWayOfChangingAFile(t *testing.T) {
	l := openShared(t, elect(t, newDatabase(t), time.Minute), nil)
	here, there := &mirror{ledger: l, dir: t.TempDir()}, &mirror{ledger: l, dir: t.TempDir()}
	must(t, os.Mkdir(filepath.Join(here.dir, "virtual"), 0o700), os.WriteFile(here.dir+"/virtual/stays", nil, 0o600))
	rapid.Check(t, func(r *rapid.T) {
		path := filepath.Join(here.dir, rapid.SampledFrom([]string{"a", "virtual/b"}).Draw(r, "name"))
		content := rapid.SliceOfN(rapid.ByteMax(1), 0, 3).Draw(r, "content")
		switch rapid.IntRange(0, 4).Draw(r, "way") {
		case 0:
			must(t, os.RemoveAll(path))
		case 1:
			must(t, os.WriteFile(path+".new", content, 0o600), os.Rename(path+".new", path))
		default:
			file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
			must(t, err)
			_, err = file.Write(content)
			must(t, err, file.Close())
		}
		changes, copies, err := here.compare()
		must(t, err, l.await(changes), there.fetch(t.Context()))
		here.copies = copies
		if diff := cmp.Diff(contents(t, here.dir), contents(t, there.dir)); diff != "" {
			r.Fatal(diff)
		}
	})
}

func TestALeaderTakesTheLastOnesFlowsUnlessThatWasItself(t *testing.T) {
	url, first, second := newDatabase(t), t.TempDir(), t.TempDir()
	pathIn := func(dir string) string { return filepath.Join(dir, mirroredName, "switch") }
	write := func(dir, content string) error {
		return errors.Join(os.MkdirAll(filepath.Dir(pathIn(dir)), 0o700), os.WriteFile(pathIn(dir), []byte(content), 0o600))
	}
	lead := func(dir, want, next string) {
		term := elect(t, url, time.Minute)
		defer term.Resign()
		l := openShared(t, term, nil)
		must(t, l.Mirror(t.Context(), dir))
		if got, _ := os.ReadFile(pathIn(dir)); string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
		must(t, write(dir, next), l.Close())
	}
	lead(first, "", "one")
	must(t, write(first, "one that was never copied"))
	lead(first, "one that was never copied", "two")
	lead(second, "two", "three")
	lead(first, "three", "")
}
