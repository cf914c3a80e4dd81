package testbeds_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/testbeds"
)

func TestAStreamWithinTheRateLosesNothingAndShowsTheDelay(t *testing.T) {
	s := joined(t)
	got := s.stream(testbeds.Traffic{From: "a", To: "b", Mbps: 50, FrameBytes: 1250})
	expect(t, "received", got.Received, got.Sent)
	const fibre, transmission = 4.9, 0.1
	expect(t, "latency", got.Latency.MinMS, fibre+transmission)
	expect(t, "streams", s.Streams(), nil)
}

func TestALinkDropsWhatExceedsItsRate(t *testing.T) {
	s := joined(t)
	id := must(s.StartTraffic(testbeds.Traffic{From: "a", To: "b", Mbps: 200, FrameBytes: 9000})).ID
	eventually(t, "the link drops", func() bool { return s.Counters().Links["trunk"].Dropped > 20 })
	got := must(s.StopTraffic(t.Context(), id))
	expect(t, "lost", got.Lost, s.Counters().Links["trunk"].Dropped)
	if got.Latency.MaxMS < 20 || got.Latency.MaxMS > 26 {
		t.Errorf("the queue is not one of 20 ms: %+v", got)
	}
}

func TestAStreamsFramesAreWellFormed(t *testing.T) {
	for protocol, kind := range map[string]gopacket.LayerType{"udp": layers.LayerTypeUDP, "tcp": layers.LayerTypeTCP} {
		s := joined(t)
		s.ping("a", "b")
		atB := s.watch("b")
		must(s.StartTraffic(testbeds.Traffic{From: "a", To: "b", Protocol: protocol, Port: 1234, Mbps: 1, FrameBytes: 201}))
		for range 3 {
			frame := await(t, atB)
			packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
			segment := packet.Layer(kind).(interface {
				SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
			})
			err := segment.SetNetworkLayerForChecksum(packet.NetworkLayer())
			failure, mismatches := packet.VerifyChecksums()
			port := packet.TransportLayer().TransportFlow().Dst().String()
			if len(frame) != 201 || port != "1234" || errors.Join(err, failure) != nil || len(mismatches) > 0 {
				t.Errorf("%v, %v, %v in %v", err, failure, mismatches, packet)
			}
		}
	}
}

func TestAPingWithoutAWaySaysWhatItWaitedFor(t *testing.T) {
	s := newSite(t, twoSwitches("1.3"))
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		eventually(t, "ARP is sent again", func() bool { return s.Counters().Nodes["s1"].Dropped > 1 })
	}()
	if _, err := s.Ping(ctx, "a", "b"); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "ARP") {
		t.Error(err)
	}
}

func call[T any](s site, status int, method, path, body string) (result T) {
	s.t.Helper()
	answer := s.request(method, path, body)
	if err := json.Unmarshal(answer.Body.Bytes(), &result); err != nil || answer.Code != status {
		s.t.Fatalf("%s %s: %d %s", method, path, answer.Code, answer.Body)
	}
	return result
}

func TestTheAPITurnsTrafficUpAndDown(t *testing.T) {
	s := joined(t)
	stream := call[testbeds.Stream](s, http.StatusCreated, "POST", "/traffic",
		`{"name": "video", "from": "a", "to": "b"}`)
	expect(t, "new", stream, testbeds.Stream{ID: "video", Traffic: testbeds.Traffic{
		Name: "video", From: "a", To: "b", Protocol: "udp", Port: 5001, FrameBytes: 1400,
	}})
	call[testbeds.Stream](s, http.StatusOK, "PATCH", "/traffic/video", `{"mbps": 10}`)
	eventually(t, "frames arrive", func() bool {
		return call[map[string][]testbeds.Stream](s, http.StatusOK, "GET", "/traffic", "")["items"][0].Received > 0
	})
	stream = call[testbeds.Stream](s, http.StatusOK, "DELETE", "/traffic/video", "")
	expect(t, "received", stream.Received, stream.Sent)
	expect(t, "list", s.get("/traffic"), `{"items":[]}`)
	pings := call[testbeds.Pings](s, http.StatusOK, "POST", "/ping", `{"from": "a", "to": "b", "count": 3}`)
	expect(t, "pings", []uint64{pings.Sent, pings.Received}, []uint64{3, 3})
}

func TestTheAPIRefusesBadTrafficByItsField(t *testing.T) {
	s := joined(t)
	must(s.StartTraffic(testbeds.Traffic{Name: "idle", From: "a", To: "b"}))
	for _, c := range []struct {
		status                   int
		method, path, body, says string
	}{
		{400, "POST", "/traffic", `{"from": "x", "to": "b"}`, "from:"},
		{400, "POST", "/traffic", `{"from": "a", "to": "a"}`, "two hosts"},
		{400, "POST", "/traffic", `{"from": "a", "to": "b", "protocol": "sctp"}`, "protocol:"},
		{400, "POST", "/traffic", `{"from": "a", "to": "b", "port": 70000}`, "port:"},
		{400, "POST", "/traffic", `{"from": "a", "to": "b", "mbps": -1}`, "mbps:"},
		{400, "POST", "/traffic", `{"from": "a", "to": "b", "frame_bytes": 20}`, "frame_bytes:"},
		{400, "POST", "/traffic", `{"from": "a", "to": "b", "name": "a/b"}`, "name:"},
		{409, "POST", "/traffic", `{"from": "a", "to": "b", "name": "idle"}`, "name:"},
		{409, "POST", "/traffic", `{"from": "a", "to": "b", "mbps": 999, "frame_bytes": 80}`, "limit"},
		{400, "PATCH", "/traffic/idle", `{}`, "mbps"},
		{404, "DELETE", "/traffic/7", ``, "no such stream"},
		{405, "PUT", "/traffic", ``, "GET or POST"},
		{400, "POST", "/ping", `{"from": "a", "to": "b", "count": 101}`, "count:"},
	} {
		got := call[struct{ Detail string }](s, c.status, c.method, c.path, c.body)
		if !strings.Contains(got.Detail, c.says) {
			t.Errorf("%s: %s", c.body, got.Detail)
		}
	}
}
