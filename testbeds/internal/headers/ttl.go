package headers

import "slices"

// The places of the time to live in IPv4, and of the hop limit in IPv6.
const atTTL, atHopLimit = 8, 7

// SetTTL returns a copy of an IP packet with another time to live, and any other frame as it is.
func SetTTL(frame []byte, ttl uint8) []byte {
	frame, _ = changeTTL(frame, func(uint8) (uint8, bool) { return ttl, true })
	return frame
}

// DecrementTTL is like [SetTTL], and reports whether the frame may go on.
func DecrementTTL(frame []byte) (_ []byte, alive bool) {
	return changeTTL(frame, func(ttl uint8) (uint8, bool) { return ttl - 1, ttl > 1 })
}

func changeTTL(frame []byte, change func(uint8) (uint8, bool)) (_ []byte, alive bool) {
	var p Parsed
	if p.Parse(Model13, 0, frame); p.network == 0 {
		return frame, true
	}
	frame = slices.Clone(frame)
	ip := frame[p.network:]
	if p.Key.ethType() == typeIPv6 {
		ip[atHopLimit], alive = change(ip[atHopLimit])
		return frame, alive
	}
	ttl, alive := change(ip[atTTL])
	p.rewrite(frame, ip[atTTL:], []byte{ttl, ip[atTTL+1]}, inIPv4Sum)
	return frame, alive
}
