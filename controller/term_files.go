package controller

import (
	"context"
	"crypto/x509"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/google/renameio/v2"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/internal/problem"
	"lightloom/internal/selfsigned"
)

// What the hypervisors keep in a data directory.
const (
	flowsFolder = "flows"
	// identityStem names the certificate and the key of virtual switches, and their secret in the database.
	identityStem = "flows/virtual/switch"
	// identityBreak stands between the two in that secret.
	identityBreak = "\n\n\n"
)

// generationName is that of the file which says of which term the flows in a data directory are.
const generationName = "generation"

// prepareFlows removes those of slices and virtual networks if another process has led since they were written. They
// would bring back what tenants have deleted meanwhile.
func prepareFlows(ctx context.Context, dir string, term *postgres.Term) error {
	last, _ := os.ReadFile(filepath.Join(dir, generationName)) // Without it, they are of no known term.
	if string(last) != strconv.FormatUint(term.Follows, 10) {
		if err := os.RemoveAll(filepath.Join(dir, flowsFolder)); err != nil {
			return err
		}
	}
	if err := noteGeneration(dir, term); err != nil {
		return err
	}
	return takeIdentity(ctx, filepath.Join(dir, identityStem), term.Database())
}

func noteGeneration(dir string, term *postgres.Term) error {
	// Whoever moves a ledger may be root, and the controller's own user must be able to read this.
	return renameio.WriteFile(filepath.Join(dir, generationName), strconv.AppendUint(nil, term.Generation, 10), 0o644)
}

// takeIdentity gives virtual switches the certificate that tenants' controllers know from other leaders.
func takeIdentity(ctx context.Context, stem string, database Database) error {
	if err := os.MkdirAll(filepath.Dir(stem), 0o700); err != nil {
		return err
	}
	if _, _, err := selfsigned.Ensure(stem, x509.ExtKeyUsageClientAuth, nil); err != nil {
		return err
	}
	own, err := readIdentity(stem)
	if err != nil {
		return err
	}
	agreed, err := postgres.Candidate{Database: database}.AgreeOn(ctx, identityStem, own, false)
	if err != nil {
		return problem.New(problem.Unavailable, "the certificate of virtual switches could not be shared: %v", err)
	} else if agreed == own {
		return nil
	}
	key, certificate, _ := strings.Cut(agreed, identityBreak)
	// In this order, a crash leaves no certificate with another's key.
	if err := errors.Join(os.Remove(stem+".crt"), renameio.WriteFile(stem+".key", []byte(key+"\n"), 0o600)); err != nil {
		return err
	}
	return renameio.WriteFile(stem+".crt", []byte(certificate), 0o600)
}

func readIdentity(stem string) (string, error) {
	key, keyErr := os.ReadFile(stem + ".key")
	certificate, err := os.ReadFile(stem + ".crt")
	return strings.TrimSpace(string(key)) + identityBreak + string(certificate), errors.Join(keyErr, err)
}

// handOverFiles has the database take the secrets of a directory whose ledger it has taken. token may be empty.
func handOverFiles(ctx context.Context, dir, token string, term *postgres.Term) error {
	identity, err := readIdentity(filepath.Join(dir, identityStem))
	if errors.Is(err, fs.ErrNotExist) {
		identity = ""
	} else if err != nil {
		return err
	}
	for name, secret := range map[string]string{tokenSecret: token, identityStem: identity} {
		if secret == "" {
			continue
		}
		if _, err := (postgres.Candidate{Database: term.Database()}).AgreeOn(ctx, name, secret, true); err != nil {
			return err
		}
	}
	return noteGeneration(dir, term)
}
