package install_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

const checkout = "../.."

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run runs a command in a folder, apart from the user's git and from the make that runs the tests.
func run(t *testing.T, dir string, words ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), testenv.Program(t, words[0]), words[1:]...)
	command.Dir = dir
	command.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "GIT_") || strings.HasPrefix(variable, "MAKE")
	}), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, output)
	}
	return strings.TrimSpace(string(output))
}

// publish commits the checkout as it is now to a new repository, and returns that one's URL and commit.
func publish(t *testing.T) (url, commit string) {
	origin, source := t.TempDir(), os.DirFS(checkout)
	must(t, fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		isLeftOut := slices.Contains([]string{".git", "bin", "dist"}, name) || entry.Name() == "node_modules"
		switch {
		case isLeftOut && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(origin, name), 0o755)
		case isLeftOut || !entry.Type().IsRegular():
			return nil
		}
		content, readErr := fs.ReadFile(source, name)
		info, err := entry.Info()
		if err = errors.Join(readErr, err); errors.Is(err, fs.ErrNotExist) { // It was another test's.
			return nil
		} else if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(origin, name), content, info.Mode())
	}))
	run(t, origin, "git", "init", "--quiet")
	run(t, origin, "git", "add", "--all")
	run(t, origin, "git", "-c", "user.name=Test", "-c", "user.email=test@example.net", "commit", "--quiet", "-m", "All")
	return "file://" + origin, run(t, origin, "git", "rev-parse", "HEAD")
}

// only returns the one file that matches a pattern.
func only(t *testing.T, pattern ...string) string {
	t.Helper()
	found, err := filepath.Glob(filepath.Join(pattern...))
	if len(found) != 1 {
		t.Fatalf("%s: found %v, %v", filepath.Join(pattern...), found, err)
	}
	return found[0]
}

// filesIn returns all but the folders.
func filesIn(t *testing.T, dir string) (names []string) {
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

// stranger is a user who has a program, an empty home, and nothing else.
type stranger struct {
	t             *testing.T
	program, home string
}

func (s stranger) command(ctx context.Context, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, s.program, args...)
	command.Dir, command.Env = s.home, []string{"HOME=" + s.home, "TMPDIR=" + s.home}
	return command
}

func (s stranger) ask(args ...string) string {
	s.t.Helper()
	output, err := s.command(s.t.Context(), args...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("lightloom %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

// start runs a controller until the test ends, and returns its URL once it is ready.
func (s stranger) start(args ...string) string {
	listen := testrig.FreeAddress(s.t, "127.0.0.1")
	command := s.command(context.Background(), append(args, "--listen", listen, "--openflow", "127.0.0.1:0")...)
	var said strings.Builder
	command.Stdout, command.Stderr = &said, &said
	must(s.t, command.Start())
	s.t.Cleanup(func() {
		if err := errors.Join(command.Process.Signal(syscall.SIGTERM), command.Wait()); err != nil || s.t.Failed() {
			s.t.Errorf("lightloom %s: %v\n%s", args[0], err, &said)
		}
	})
	testrig.Poll(s.t, func() error { return get("http://" + listen + "/readyz") })
	return "http://" + listen
}

func get(url string) error {
	response, err := http.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, response.Status)
	}
	return nil
}
