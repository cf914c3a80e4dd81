package settings

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"lightloom/controller"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/text"
)

const signallingConfig = `uni:
  listen: 192.0.2.9:3455
  capture: uni.pcap
  refresh_s: 10
  hello_s: 0.5
  recovery_s: 120
  keys:
    - {domain: carrier, id: 7, algorithm: hmac-sha256, secret_file: carrier.key}
    - {neighbour: 192.0.2.1, id: 0x10, algorithm: hmac-md5, secret_file: west.key}
  clients:
    - {name: west, neighbour: 192.0.2.1, transport: raw, node: Lisbon, port: 1001, project: physics}
    - {name: east, neighbour: "192.0.2.2:1698", transport: udp, address: 10.0.0.2, node: Vienna, hello: no}
    - {name: store, address: 10.0.0.3, node: Prague, passive: yes}
`

func TestTheUNIIsConfiguredWithItsKeysAndClients(t *testing.T) {
	at, ip := netip.MustParseAddrPort, netip.MustParseAddr
	want := controller.UNIConfig{
		Refresh: 10 * time.Second, Hello: time.Second / 2, Recovery: 2 * time.Minute,
		Keys: []controller.UNIKey{
			{Domain: "carrier", Key: rsvp.Key{ID: 7, Algorithm: rsvp.HMACSHA256, Secret: []byte("one")}},
			{Neighbour: at("192.0.2.1:0"), Key: rsvp.Key{ID: 16, Algorithm: rsvp.HMACMD5, Secret: []byte("two ")}},
		},
		Clients: []controller.UNIClient{
			{Name: "west", Neighbour: at("192.0.2.1:0"), Raw: true, Node: "Lisbon", Port: 1001, Project: "physics"},
			{Name: "east", Neighbour: at("192.0.2.2:1698"), Address: ip("10.0.0.2"), Node: "Vienna", NoHello: true},
			{Name: "store", Address: ip("10.0.0.3"), Node: "Prague", Passive: true},
		},
	}
	dir := t.TempDir()
	s, err := parseConfig(strings.NewReader(signallingConfig))
	err = errors.Join(err, os.WriteFile(filepath.Join(dir, "carrier.key"), []byte("one"), 0o600),
		os.WriteFile(filepath.Join(dir, "west.key"), []byte("two \r\n"), 0o600))
	anchor(dir, &s)
	plan, planErr := s.Plan(&cobra.Command{})
	if err = errors.Join(err, planErr); err != nil || !reflect.DeepEqual(plan.Controller.UNI, want) ||
		plan.UNI != "192.0.2.9:3455" || plan.UNICapture != filepath.Join(dir, "uni.pcap") {
		t.Errorf("got %+v, %v", plan, err)
	}
}

func TestAMistakeInTheUNIsSettingsNamesItsFieldAndLine(t *testing.T) {
	for _, c := range []struct{ right, wrong, want string }{
		{"192.0.2.9:3455", "3455", "2: uni.listen: must be HOST:PORT"},
		{"refresh_s: 10", "refresh: 10", `4: unknown key "refresh" in uni; did you mean "refresh_s"?`},
		{"refresh_s: 10", "refresh_s: 30000", "4: uni.refresh_s: must be from 0.01 to 3600 seconds"},
		{"0.5", "0", "5: uni.hello_s: must be from"},
		{"0.5", "1s", "5: uni.hello_s"},
		{"domain: carrier, ", "", "8: a key is either for a neighbour or for a domain"},
		{"id: 7", "neighbour: 192.0.2.3, id: 7", "8: a key is either"},
		{"id: 7, ", "", "8: id is missing"},
		{"id: 7", "id: -7", "8: uni.keys[0].id is out of range"},
		{"id: 7", "id: 0x1000000000000", "8: id has at most 48 bits"},
		{"hmac-sha256", "sha256", `8: uni.keys[0].algorithm: must be hmac-md5, hmac-sha1 or hmac-sha256`},
		{"secret_file: carrier.key", "secret: hunter2", `8: unknown key "secret" in uni.keys[0]`},
		{"192.0.2.1, id", "router.example, id", "9: uni.keys[1].neighbour: must be an IPv4 address"},
		{"raw", "tcp", "11: uni.clients[0].transport: must be udp or raw"},
		{"node: Lisbon, ", "", "11: node is missing"},
		{"1001", "first", "11: uni.clients[0].port must be a whole number"},
		{"10.0.0.2", "2001:db8::1", "12: uni.clients[1].address: must be an IPv4 address"},
		{"hello: no", "hello: 5", "12: uni.clients[1].hello must be true or false"},
	} {
		_, err := parseConfig(strings.NewReader(strings.Replace(signallingConfig, c.right, c.wrong, 1)))
		if err == nil || !strings.HasPrefix(text.Locate("c", err).Error(), "c:"+c.want) {
			t.Errorf("%q: got %v, want %s", c.wrong, text.Locate("c", err), c.want)
		}
	}
}
