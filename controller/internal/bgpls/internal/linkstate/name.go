package linkstate

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxName = 255

// nameBytes escapes a name as URLs do, since section 5.3.1.3 allows only ASCII, and ExaBGP hangs up on more.
func nameBytes(name string) (b []byte) {
	for _, octet := range []byte(name) {
		if needsEscape(octet) {
			b = fmt.Appendf(b, "%%%02X", octet)
		} else {
			b = append(b, octet)
		}
	}
	return b
}

func needsEscape(octet byte) bool { return octet == '%' || octet >= utf8.RuneSelf }

func checkName(name string) error {
	if size := len(nameBytes(name)); size > maxName {
		return fmt.Errorf("its name takes %d bytes, and at most %d fit", size, maxName)
	}
	return nil
}

// nameText undoes nameBytes, and keeps a stranger's name from steering the operator's terminal.
func nameText(b []byte) string {
	var name []byte
	for len(b) > 0 {
		octet, size := b[0], 1
		if octet == '%' && len(b) >= 3 {
			if value, err := strconv.ParseUint(string(b[1:3]), 16, 8); err == nil && needsEscape(byte(value)) {
				octet, size = byte(value), 3
			}
		}
		name, b = append(name, octet), b[size:]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, strings.TrimRight(string(name), "\x00"))
}
