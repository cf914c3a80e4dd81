package opticalvisor_test

import (
	"math"
	"strings"
	"testing"

	"lightloom/opticalvisor"
)

func TestSettingsAreChecked(t *testing.T) {
	for settings, field := range map[opticalvisor.Settings]string{
		{}: "", {Controller: "127.0.0.1:6653", RequestsPerS: 5}: "", {Controller: "[::1]:1"}: "",
		{Controller: "localhost:6653", OpenFlow: "1.0"}: "", {RequestsPerS: opticalvisor.Unlimited}: "",

		{Controller: "localhost"}: "controller:", {Controller: ":6653"}: "controller:",
		{Controller: "localhost:0"}: "controller:", {Controller: "localhost:65536"}: "controller:",
		{Controller: "local host:1"}: "controller:", {Controller: "127.0.0.256:1"}: "controller:",
		{Controller: "tcp:127.0.0.1:1"}: "controller:", {OpenFlow: "1.5"}: "openflow:",
		{RequestsPerS: -2}: "requests_per_s:", {RequestsPerS: math.NaN()}: "requests_per_s:",
	} {
		if err := settings.Check(); (err == nil) != (field == "") || err != nil && !strings.HasPrefix(err.Error(), field) {
			t.Errorf("%+v: got %v, want %q", settings, err, field)
		}
	}
}
