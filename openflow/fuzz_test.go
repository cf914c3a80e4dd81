package openflow

import (
	"bytes"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// Any bytes are either refused with a code, or a message that survives being encoded again.
func FuzzDecode(f *testing.F) {
	for _, s := range allSamples() {
		f.Add(s.bytes())
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		frame = withRightLength(frame)
		m, err := Decode(frame)
		if err != nil {
			if _, ok := errors.AsType[*ParseError](err); !ok {
				t.Fatalf("%v is no parse error", err)
			}
			return
		}
		again, err := Append(nil, Version(frame[0]), 1, m)
		if errors.Is(err, ErrTooLong) && m.Type() == TypePacketIn {
			return // it was full, and lacked the input port that we always send
		}
		if err != nil {
			t.Fatal(err)
		}
		wantMessage(t, mustDecode(t, again), m)
	})
}

// The fast path agrees with Decode, whatever its struct held before.
func FuzzDecodePacketIn(f *testing.F) {
	for _, s := range allSamples() {
		if s.message.Type() == TypePacketIn {
			f.Add(s.bytes())
		}
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		frame = withRightLength(frame)
		got := &PacketIn{Cookie: 1, Context: Match{channel}, Data: []byte("stale")}
		err := DecodePacketIn(frame, got)
		m, _ := Decode(frame)
		want, ok := m.(*PacketIn)
		if ok != (err == nil) || ok && !cmp.Equal(want, got, cmp.FilterPath(isData, cmpopts.EquateEmpty())) {
			t.Fatalf("got %+v and %v, want %+v", got, err, m)
		}
	})
}

func isData(path cmp.Path) bool { return path.String() == "Data" }

// withRightLength lets a mutation that adds or removes bytes get past the check of the header.
func withRightLength(frame []byte) []byte {
	frame = bytes.Clone(frame)
	if len(frame) >= HeaderLength {
		frame[2], frame[3] = byte(len(frame)>>8), byte(len(frame))
	}
	return frame
}
