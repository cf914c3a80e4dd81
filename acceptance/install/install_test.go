// Package install_test builds and installs Lightloom in each way of docs/install.md, into folders of its own.
package install_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
)

// The ways share one clone, since linking the program is most of what they cost.
func TestAStrangerCanInstallAndRunIt(t *testing.T) {
	url, commit := publish(t)
	work := t.TempDir()
	clone, staged := filepath.Join(work, "clone"), filepath.Join(work, "my root")
	run(t, work, "git", "clone", "--quiet", url, clone)
	tools, err := filepath.Abs(filepath.Join(checkout, "bin"))
	must(t, err)
	where := []string{"PREFIX=/opt/lightloom", "DESTDIR=" + staged}
	run(t, clone, append([]string{"make", "install"}, where...)...)
	run(t, clone, "make", "dist", "TOOLS="+tools)
	dist, source := filepath.Join(work, "dist"), filepath.Join(work, "source.tar")
	must(t, os.Rename(filepath.Join(clone, "dist"), dist))
	run(t, clone, "git", "archive", "--output", source, "HEAD")

	t.Run("go build", func(t *testing.T) {
		checkCommit(t, goBuild(t, clone, "-buildvcs=true"), commit)
		checkCommit(t, goBuild(t, clone, "-buildvcs=false"), "")
	})
	// What is installed may not lean on the place where it was built.
	moved := filepath.Join(work, "moved")
	must(t, os.Rename(clone, moved))

	t.Run("source tarball", func(t *testing.T) {
		dir := t.TempDir()
		run(t, dir, "tar", "-xf", source)
		run(t, dir, "make")
		checkCommit(t, filepath.Join(dir, "bin/lightloom"), commit)
	})
	t.Run("git URL", func(t *testing.T) {
		prefix := filepath.Join(staged, "opt/lightloom")
		checkCommit(t, filepath.Join(prefix, "bin/lightloom"), commit)
		checkDemo(t, filepath.Join(prefix, "bin/lightloom"))
		checkUnit(t, prefix, "/opt/lightloom")
		checkHelp(t, prefix)
		run(t, moved, append([]string{"make", "uninstall"}, where...)...)
		if left := filesIn(t, staged); len(left) > 0 {
			t.Errorf("make uninstall left %v", left)
		}
	})
	t.Run("tarball", func(t *testing.T) {
		prefix := t.TempDir()
		run(t, dist, "sha256sum", "--check", "SHA256SUMS")
		run(t, prefix, "tar", "--strip-components=1", "-xzf", only(t, dist, "lightloom-*.tar.gz"))
		checkCommit(t, filepath.Join(prefix, "bin/lightloom"), commit)
		checkUnit(t, prefix, "/usr/local")
		checkHolds(t, filepath.Join(prefix, "share/doc/lightloom/third-party.txt"), "==== std: LICENSE",
			"==== github.com/spf13/cobra: LICENSE")
	})
	t.Run("Debian package", func(t *testing.T) { checkPackage(t, only(t, dist, "lightloom_*.deb"), commit) })
}

func checkPackage(t *testing.T, deb, commit string) {
	testenv.Root(t)
	testenv.Program(t, "systemd-sysusers")
	root := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(root, "var/lib/dpkg"), 0o755))
	// The package's scripts are told of the root, and touch nothing outside it.
	dpkg := func(action, what string) {
		run(t, root, "dpkg", "--root", root, "--log", os.DevNull, "--force-script-chrootless", "--force-depends",
			"--force-unsafe-io", "--path-include=*", action, what)
	}
	dpkg("--install", deb)
	program, settings := filepath.Join(root, "usr/bin/lightloom"), filepath.Join(root, "etc/lightloom/lightloom.yaml")
	checkCommit(t, program, commit)
	checkUnit(t, root, "/usr")
	checkHelp(t, filepath.Join(root, "usr"))
	checkHolds(t, filepath.Join(root, "etc/passwd"), "lightloom:")
	t.Run("demo", func(t *testing.T) { checkDemo(t, program) })
	data := filepath.Join(root, "var/lib/lightloom")
	t.Run("serve", func(t *testing.T) {
		stranger{t, program, t.TempDir()}.start("serve", "--config", settings, "--data", data)
	})

	must(t, os.WriteFile(settings, []byte("topology: mine.yaml\n"), 0o644))
	dpkg("--install", deb)
	checkHolds(t, settings, "mine.yaml")
	dpkg("--purge", "lightloom")
	left := filesIn(t, root)
	if !slices.Contains(left, "var/lib/lightloom/ledger.db") || slices.ContainsFunc(left, func(name string) bool {
		return strings.Contains(name, "lightloom") && !strings.HasPrefix(name, "var/lib/lightloom/")
	}) {
		t.Errorf("a purge should leave the data and no more, and left %v", left)
	}
}

func goBuild(t *testing.T, dir, flag string) (program string) {
	program = filepath.Join(t.TempDir(), "lightloom")
	run(t, dir, "go", "build", flag, "-trimpath", "-ldflags=-s -w", "-o", program, "./cmd/lightloom")
	return program
}

func checkCommit(t *testing.T, program, want string) {
	t.Helper()
	user := stranger{t, program, t.TempDir()}
	var build struct {
		Version, Commit string
		Modified        bool
	}
	must(t, json.Unmarshal([]byte(user.ask("version", "--json")), &build))
	if line := user.ask("version"); build.Commit != want || build.Modified || build.Version == "" ||
		!strings.HasPrefix(line, "lightloom "+build.Version+" (") || line != user.ask("--version") {
		t.Errorf("got %+v and %q, want the commit %q", build, line, want)
	}
}

func checkDemo(t *testing.T, program string) {
	user := stranger{t, program, t.TempDir()}
	must(t, get(user.start("demo")+"/"))
	user.ask("lightpath", "create", "Copenhagen", "Madrid")
	for line := range strings.Lines(user.ask("testbed", "light")) {
		if strings.HasPrefix(line, "lit ") && strings.Contains(line, "Copenhagen") && strings.Contains(line, "Madrid") {
			return
		}
	}
	t.Errorf("the lightpath is dark:\n%s", user.ask("testbed", "light"))
}

func checkUnit(t *testing.T, dir, prefix string) {
	t.Helper()
	unit := filepath.Join(dir, "lib/systemd/system/lightloom.service")
	checkHolds(t, unit, "\nExecStart="+prefix+"/bin/lightloom serve")
}

// checkHelp has man and bash read what is meant for them.
func checkHelp(t *testing.T, prefix string) {
	page := run(t, prefix, "man", "--warnings", "--local-file", only(t, prefix, "share/man/man1/lightloom.1*"))
	if !strings.Contains(page, "lightloom lightpath create FROM TO") || !strings.Contains(page, "--width-ghz") ||
		strings.Contains(page, "troff:") {
		t.Errorf("the man page is:\n%s", page)
	}
	registered := run(t, prefix, "bash", "-c", ". share/bash-completion/completions/lightloom && complete -p lightloom")
	if !strings.Contains(registered, "__start_lightloom") {
		t.Errorf("bash has %q", registered)
	}
	checkHolds(t, only(t, prefix, "share/zsh/*/_lightloom"), "#compdef lightloom")
	checkHolds(t, only(t, prefix, "share/fish/*/lightloom.fish"), "complete -c lightloom")
}

func checkHolds(t *testing.T, path string, wanted ...string) {
	t.Helper()
	content, err := os.ReadFile(path)
	for _, want := range wanted {
		if !strings.Contains(string(content), want) {
			t.Errorf("%s lacks %q: %v", path, want, err)
		}
	}
}
