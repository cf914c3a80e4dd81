package durable

import (
	"errors"
	"os"
	"slices"
	"testing"
)

func TestEachFolderWhoseNamesChangeIsSynced(t *testing.T) {
	t.Chdir(t.TempDir())
	var synced []string
	sync := syncFolder
	defer func() { syncFolder = sync }()
	syncFolder = func(dir string) error {
		synced = append(synced, dir)
		return sync(dir)
	}
	check := func(what string, err error, want ...string) {
		if err != nil || !slices.Equal(synced, want) {
			t.Errorf("%s synced %v, want %v: %v", what, synced, want, err)
		}
		synced = nil
	}
	check("new folders", MkdirAll("a/b/c/"), ".", "a", "a/b")
	check("a folder that is there", MkdirAll("a/b"))
	check("a new file", WriteFile("a/file", []byte("it")), "a")
	check("a new name", Rename("a/file", "a/other"), "a")
	check("a move", Rename("a/other", "a/b/file"), "a/b", "a")
	if content, err := os.ReadFile("a/b/file"); string(content) != "it" || MkdirAll("a/b/file/d") == nil {
		t.Errorf("the file has %q, or became a folder: %v", content, err)
	}
	syncFolder = func(string) error { return os.ErrInvalid }
	for _, err := range []error{MkdirAll("d"), WriteFile("e", nil), Rename("e", "f")} {
		if !errors.Is(err, os.ErrInvalid) {
			t.Errorf("a failed sync gave %v", err)
		}
	}
}
