package fvctl

import (
	"crypto/md5"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

const (
	maxPassword = 1024
	// maxRounds bounds the work that an imported hash can ask for.
	maxRounds = 5_000_000
)

// rounds is what OWASP asks of PBKDF2 with SHA-256. Tests lower it.
var rounds = 600_000

var (
	oldHash = regexp.MustCompile(`^[0-9a-fA-F]{32}$`)
	newHash = regexp.MustCompile(`^pbkdf2-sha256:([1-9][0-9]{0,6}):[0-9a-f]{64}$`)
)

// password is a salted hash: FlowVisor's MD5 if it was imported, and else PBKDF2. Nothing matches the zero value.
type password struct {
	Salt  string `json:"passwd_salt"`
	Crypt string `json:"passwd_crypt"`
}

func newPassword(plain string) (password, error) {
	if plain == "" {
		return password{}, nil
	} else if len(plain) > maxPassword {
		return password{}, invalidf("password: it has %d bytes; the limit is %d", len(plain), maxPassword)
	}
	salt := rand.Text()
	return password{Salt: salt, Crypt: stretch(plain, salt, rounds)}, nil
}

func stretch(plain, salt string, rounds int) string {
	key, _ := pbkdf2.Key(sha256.New, plain, []byte(salt), rounds, sha256.Size) // It fails only for other sizes.
	return fmt.Sprintf("pbkdf2-sha256:%d:%x", rounds, key)
}

// rounds is zero unless the hash is PBKDF2.
func (p password) rounds() int {
	if parts := newHash.FindStringSubmatch(p.Crypt); parts != nil {
		if n, _ := strconv.Atoi(parts[1]); n <= maxRounds {
			return n
		}
	}
	return 0
}

func (p password) isUsable() bool {
	return p.rounds() > 0 || oldHash.MatchString(p.Crypt) && !p.matchesOld("")
}

func (p password) matches(plain string) bool {
	if n := p.rounds(); n > 0 {
		return same(stretch(plain, p.Salt, n), p.Crypt)
	}
	// FlowVisor hashed Latin-1, and a terminal of today sends UTF-8.
	latin, err := charmap.ISO8859_1.NewEncoder().String(plain)
	return p.matchesOld(plain) || err == nil && p.matchesOld(latin)
}

func (p password) matchesOld(plain string) bool {
	sum := md5.Sum([]byte(p.Salt + plain))
	return same(hex.EncodeToString(sum[:]), strings.ToLower(p.Crypt))
}

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
