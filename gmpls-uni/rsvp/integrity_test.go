package rsvp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strings"
	"testing"
)

var (
	plainHello  = Message{Body: &Hello{Instance: 1}}
	signedHello = Message{Integrity: &Integrity{KeyID: secret.ID, Sequence: 7}, Body: plainHello.Body}
)

// The digests are those of Python's hmac module, over bytes laid out by RFC 2747.
func TestDigestsAreThoseOfAnotherImplementation(t *testing.T) {
	for algorithm, want := range map[Algorithm]string{
		HMACMD5:    "0313616eacc6a7f970d021035327dfff",
		HMACSHA1:   "4f7195921bbe69fd07799858b490a5072103a94b",
		HMACSHA256: "c41821c7865a31412965cf68ac7e455d6d4b8a7ce080625f0e137057e17bde40",
	} {
		data := mustAppend(t, signedHello, &Key{ID: secret.ID, Algorithm: algorithm, Secret: secret.Secret})
		mustEqual(t, hex.EncodeToString(data[digestOffset:len(data)-len(unhex(hexHello))]), want)
	}
}

func TestNoBitOfASignedMessageCanBeChanged(t *testing.T) {
	data := mustAppend(t, Message{Integrity: signedHello.Integrity, ID: sampleID, Body: lambdaPath()}, secret)
	clear(data[checksumOffset:][:2])
	mustDecode(t, data, secret)
	for bit := range 8 * len(data) {
		altered := bytes.Clone(data)
		altered[bit/8] ^= 1 << (bit % 8)
		if m, err := Decode(altered, secret); m.Body != nil && bit/16 != checksumOffset/2 {
			t.Errorf("bit %d: got a %v and %v", bit, m.Body.Type(), err)
		}
	}
}

func TestOnlyTheRightKeyPasses(t *testing.T) {
	signed, plain := mustAppend(t, signedHello, secret), mustAppend(t, plainHello, nil)
	halfSigned := unhex(framed(TypeBundle, hex.EncodeToString(signed), hex.EncodeToString(plain)))
	for _, c := range []struct {
		data []byte
		key  Key
		says string
	}{
		{plain, *secret, "not signed"},
		{halfSigned, *secret, "not signed"},
		{signed, Key{ID: secret.ID, Secret: []byte("open barley")}, "another secret"},
		{signed, Key{ID: 9, Secret: secret.Secret}, "not 9"},
		{signed, Key{ID: secret.ID, Algorithm: HMACSHA256, Secret: secret.Secret}, "has 16 bytes"},
		{signed, Key{ID: secret.ID, Algorithm: 3, Secret: secret.Secret}, "unknown algorithm 3"},
	} {
		m, err := Decode(c.data, &c.key)
		if !errors.Is(err, ErrIntegrity) || !strings.Contains(err.Error(), c.says) || m.Body != nil {
			t.Errorf("got %v and %v, want only %q", m.Body, err, c.says)
		}
	}
	mustEqual(t, mustDecode(t, signed, nil), signedHello)
}

func TestAKeyThatCannotSignIsRefused(t *testing.T) {
	for want, key := range map[string]Key{
		"no secret":         {ID: 1},
		"more than 48 bits": {ID: MaxKeyID + 1, Secret: secret.Secret},
		"unknown algorithm": {Algorithm: 3, Secret: secret.Secret},
	} {
		m := Message{Integrity: &Integrity{KeyID: key.ID}, Body: plainHello.Body}
		if _, err := Append(nil, &m, &key); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, m := range []Message{plainHello, {Body: &Bundle{Messages: []Message{signedHello, plainHello}}}} {
		if _, err := Append(nil, &m, secret); err == nil || !strings.Contains(err.Error(), "no INTEGRITY") {
			t.Errorf("a %v would go unsigned: %v", m.Body.Type(), err)
		}
	}
}

// Wireshark knows neither message, so the bytes are laid out by RFC 2747, 4.3, with the types of RFC 3097.
func TestAChallengeNeedsNoSignatureAndItsResponseDoes(t *testing.T) {
	const object = "00144001 00000102 03040506 11223344 55667788"
	challenge := Challenge{KeyID: secret.ID, Cookie: 0x1122334455667788}
	mustEqual[Body](t, mustDecode(t, unhex(framed(25, object)), secret).Body, &challenge)
	mustEqual(t, mustAppend(t, Message{Body: &challenge}, secret)[headerSize:], unhex(object))
	mustEqual[Body](t, mustDecode(t, unhex(framed(26, object)), nil).Body, &Response{challenge})
	for _, unsigned := range []string{framed(26, object), framed(TypeBundle, framed(25, object))} {
		if m, err := Decode(unhex(unsigned), secret); !errors.Is(err, ErrIntegrity) || m.Body != nil {
			t.Errorf("%s: got %v and %v", unsigned, m.Body, err)
		}
	}
}
