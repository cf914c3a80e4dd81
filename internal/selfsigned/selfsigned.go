// Package selfsigned keeps a certificate and its key in two files.
package selfsigned

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"

	"github.com/google/renameio/v2"
)

const certificateYears = 20

// Ensure returns the certificate in stem.crt and stem.key, and makes one if there is none. The certificate is written
// last, so a crash leaves both files or no certificate.
func Ensure(stem string, use x509.ExtKeyUsage, names []string) (pair tls.Certificate, file string, err error) {
	file, keyFile := stem+".crt", stem+".key"
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		if err := writeCertificate(file, keyFile, use, names); err != nil {
			return pair, "", err
		}
	}
	if pair, err = tls.LoadX509KeyPair(file, keyFile); err != nil {
		return pair, "", fmt.Errorf("%s and its key: %w; delete it to get a new one", file, err)
	}
	return pair, file, nil
}

func writeCertificate(certificateFile, keyFile string, use x509.ExtKeyUsage, names []string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Lightloom " + rand.Text()[:8]},
		// The hour is for a client whose clock is behind.
		NotBefore: now.Add(-time.Hour), NotAfter: now.AddDate(certificateYears, 0, 0),
		ExtKeyUsage: []x509.ExtKeyUsage{use}, BasicConstraintsValid: true,
	}
	for _, name := range names {
		ip := net.ParseIP(name)
		if ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		}
		// Python 2 looks even for an address among the DNS names alone.
		if ip == nil || ip.To4() != nil {
			template.DNSNames = append(template.DNSNames, name)
		}
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return err
	}
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	if err := writePEM(keyFile, "PRIVATE KEY", secret, 0o600); err != nil {
		return err
	}
	return writePEM(certificateFile, "CERTIFICATE", certificate, 0o644)
}

func writePEM(path, kind string, der []byte, mode fs.FileMode) error {
	return renameio.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), mode)
}
