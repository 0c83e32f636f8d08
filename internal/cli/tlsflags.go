package cli

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/telnetscope/telnetscope/proxy"
)

// tlsFlags are the flags for Telnet over TLS.
type tlsFlags struct {
	upstreamTLS, listenTLS, insecure bool
	ca, cert, key                    string
	// fingerprint is that of the certificate made here, if one was.
	fingerprint string
}

func (f *tlsFlags) register(cmd *cobra.Command) {
	g := newGroup(cmd, "TLS")
	g.toggle(&f.upstreamTLS, "upstream-tls", "speak TLS to the server, and verify its certificate")
	g.path(&f.ca, "ca", "verify the server against these PEM certificates, not the system's")
	g.toggle(&f.insecure, "insecure", "do not verify the server's certificate")
	g.toggle(&f.listenTLS, "listen-tls", "speak TLS to clients")
	g.path(&f.cert, "cert", "the PEM certificate to show clients; without it one is self-signed")
	g.path(&f.key, "key", "the PEM key of --cert")
}

func (f *tlsFlags) configure(config *proxy.Config) (err error) {
	switch {
	case (f.ca != "" || f.insecure) && !f.upstreamTLS:
		return errors.New("--ca and --insecure need --upstream-tls")
	case f.ca != "" && f.insecure:
		return errors.New("--ca cannot be used with --insecure, which checks nothing")
	case (f.cert != "" || f.key != "") && !f.listenTLS:
		return errors.New("--cert and --key need --listen-tls")
	case (f.cert == "") != (f.key == ""):
		return errors.New("--cert and --key go together")
	}
	if f.upstreamTLS {
		config.UpstreamTLS = &tls.Config{InsecureSkipVerify: f.insecure}
	}
	if f.ca != "" {
		pem, err := os.ReadFile(f.ca)
		if err != nil {
			return fmt.Errorf("--ca: %w", err)
		}
		if config.UpstreamTLS.RootCAs = x509.NewCertPool(); !config.UpstreamTLS.RootCAs.AppendCertsFromPEM(pem) {
			return fmt.Errorf("--ca takes a file of PEM certificates, and %s has none", f.ca)
		}
	}
	if !f.listenTLS {
		return nil
	}
	var certificate tls.Certificate
	if f.cert != "" {
		if certificate, err = tls.LoadX509KeyPair(f.cert, f.key); err != nil {
			return fmt.Errorf("--cert and --key take a PEM certificate and its key: %w", err)
		}
	} else if certificate, err = f.selfSign(config.Listen); err != nil {
		return fmt.Errorf("--listen-tls: cannot make a certificate: %w", err)
	}
	config.ListenTLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	return nil
}

func (f *tlsFlags) selfSign(listen string) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "telnetscope"},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().AddDate(1, 0, 0),
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		DNSNames:    []string{"localhost"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	host, _, _ := net.SplitHostPort(listen) // the flag has checked it
	if ip := net.ParseIP(host); ip != nil && !ip.IsUnspecified() {
		template.IPAddresses = append(template.IPAddresses, ip)
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	f.fingerprint = strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(der)), " ", ":")
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}
