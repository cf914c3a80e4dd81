package text

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrBinary says that the bytes are not text in any encoding.
var ErrBinary = errors.New("not text")

var (
	xmlEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding=["']([\w-]+)`)
	lineEnds    = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// Decode returns data as UTF-8 without a byte-order mark, with lines that end in "\n".
// It reports whether it had to guess that the encoding is Windows-1252.
func Decode(data []byte) (content string, guessed bool, err error) {
	enc := wideEncoding(data)
	if enc == nil && !utf8.Valid(data) {
		if enc = declaredEncoding(data); enc == nil {
			enc, guessed = charmap.Windows1252, true
		}
	}
	if enc != nil {
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", false, ErrBinary
		}
	}
	const byteOrderMark, dosEndOfFile = "\ufeff", "\x1a"
	content = strings.TrimRight(strings.TrimLeft(string(data), byteOrderMark), dosEndOfFile)
	if strings.ContainsFunc(content, func(r rune) bool { return r < '\a' }) {
		return "", false, ErrBinary
	}
	return lineEnds.Replace(content), guessed, nil
}

// wideEncoding knows UTF-16 and UTF-32 by their mark, or by the zero bytes of ASCII characters.
func wideEncoding(data []byte) encoding.Encoding {
	if len(data) < 2 {
		return nil
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// declaredEncoding returns the encoding other than Unicode that an XML declaration names, or nil.
func declaredEncoding(data []byte) encoding.Encoding {
	match := xmlEncoding.FindSubmatch(data)
	if match == nil || bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		return nil
	}
	enc, _ := htmlindex.Get(string(match[1])) // an unknown name is as good as none
	return enc
}
