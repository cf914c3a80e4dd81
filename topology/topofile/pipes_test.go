//go:build unix

package topofile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"lightloom/topology/topofile"
)

func TestLoadEndsOnAnEndlessDevice(t *testing.T) {
	_, err := topofile.Load("/dev/zero")
	wantError(t, err, "too large")
}

func TestLoadDoesNotWaitForAPipeThatNothingWritesTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := topofile.Load(path)
	wantError(t, err, "a pipe that nothing writes to")
}

func TestLoadReadsWhatAShellPipesIn(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	go func() {
		defer w.Close()
		fmt.Fprint(w, "a,b,km\nAlder,Birch,80\n")
	}()
	if _, err := topofile.Load(fmt.Sprintf("/dev/fd/%d", r.Fd())); err != nil {
		t.Error(err)
	}
}
