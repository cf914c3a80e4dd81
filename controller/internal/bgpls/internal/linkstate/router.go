package linkstate

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
)

// RouterID makes an IS-IS system id of a name.
func RouterID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return routerText(sum[:6])
}

// routerText writes the ids of section 5.2.1.4: OSPF's router and pseudonode, and those of IS-IS.
func routerText(id []byte) string {
	switch {
	case len(id) == 4 || len(id) == 16:
		address, _ := netip.AddrFromSlice(id)
		return address.String()
	case len(id) == 8:
		return routerText(id[:4]) + "-" + routerText(id[4:])
	case len(id) == 6 || len(id) == 7 && id[6] == 0:
		return fmt.Sprintf("%x.%x.%x", id[:2], id[2:4], id[4:6])
	case len(id) == 7:
		return fmt.Sprintf("%s.%x", routerText(id[:6]), id[6:])
	}
	return hex.EncodeToString(id)
}

func routerBytes(text string) ([]byte, error) {
	var id []byte
	for part := range strings.SplitSeq(text, "-") {
		if address, err := netip.ParseAddr(part); err == nil {
			id = append(id, address.AsSlice()...)
		} else {
			digits, _ := hex.DecodeString(strings.ReplaceAll(part, ".", "")) // The comparison below finds any fault.
			id = append(id, digits...)
		}
	}
	if len(id) < 4 || len(id) > 16 || routerText(id) != text {
		return nil, fmt.Errorf("%q is no IGP router id, such as 0000.0000.00a1 or 192.0.2.1", text)
	}
	return id, nil
}

// protocol returns the IGP whose ids look like this one. "Direct" would be nearer the truth, but ExaBGP cannot read
// a router id under it.
func protocol(id []byte) byte {
	const isisLevel2, ospf2 = 2, 3
	if len(id) == 4 || len(id) == 8 {
		return ospf2
	}
	return isisLevel2
}
