package station

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"os"
	"path/filepath"
	"slices"

	"lightloom/internal/selfsigned"
)

// selfSigned returns the certificate of the API in a folder, and makes one if there is none.
func selfSigned(dir, listen string) (_ *tls.Config, certificateFile string, _ error) {
	pair, certificateFile, err := selfsigned.Ensure(filepath.Join(dir, "api"), x509.ExtKeyUsageServerAuth,
		ownNames(listen))
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}, certificateFile, err
}

// ownNames returns those by which clients may ask for this machine.
func ownNames(listen string) []string {
	host, _, _ := net.SplitHostPort(listen)
	machine, _ := os.Hostname()
	names := []string{"localhost", "127.0.0.1", "::1", machine}
	if host != "" && !net.ParseIP(host).IsUnspecified() {
		names = append(names, host)
	} else if addresses, err := net.InterfaceAddrs(); err == nil {
		for _, address := range addresses {
			if network, is := address.(*net.IPNet); is && network.IP.IsGlobalUnicast() {
				names = append(names, network.IP.String())
			}
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
}
