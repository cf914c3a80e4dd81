package rsvp_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/internal/testenv"
)

// A field is an element of Wireshark's tree for a packet.
type field struct {
	Name     string  `xml:"name,attr"`
	Value    string  `xml:"show,attr"`
	Text     string  `xml:"showname,attr"`
	Bytes    string  `xml:"value,attr"`
	Children []field `xml:",any"`
}

// wiresharkReads returns the packets of a capture.
func wiresharkReads(t *testing.T, capture io.Reader, options ...string) []field {
	t.Helper()
	arguments := append([]string{"-n", "-r", "-", "-T", "pdml"}, options...)
	tshark := exec.CommandContext(t.Context(), testenv.Program(t, "tshark"), arguments...)
	tshark.Stdin = capture
	out, err := tshark.Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	var file field
	if err := xml.Unmarshal(out, &file); err != nil {
		t.Fatal(err)
	}
	return file.Children
}

func (f field) all(name string) []field {
	var found []field
	if f.Name == name {
		found = append(found, f)
	}
	for _, child := range f.Children {
		found = append(found, child.all(name)...)
	}
	return found
}

// values joins those of an RSVP field with commas.
func (f field) values(name string) string {
	var values []string
	for _, found := range f.all("rsvp." + name) {
		values = append(values, found.Value)
	}
	return strings.Join(values, ",")
}

// differences takes name=values pairs.
func (f field) differences(pairs string) []string {
	var found []string
	for pair := range strings.FieldsSeq(pairs) {
		if name, want, _ := strings.Cut(pair, "="); f.values(name) != want {
			found = append(found, fmt.Sprintf("%s is %q, not %q", name, f.values(name), want))
		}
	}
	return found
}

// complaints has what is wrong with a packet. Wireshark does not count a wrong checksum as a warning, and has
// none for a packet that it does not take for RSVP.
func (f field) complaints() []string {
	var found []string
	checksums := f.all("rsvp.message_checksum")
	if strings.HasPrefix(f.values("msg"), "12,") {
		// Wireshark judges the messages in a bundle, but not the bundle. The round trips add that one up.
		checksums = checksums[1:]
	}
	if len(checksums) == 0 {
		found = append(found, "it is not RSVP")
	}
	for _, checksum := range checksums {
		if !strings.HasSuffix(checksum.Text, "[correct]") {
			found = append(found, checksum.Text)
		}
	}
	for _, warning := range append(f.all("_ws.expert"), f.all("_ws.malformed")...) {
		// Wireshark does not know the integrity handshake, and misses a session in it.
		if !strings.HasSuffix(f.values("object"), "64") || !strings.HasSuffix(warning.Text, "Unknown session type") {
			found = append(found, warning.Text)
		}
	}
	return found
}

// A sink is a socket that sends nothing anywhere.
type sink struct{ uniconn.Socket }

func (sink) Addr() netip.AddrPort    { return netip.MustParseAddrPort("192.0.2.1:40001") }
func (sink) Send(uni.Datagram) error { return nil }

// wiresharkReadsSent returns what Wireshark makes of our own capture of datagrams to a port.
func wiresharkReadsSent(t *testing.T, port uint16, datagrams [][]byte, options ...string) []field {
	t.Helper()
	var file bytes.Buffer
	socket := uniconn.Capture(sink{}, &file, func(err error) { t.Error(err) })
	to := netip.AddrPortFrom(netip.MustParseAddr("192.0.2.2"), port)
	for _, data := range datagrams {
		if err := socket.Send(uni.Datagram{To: to, Data: data}); err != nil {
			t.Fatal(err)
		}
	}
	packets := wiresharkReads(t, &file, options...)
	if len(packets) != len(datagrams) {
		t.Fatalf("tshark read %d packets of %d", len(packets), len(datagrams))
	}
	return packets
}

func sampleBytes(t *testing.T, name string) []byte {
	t.Helper()
	samples := rsvp.Samples()
	return samples[slices.IndexFunc(samples, func(s rsvp.Sample) bool { return s.Name == name })].Bytes(t)
}

func TestWiresharkReadsEverySample(t *testing.T) {
	t.Parallel()
	samples := rsvp.Samples()
	var datagrams [][]byte
	for _, s := range samples {
		datagrams = append(datagrams, s.Bytes(t))
	}
	for name, port := range map[string]uint16{"raw IP": 0, "UDP": 40002} {
		t.Run(name, func(t *testing.T) {
			for i, got := range wiresharkReadsSent(t, port, datagrams) {
				for _, fault := range append(got.complaints(), got.differences(samples[i].Fields)...) {
					t.Errorf("%s: %s", samples[i].Name, fault)
				}
			}
		})
	}
}

// Nothing on the wire says what kind a label is, so Wireshark shows a number unless it is told.
func TestWiresharkFindsTheChannelsThatOurLabelsMean(t *testing.T) {
	t.Parallel()
	for kind, cases := range map[string]map[string]string{
		"G694": {
			"lambda Path":     `wavelength.grid=1 wavelength.cs1=2 wavelength.n=5 wavelength.freq=193.35`,
			"lambda Resv":     `wavelength.grid=1 wavelength.cs1=2 wavelength.freq=193`,
			"flexi-grid Path": `wavelength.grid=3 wavelength.cs3=5 wavelength.n=100 wavelength.m=75`,
		},
		"SUKLM": {"SONET Resv": `sonet.s=5 sonet.u=1 sonet.k=2 sonet.l=3 sonet.m=4`},
	} {
		var datagrams [][]byte
		var wants []string
		for name, want := range cases {
			datagrams, wants = append(datagrams, sampleBytes(t, name)), append(wants, want)
		}
		for i, got := range wiresharkReadsSent(t, 0, datagrams, "-o", "rsvp.generalized_label_options:"+kind) {
			for _, fault := range append(got.complaints(), got.differences(wants[i])...) {
				t.Errorf("%s: %s", kind, fault)
			}
		}
	}
}

func TestTheCheckWithWiresharkCanFail(t *testing.T) {
	t.Parallel()
	patched := func(name string, offset int, patch ...byte) []byte {
		data := sampleBytes(t, name)
		copy(data[offset:], patch)
		return data
	}
	cases := []struct {
		name, complaint string
		data            []byte
	}{
		{"a wrong checksum", "incorrect", patched("PathTear", 2, 0x12, 0x34)},
		{"no checksum", "incorrect", patched("PathTear", 2, 0, 0)},
		{"a wrong checksum inside a bundle", "0x1234 [incorrect", patched("Bundle", 10, 0x12, 0x34)},
		{"an object that is too short", "Expert Info", patched("PathTear", 8, 0, 2)},
		{"a message that is cut off", "Malformed", sampleBytes(t, "PathTear")[:40]},
	}
	var datagrams [][]byte
	for _, c := range cases {
		datagrams = append(datagrams, c.data)
	}
	packets := wiresharkReadsSent(t, 40002, datagrams)
	for i, got := range packets {
		if complaints := strings.Join(got.complaints(), "; "); !strings.Contains(complaints, cases[i].complaint) {
			t.Errorf("%s: Wireshark's complaints are %q", cases[i].name, complaints)
		}
	}
	if got := packets[0].differences(`msg=5 session.tunnel_id=2 object=1,3 no_such_field=1`); len(got) != 3 {
		t.Errorf("three fields are wrong, but the differences are %q", got)
	}
	unread := wiresharkReadsSent(t, 40002, [][]byte{sampleBytes(t, "PathTear")}, "--disable-protocol", "rsvp")
	if len(unread[0].complaints()) == 0 {
		t.Error("a packet passes although it was not read as RSVP")
	}
}
