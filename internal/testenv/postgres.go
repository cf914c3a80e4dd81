package testenv

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// PostgresPassword is in the URL of each database. Its user owns the database, and has no other privilege.
const PostgresPassword = "n0t-f0r-l0gs"

// Postgres is a private server from Debian's package, which listens only on a socket in a folder of its own.
type Postgres struct {
	bin, dir string
	// owner is nil unless we are root, as whom the server would not run.
	owner     *syscall.Credential
	durable   bool
	server    *exec.Cmd
	ended     chan struct{}
	databases atomic.Int64
}

// StartPostgres runs a server until the test ends. Only that of a benchmark waits for the disk.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	_, durable := t.(*testing.B)
	p, err := newPostgres(postgresPrograms(t), durable)
	t.Cleanup(p.remove)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

var sharedPostgres struct {
	once   sync.Once
	server *Postgres
	err    error
}

// SharedPostgres returns a server for all the tests of a package that do not stop it. See [WithPostgres].
func SharedPostgres(t testing.TB) *Postgres {
	t.Helper()
	if _, isBenchmark := t.(*testing.B); isBenchmark {
		return StartPostgres(t)
	}
	bin, shared := postgresPrograms(t), &sharedPostgres
	if shared.once.Do(func() { shared.server, shared.err = newPostgres(bin, false) }); shared.err != nil {
		t.Fatal(shared.err)
	}
	return shared.server
}

// WithPostgres is for a TestMain: it runs the tests, and then removes the shared server.
type WithPostgres struct{ *testing.M }

// Run returns the exit status.
func (m WithPostgres) Run() int {
	defer func() { sharedPostgres.server.remove() }()
	return m.M.Run()
}

func postgresPrograms(t testing.TB) string {
	t.Helper()
	servers, _ := filepath.Glob("/usr/lib/postgresql/*/bin/postgres") // The pattern is sound.
	if len(servers) == 0 {
		missing(t, "postgresql is not installed")
	}
	return filepath.Dir(servers[len(servers)-1])
}

func newPostgres(bin string, durable bool) (p *Postgres, err error) {
	p = &Postgres{bin: bin, durable: durable}
	if p.dir, err = os.MkdirTemp("", "pg"); err != nil { // A test's own path may be too long for a socket.
		return p, err
	}
	if err := p.findOwner(); err != nil {
		return p, err
	}
	initdb := p.command("initdb", "--username=root", "--encoding=UTF8", "--locale=C", "--no-sync", "--auth=trust")
	if output, err := initdb.CombinedOutput(); err != nil {
		return p, fmt.Errorf("initdb: %w: %s", err, output)
	}
	rules := "local all root trust\nlocal all all scram-sha-256\n"
	if err := os.WriteFile(filepath.Join(p.dir, "data", "pg_hba.conf"), []byte(rules), 0o600); err != nil {
		return p, err
	}
	if err := p.start(); err != nil {
		return p, err
	}
	return p, p.run(`CREATE ROLE lightloom LOGIN PASSWORD '` + PostgresPassword + `'`)
}

func (p *Postgres) findOwner() error {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, uidErr := strconv.Atoi(account.Uid)
	gid, gidErr := strconv.Atoi(account.Gid)
	p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return errors.Join(uidErr, gidErr, os.Chown(p.dir, uid, gid))
}

func (p *Postgres) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(p.bin, program), append([]string{"-D", "data"}, args...)...)
	cmd.Dir, cmd.SysProcAttr = p.dir, endingWithUs(p.owner)
	return cmd
}

func (p *Postgres) start() error {
	log, err := os.Create(filepath.Join(p.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	server, ended := p.command("postgres", "-k", p.dir, "-p", "5432", "-c", "listen_addresses=",
		"-c", fmt.Sprint("fsync=", p.durable)), make(chan struct{})
	server.Stderr = log
	if err := server.Start(); err != nil {
		return err
	}
	p.server, p.ended = server, ended
	go func() {
		_ = server.Wait()
		close(ended)
	}()
	for p.run(`SELECT`) != nil {
		select {
		case <-ended:
			text, _ := os.ReadFile(log.Name())
			return fmt.Errorf("postgres did not start: %s", text)
		case <-time.After(10 * time.Millisecond):
		}
	}
	return nil
}

// run is for the superuser.
func (p *Postgres) run(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, "user=root dbname=postgres port=5432 host="+p.dir)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

// Start starts a server that has crashed, and returns once it answers.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	if err := p.start(); err != nil {
		t.Fatal(err)
	}
}

// Crash ends the server and its sessions at once, so that its next start must recover.
func (p *Postgres) Crash() {
	if p.server != nil {
		_ = p.server.Process.Signal(syscall.SIGQUIT) // It may have ended.
		<-p.ended
		p.server = nil
	}
}

func (p *Postgres) remove() {
	if p != nil && p.dir != "" {
		p.Crash()
		_ = os.RemoveAll(p.dir)
	}
}

// NewDatabase returns the URL of an empty one.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("ledger", p.databases.Add(1))
	if err := p.run(`CREATE DATABASE ` + name + ` OWNER lightloom`); err != nil {
		t.Fatal(err)
	}
	return "postgres://lightloom:" + PostgresPassword + "@/" + name + "?port=5432&host=" + p.dir
}

// SQL runs statements in a database, as its owner.
func SQL(t testing.TB, url, statements string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err == nil {
		_, err = conn.Exec(t.Context(), statements)
		err = errors.Join(err, conn.Close(t.Context()))
	}
	if err != nil {
		t.Fatal(err)
	}
}
