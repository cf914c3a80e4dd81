package ether

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"lightloom/packet"
	"lightloom/topology"
)

const ethernetLength = 14

func TestOnlyAFreshProbeOfOurOwnIsBelieved(t *testing.T) {
	s, port, now := NewSigner(), packet.Port{Switch: 7, Number: 1}, time.Now()
	probe := s.Probe(port, now, time.Minute)[ethernetLength:]
	if from, err := s.Verify(probe, now.Add(probeLife/2)); err != nil || from != port {
		t.Errorf("a fresh one is from %v: %v", from, err)
	}
	if _, err := s.Verify(probe, now.Add(2*probeLife)); !errors.Is(err, ErrLate) {
		t.Errorf("an old one gives %v", err)
	}
	if _, err := NewSigner().Verify(probe, now); err == nil {
		t.Error("another controller's is believed")
	}
}

func TestAnExportedPacketIsAsIfWrittenWithOneHopLess(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		address := rapid.SliceOfN(rapid.Byte(), 4, 4)
		ip := &layers.IPv4{
			Version: 4, TTL: rapid.Uint8Min(2).Draw(t, "ttl"), Id: rapid.Uint16().Draw(t, "id"),
			SrcIP: address.Draw(t, "source"), DstIP: address.Draw(t, "destination"),
		}
		from := func(source topology.MAC) []byte {
			return serialize(append(linkLayers(source, OwnMAC, packet.Untagged, layers.EthernetTypeIPv4), ip)...)
		}
		frame := from(topology.MAC{2, 1})
		got := Exported(frame, frame[ethernetLength:])
		if ip.TTL--; !bytes.Equal(got, from(BorderMAC)) {
			t.Fatalf("got %x, want %x", got, from(BorderMAC))
		}
	})
}
