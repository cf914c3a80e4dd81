package ledger

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"lightloom/internal/durable"
)

const (
	// mirroredName is the folder of a data directory that goes from leader to leader. Its files are appended to, or
	// replaced by renaming, and whoever reads one takes it as far as it is sound.
	mirroredName = "flows"
	// generationName is that of the file which says in which term that folder was last in use.
	generationName = "generation"
	// mirrorInterval is how much of the folder's past is lost with the leader's machine.
	mirrorInterval = 250 * time.Millisecond

	addPiece = `INSERT INTO files (name, place, content) VALUES ($1, $2, $3)`
)

var seed = maphash.MakeSeed()

// Mirror gives a data directory the flows of the last leader, and copies them to the database as they change, until the
// ledger is closed. The ledger must be in PostgreSQL.
func (l *Ledger) Mirror(ctx context.Context, dataDir string) error {
	term, note := l.shared.term, filepath.Join(dataDir, generationName)
	m := &mirror{ledger: l, dir: filepath.Join(dataDir, mirroredName)}
	// If nobody has led since, the folder has more than its copy. Without the note, it is of no known term.
	if last, _ := os.ReadFile(note); string(last) != strconv.FormatUint(term.Follows, 10) {
		if err := m.fetch(ctx); err != nil {
			return fmt.Errorf("fetching the flows of slices and virtual networks: %w", err)
		}
	}
	if err := durable.WriteFile(note, strconv.AppendUint(nil, term.Generation, 10)); err != nil {
		return err
	}
	l.shared.chores.Go(func() { m.run(l.shared.open) })
	return nil
}

type mirror struct {
	ledger *Ledger
	dir    string
	// copies has what the database holds of each file. It is nil while that is not known.
	copies map[string]copied
}

type copied struct {
	file fs.FileInfo
	size int
	hash uint64
}

// piece is a part of a file, and the change that stores it.
type piece struct {
	name    string
	place   int
	content []byte
}

func (p piece) apply(db session) error { return db.exec(addPiece, p.name, p.place, p.content) }

// dropCopy removes that of a file or, without a name, all.
type dropCopy struct{ name string }

func (d dropCopy) apply(db session) error {
	if d.name == "" {
		return db.exec(`DELETE FROM files`)
	}
	return db.exec(`DELETE FROM files WHERE name = ?`, d.name)
}

// fetch waits for the disk, since the folder is then trusted over its copy, also after a loss of power.
func (m *mirror) fetch(ctx context.Context) error {
	pieces, err := collect(ctx, m.ledger, func(r row, p *piece) error { return r.Scan(&p.name, &p.content) },
		`SELECT name, content FROM files ORDER BY name, place`)
	if err != nil {
		return err
	}
	contents := map[string][]byte{}
	for _, p := range pieces {
		if contents[p.name] = append(contents[p.name], p.content...); !filepath.IsLocal(p.name) {
			return fmt.Errorf("%q is outside their folder", p.name)
		}
	}
	err = os.RemoveAll(m.dir)
	for name, content := range contents {
		path := filepath.Join(m.dir, name)
		err = errors.Join(err, durable.MkdirAll(filepath.Dir(path)), durable.WriteFile(path, content))
	}
	return err
}

// run copies once more when ctx has ended. It ignores failures, which the ledger's observer hears of: what is not
// copied is still there the next time.
func (m *mirror) run(ctx context.Context) {
	for ticks, isLast := time.Tick(mirrorInterval), false; !isLast; {
		select {
		case <-ticks:
		case <-ctx.Done():
			isLast = true
		}
		if m.ledger.Err() != nil {
			continue
		}
		changes, copies, err := m.compare()
		if err == nil && len(changes) > 0 {
			err = m.ledger.await(changes)
		}
		if err == nil {
			m.copies = copies
		}
	}
}

// compare returns the changes that bring the database up to date, and what it then holds.
func (m *mirror) compare() (changes Together, copies map[string]copied, _ error) {
	if m.copies == nil {
		changes = Together{dropCopy{}}
	}
	files, err := filesIn(m.dir)
	if err != nil {
		return nil, nil, err
	}
	copies = maps.Collect(maps.All(m.copies))
	for name := range copies {
		if files[name] == nil {
			delete(copies, name)
			changes = append(changes, dropCopy{name})
		}
	}
	for name, file := range files {
		was, has := copies[name]
		if has && isUnchanged(was.file, file) {
			continue
		}
		content, err := os.ReadFile(filepath.Join(m.dir, name))
		if err != nil {
			return nil, nil, err
		}
		switch hasGrown := has && len(content) >= was.size && maphash.Bytes(seed, content[:was.size]) == was.hash; {
		case !hasGrown || was.size == 0:
			changes = append(changes, dropCopy{name}, piece{name, 0, content})
		case len(content) > was.size:
			changes = append(changes, piece{name, was.size, content[was.size:]})
		}
		copies[name] = copied{file, len(content), maphash.Bytes(seed, content)}
	}
	return changes, copies, nil
}

func isUnchanged(was, is fs.FileInfo) bool {
	return os.SameFile(was, is) && was.Size() == is.Size() && was.ModTime().Equal(is.ModTime())
}

// filesIn leaves out the drafts that are about to be renamed. A folder that is missing has none.
func filesIn(dir string) (map[string]fs.FileInfo, error) {
	files := map[string]fs.FileInfo{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case name == "." && errors.Is(err, fs.ErrNotExist):
			return nil
		case err == nil && entry.Type().IsRegular() && entry.Name()[0] != '.' && !strings.HasSuffix(name, ".new"):
			files[name], err = entry.Info()
		}
		return err
	})
	return files, err
}
