// Package version says which Lightloom this is, however it was built.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
)

// number is that of the release which this source is, or leads to.
const number = "0.1.0"

// stamp is the commit, its time in seconds since 1970, and "modified" if the tree differed from it. make sets it
// through the linker, and git archive fills it in here.
var stamp = "$Format:%H %ct$"

// Build is a program's origin. Its commit is empty if nothing told the compiler of it.
type Build struct {
	Version   string    `json:"version"`
	Commit    string    `json:"commit,omitempty"`
	Committed time.Time `json:"committed,omitzero"`
	Modified  bool      `json:"modified,omitempty"`
	Go        string    `json:"go"`
	Platform  string    `json:"platform"`
}

// This returns that of the running program.
func This() Build {
	info, found := debug.ReadBuildInfo()
	if !found {
		return read(stamp, nil)
	}
	return read(stamp, info.Settings)
}

// read trusts the stamp over Go, which describes whatever repository a source tarball was unpacked in.
func read(stamp string, settings []debug.BuildSetting) Build {
	b := Build{Version: number, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if words := strings.Fields(stamp); len(words) >= 2 {
		if seconds, err := strconv.ParseInt(words[1], 10, 64); err == nil {
			b.Commit, b.Committed, b.Modified = words[0], time.Unix(seconds, 0).UTC(), len(words) > 2
			return b
		}
	}
	for _, setting := range settings {
		switch setting.Key {
		case "vcs.revision":
			b.Commit = setting.Value
		case "vcs.time":
			b.Committed, _ = time.Parse(time.RFC3339, setting.Value) // Go wrote it.
		case "vcs.modified":
			b.Modified = setting.Value == "true"
		}
	}
	return b
}

func (b Build) String() string {
	origin := "an unknown commit"
	if b.Commit != "" {
		origin = fmt.Sprintf("commit %.12s of %s", b.Commit, b.Committed.Format(time.RFC3339))
	}
	if b.Modified {
		origin += " with changes"
	}
	return fmt.Sprintf("%s (%s, %s, %s)", b.Version, origin, b.Go, b.Platform)
}

// Command prints the build.
func Command() *cobra.Command {
	command := &cobra.Command{
		Use: "version", Short: "Print this program's version, and the commit that it was built from",
		Args: cli.NamedArgs, ValidArgsFunction: cobra.NoFileCompletions,
	}
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.RunE = cli.Work(func(command *cobra.Command, _ []string) error {
		if *asJSON {
			return show.JSON(command.OutOrStdout(), This())
		}
		_, err := fmt.Fprintln(command.OutOrStdout(), "lightloom", This())
		return err
	})
	return command
}
