package message

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func codeOf(err error) Code {
	if fault, is := errors.AsType[*Fault](err); is {
		return fault.Code
	}
	return 0
}

func TestABadHeaderIsAFault(t *testing.T) {
	for tail, want := range map[string]Code{
		"ff 0013 04": 0, "fe 0013 04": NotSynchronised, "ff 0013 06": BadType, "ff 0012 04": BadLength,
		"ff 0014 04 00": BadLength, "ff 1001 02": BadLength, "ff 0014 03 06": BadLength, "ff 001c 01": BadLength,
	} {
		if _, err := Read(bytes.NewReader(unhex(t, strings.Repeat("ff", 15)+tail))); codeOf(err) != want {
			t.Errorf("%s: got %v, not %v", tail, err, want)
		}
	}
}

func TestAnOpenIsReadPastWhatIsNotUnderstood(t *testing.T) {
	// A host name that is cut short, BGP-LS, EVPN, graceful restart, and the AS in a parameter of its own.
	got, err := ParseOpen(New(TypeOpen, unhex(t, `04 5ba0 005a c0000201 21
		02 17 4901ff 010440040047 010400190046 4006 8078 40044780 02 06 4104fa56ea00`)))
	want := Open{
		AS: 4_200_000_000, ID: netip.MustParseAddr("192.0.2.1"), Hold: 90 * time.Second, Families: []Family{LinkState},
		Restart: &Restart{true, 2 * time.Minute, map[Family]bool{LinkState: true}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and %v", got, err)
	}
	if again, err := ParseOpen(want.Message()); err != nil || !reflect.DeepEqual(again, want) {
		t.Errorf("got %+v and %v", again, err)
	}
}

func TestABadOpenIsAFault(t *testing.T) {
	for body, want := range map[string]Code{
		"03 0001 005a c0000201 00":           BadVersion,
		"04 0001 005a c0000201 00":           UnsupportedCapability,
		"04 0001 005a c0000201 01":           BadOpen,
		"04 0001 005a c0000201 04 0202 4104": BadOpen,
		"04 0001 005a c0000201 04 0202 4100": BadOpen,
	} {
		if _, err := ParseOpen(New(TypeOpen, unhex(t, body))); codeOf(err) != want {
			t.Errorf("%s: got %v, not %v", body, err, want)
		}
	}
}

const (
	goodOrigin, goodPath, goodHop = "400101 00", "400206 0201 0000fde8", "400304 c0000201"
	good                          = goodOrigin + goodPath + goodHop
)

func TestAFaultInAnUpdateCostsNoMoreThanItMust(t *testing.T) {
	const accepted, withdrawn = "accepted", "withdrawn"
	for attributes, want := range map[string]string{
		good:                              accepted,
		good + "c0fe03 010203":            accepted, // Unknown.
		good + "800401 00":                accepted, // A bad MED, which is not used.
		good + "400101 07":                accepted, // The first of two counts.
		good + "800f04 001946 ff":         accepted, // Another family.
		goodOrigin + goodPath:             withdrawn,
		goodOrigin + goodHop:              withdrawn,
		"800101 00" + good:                withdrawn,
		"400206 0101 0000fde8" + good:     withdrawn, // A set.
		"400206 0202 0000fde8" + good:     withdrawn,
		"400206 0201 00000000" + good:     withdrawn,
		good + "c00803 000000":            withdrawn,
		good + "c02004 00000000":          withdrawn,
		good + "c0":                       withdrawn,
		good + "800f03000201800f03000201": BadAttributeList.String(),
		good + "800e05 000201 10 00":      BadOptionalAttribute.String(),
		good + "800f05 000201 81 00":      BadOptionalAttribute.String(),
	} {
		u, err := ParseUpdate(update(nil, unhex(t, attributes), unhex(t, "09 0aff")))
		got := accepted
		switch {
		case err != nil:
			got = codeOf(err).String()
		case !slices.Equal(u.Announced, []Key{Unicast(netip.MustParsePrefix("10.128.0.0/9"))}):
			got = fmt.Sprint(u.Announced)
		case u.Flaw != nil:
			got = withdrawn
		}
		if got != want {
			t.Errorf("%s: got %s, not %s", attributes, got, want)
		}
	}
}

func TestAnOverrunEndsTheSessionOnlyIfItMayHideRoutes(t *testing.T) {
	key := Unicast(netip.MustParsePrefix("2001:db8::/32"))
	attributes := Route{Key: key}.Announcement(netip.IPv6Loopback(), false).Body()[4:]
	if attributes[1] != attrReach {
		t.Errorf("attribute %d comes before the routes", attributes[1])
	}
	u, err := ParseUpdate(update(nil, attributes[:len(attributes)-1], nil))
	if err != nil || u.Flaw == nil || !slices.Equal(u.Announced, []Key{key}) {
		t.Errorf("got %+v and %v", u, err)
	}
	if _, err := ParseUpdate(update(nil, attributes[:8], nil)); codeOf(err) != BadAttributeList {
		t.Error(err)
	}
}

func TestOnlyAnEmptyUpdateEndsATable(t *testing.T) {
	for _, f := range Families {
		if u, err := ParseUpdate(Key{Family: f}.Withdrawal()); err != nil || u.EndOfRIB != f {
			t.Errorf("%v: got %+v and %v", f, u, err)
		}
		key := Key{f, map[bool]string{false: "\x00", true: "\x00\x01\x00\x00"}[f == LinkState]}
		u, err := ParseUpdate(key.Withdrawal())
		if err != nil || u.EndOfRIB != 0 || !slices.Equal(u.Withdrawn, []Key{key}) {
			t.Errorf("%v: got %+v and %v", f, u, err)
		}
	}
}

// FuzzMessage also holds that whatever is accepted is sent on in a form that means the same.
func FuzzMessage(f *testing.F) {
	open := Open{AS: 1, ID: netip.IPv4Unspecified(), Families: Families, Restart: &Restart{}}
	f.Add(byte(TypeOpen), open.Message().Body())
	for _, key := range []Key{{IPv4, "\x08\x0a"}, {IPv6, "\x10\x20\x01"}, {LinkState, "\x00\x01\x00\x01\x03"}} {
		attributes := Attributes{1, slices.Repeat([]uint32{7}, 300), []uint32{5}, 9, 8, []byte{1}}
		f.Add(byte(TypeUpdate), Route{Key: key, Attributes: attributes}.Announcement(netip.IPv4Unspecified(), true).Body())
		f.Add(byte(TypeUpdate), key.Withdrawal().Body())
	}
	f.Fuzz(func(t *testing.T, kind byte, body []byte) {
		m, err := Read(bytes.NewReader(New(Type(kind), body)))
		if err != nil {
			return
		}
		switch m.Type() {
		case TypeOpen:
			if o, err := ParseOpen(m); err == nil {
				if _, err := ParseOpen(o.Message()); err != nil {
					t.Error(err)
				}
			}
		case TypeUpdate:
			if u, err := ParseUpdate(m); err == nil && u.Flaw == nil {
				checkSentOn(t, u)
			}
		case TypeNotification:
			_ = ParseNotice(m).Error()
		case TypeRefresh:
			_ = ParseRefresh(m).String()
		}
	})
}

func checkSentOn(t *testing.T, u Update) {
	for _, key := range u.Announced {
		again, err := ParseUpdate(Route{Key: key, Attributes: u.Attributes}.Announcement(netip.IPv4Unspecified(), false))
		if err != nil || again.Flaw != nil || !again.Equal(u.Attributes) || !slices.Equal(again.Announced, []Key{key}) {
			t.Errorf("%+v became %+v: %v", u, again, err)
		}
	}
}
