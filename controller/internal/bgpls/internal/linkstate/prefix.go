package linkstate

import (
	"fmt"
	"net/netip"
)

// PrefixBytes returns a subnet's length and its significant bytes. BGP-LS shares that form with unicast NLRIs.
func PrefixBytes(p netip.Prefix) []byte {
	return append([]byte{byte(p.Bits())}, p.Addr().AsSlice()[:(p.Bits()+7)/8]...)
}

// ParsePrefix reads that form for addresses of 4 or 16 bytes, and clears the host bits. The data is not empty.
func ParsePrefix(data []byte, addressSize int) (netip.Prefix, error) {
	bits, octets := int(data[0]), data[1:]
	if bits > 8*len(octets) || len(octets) > addressSize {
		return netip.Prefix{}, fmt.Errorf("a prefix of %d bits comes with %d bytes, for an address of %d",
			bits, len(octets), addressSize)
	}
	var padded [16]byte
	copy(padded[:], octets)
	address, _ := netip.AddrFromSlice(padded[:addressSize])
	return netip.PrefixFrom(address, bits).Masked(), nil
}
