package host

import (
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

// FuzzReceive gives a host any frame. If it answers, that is in its own name.
func FuzzReceive(f *testing.F) {
	at := func(n byte) *topology.Host {
		return &topology.Host{MAC: topology.MAC{2, 5: n}, IP: netip.AddrFrom4([4]byte{10, 0, 0, n})}
	}
	own, other := at(1), New(at(2), netip.Prefix{}, nil, nil)
	f.Add(other.whoHas(own.IP))
	f.Add(other.echo(own.MAC, own.IP, &layers.ICMPv4{TypeCode: layers.ICMPv4TypeEchoRequest << 8}, []byte("hello")))
	f.Fuzz(func(t *testing.T, data []byte) {
		New(own, netip.Prefix{}, nil, func(answer wire.Frame) {
			if len(answer.Data) < 60 || topology.MAC(answer.Data[6:]) != own.MAC {
				t.Errorf("the answer is %x", answer.Data)
			}
		}).Receive(wire.Frame{Data: data})
	})
}
