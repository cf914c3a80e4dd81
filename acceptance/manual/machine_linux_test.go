package manual

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// boot gives the machine loopback, the addresses that RFC 5737 keeps for documents, and empty folders for state.
const boot = `set -e
test $$ = 1
mount -t tmpfs tmpfs /run
mount -t tmpfs tmpfs /var/lib
ip link set lo up
ip address add 192.0.2.1/24 dev lo
shopt -s expand_aliases
alias sudo=
set +e -o pipefail`

// longestCommand leaves a simulation time on a busy machine.
const longestCommand = 4 * time.Minute

// machine is a shell with a network, a home and processes of its own, so a page can use the default ports, reaches
// nothing outside, and leaves nothing behind.
type machine struct {
	t            *testing.T
	home, prints string
	keyboard     io.Writer
	statuses     *os.File
	commands     int
}

func newMachine(t *testing.T, program string, variables []string) *machine {
	m := &machine{t: t, home: t.TempDir(), prints: t.TempDir()}
	examples, _ := filepath.Abs(root + "/examples")
	statuses, report, err := os.Pipe()
	if err != nil || os.Symlink(examples, filepath.Join(m.home, "examples")) != nil {
		t.Fatal("cannot furnish the machine: ", err)
	}
	shell := exec.Command("unshare", "--net", "--pid", "--kill-child", "--mount-proc", "bash", "--noprofile", "--norc")
	shell.Dir, shell.ExtraFiles, m.statuses = m.home, []*os.File{report}, statuses
	shell.Env = append([]string{
		"HOME=" + m.home, "TMPDIR=/run", "TZ=UTC", "PYTHONDONTWRITEBYTECODE=1", "GORACE=atexit_sleep_ms=0 halt_on_error=1",
		"PATH=" + filepath.Dir(program) + ":/usr/bin:/usr/sbin:/bin:/sbin:" + os.Getenv("PATH"),
	}, variables...)
	if m.keyboard, err = shell.StdinPipe(); err == nil {
		err = shell.Start()
	}
	if _ = report.Close(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { // All the others end with the first process of their namespace.
		_ = shell.Process.Kill()
		_ = shell.Wait()
		_ = statuses.Close()
	})
	if printed, succeeded := m.run(boot); !succeeded {
		t.Fatal(printed())
	}
	return m
}

// run types a command and waits for the prompt. A server goes on printing after that.
func (m *machine) run(command string) (printed func() string, succeeded bool) {
	m.commands++
	file := filepath.Join(m.prints, fmt.Sprint(m.commands))
	printed = func() string {
		text, _ := os.ReadFile(file)
		return string(text)
	}
	_, _ = fmt.Fprintf(m.keyboard, "{ %s\n} </dev/null >%q 2>&1 3>&-; echo $? >&3\n", command, file)
	_ = m.statuses.SetReadDeadline(time.Now().Add(longestCommand))
	status, err := bufio.NewReader(m.statuses).ReadString('\n')
	if err != nil {
		m.t.Fatalf("$ %s\n%sThe prompt did not come back: %v", command, printed(), err)
	}
	return printed, strings.TrimSpace(status) == "0"
}
