package client

import (
	"bytes"
	"crypto/tls"
	"errors"
	"net/http"

	"lightloom/openflow/ofconn"
)

// TrustAuthorities makes the client trust those in a PEM file, and no others.
func (c *Client) TrustAuthorities(file string) error {
	config, err := ofconn.ClientTLS(ofconn.TLSFiles{CA: file})
	c.use(config)
	return err
}

// TrustCertificate makes the client trust just the server that has this very certificate, whatever names are in it.
func (c *Client) TrustCertificate(der []byte) {
	c.use(&tls.Config{
		MinVersion: tls.VersionTLS12,
		// This leaves out chains and names. The handshake still proves that the server has the certificate's key.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			if !bytes.Equal(state.PeerCertificates[0].Raw, der) {
				return errors.New("its certificate is not that of the controller that you are running")
			}
			return nil
		},
	})
}

func (c *Client) use(config *tls.Config) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = config
	c.http = &http.Client{Transport: transport}
}
