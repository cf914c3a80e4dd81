package client

import "testing"

func TestATokenFollowsAStandbyOnlyWhereItIsAsSafe(t *testing.T) {
	for _, c := range []struct {
		standby, leader string
		want            bool
	}{
		{"http://b", "http://a", true},
		{"http://b", "https://a", true},
		{"https://b", "https://a", true},
		{"http://localhost:2", "http://127.0.0.1:1", true},
		{"https://b", "http://a", false},
		{"http://b", "http://127.0.0.1:1", false},
		{"http://b", "", false},
	} {
		if got := (Client{URL: c.standby}).mayFollow(c.leader); got != c.want {
			t.Errorf("%+v", c)
		}
	}
}
