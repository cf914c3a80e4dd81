package text_test

import (
	"crypto/x509"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"lightloom/internal/selfsigned"
	"lightloom/internal/text"
)

// savings are ways in which editors and shells save a text.
var savings = map[string]func(string) string{
	"as it is":  func(s string) string { return s },
	"Notepad's": func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") },
	"PowerShell's": func(s string) string {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s + "\r\n")
		return wide
	},
}

func saved(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "saved")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestASecretIsTheSameHoweverItIsSaved(t *testing.T) {
	for name, save := range savings {
		if got, err := text.ReadSecret(saved(t, save("sésame ouvre\n"))); err != nil || string(got) != "sésame ouvre" {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	for _, raw := range []string{"a\x00b\x00", "caf\xe9", "\xff\xfe\x01\x00\x02\xd8", "one\rtwo "} {
		if got, err := text.ReadSecret(saved(t, raw)); err != nil || string(got) != raw {
			t.Errorf("%q became %q, %v", raw, got, err)
		}
	}
	if _, err := text.ReadSecret(filepath.Join(t.TempDir(), "lost")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a file that is missing gives %v", err)
	}
}

func TestAKeyPairIsTheSameHoweverItIsSaved(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "own")
	want, _, err := selfsigned.Ensure(stem, x509.ExtKeyUsageServerAuth, nil)
	if err != nil {
		t.Fatal(err)
	}
	certificate, _ := os.ReadFile(stem + ".crt")
	key, _ := os.ReadFile(stem + ".key")
	ways := maps.Clone(savings)
	ways["pasted from YAML"] = func(s string) string { return "  " + strings.ReplaceAll(s, "\n", " \n  ") }
	for name, save := range ways {
		got, err := text.ReadKeyPair(saved(t, save(string(certificate))), saved(t, save(string(key))))
		if err != nil || !got.Leaf.Equal(want.Leaf) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := text.ReadPEM(saved(t, string(want.Leaf.Raw))); err == nil || !strings.Contains(err.Error(), "DER") {
		t.Errorf("a certificate in DER gives %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, save := range savings {
		f.Add([]byte(save("<?xml encoding='latin1'?>\nMalmö 2.0\n")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		content, _, err := text.Decode(data)
		if err == nil && (!utf8.ValidString(content) || strings.ContainsAny(content, "\r\x00")) {
			t.Errorf("%q became %q", data, content)
		}
	})
}
