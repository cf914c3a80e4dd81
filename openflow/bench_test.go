package openflow

import "testing"

func BenchmarkEncodeCrossConnect(b *testing.B) {
	m, buf := opticalSamples[0].message, make([]byte, 0, 256)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Append(buf, Version13, 1, m); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDecodeCrossConnect(b *testing.B) {
	frame := opticalSamples[0].bytes()
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Decode(frame); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDecodePacketIn(b *testing.B) {
	for _, v := range []Version{Version10, Version13} {
		b.Run(v.String(), func(b *testing.B) {
			frame := mustEncode(b, v, &PacketIn{InPort: 3, Data: arpFrame})
			var m PacketIn
			b.ReportAllocs()
			for b.Loop() {
				if err := DecodePacketIn(frame, &m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
