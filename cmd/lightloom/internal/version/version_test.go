package version

import (
	"runtime/debug"
	"strings"
	"testing"
)

func TestTheCommitComesFromTheStampAndElseFromGo(t *testing.T) {
	const unfilled = "$Format:%H %ct$"
	fromGo := []debug.BuildSetting{
		{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.time", Value: "2027-01-05T08:00:00Z"},
		{Key: "vcs.modified", Value: "true"},
	}
	for _, c := range []struct {
		stamp    string
		settings []debug.BuildSetting
		want     string
	}{
		{unfilled, nil, "an unknown commit,"},
		{"", nil, "an unknown commit,"},
		{unfilled, fromGo, "commit 0123456789ab of 2027-01-05T08:00:00Z with changes,"},
		{"fedc 86400", fromGo, "commit fedc of 1970-01-02T00:00:00Z,"},
		{"fedc 86400 modified", nil, "commit fedc of 1970-01-02T00:00:00Z with changes,"},
	} {
		if got := read(c.stamp, c.settings).String(); !strings.HasPrefix(got, number+" ("+c.want) {
			t.Errorf("%q with %v: got %s, want %s", c.stamp, c.settings, got, c.want)
		}
	}
}
