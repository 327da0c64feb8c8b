package server

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"quern/internal/config"
)

// loadTLS reads the certificates that c names.
func loadTLS(c *config.Config) (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(c.TLSCertFile, c.TLSKeyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot load tls-cert-file %s with tls-key-file %s: %w", c.TLSCertFile, c.TLSKeyFile, err)
	}
	t := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if len(c.TLSProtocols) > 0 {
		known := map[string]uint16{"TLSv1": tls.VersionTLS10, "TLSv1.1": tls.VersionTLS11, "TLSv1.2": tls.VersionTLS12, "TLSv1.3": tls.VersionTLS13}
		t.MinVersion, t.MaxVersion = known[slices.Min(c.TLSProtocols)], known[slices.Max(c.TLSProtocols)]
	}
	switch c.TLSAuthClients {
	case config.ClientAuthNo:
		return t, nil
	case config.ClientAuthOptional:
		t.ClientAuth = tls.VerifyClientCertIfGiven
	case config.ClientAuthYes:
		t.ClientAuth = tls.RequireAndVerifyClientCert
	}
	t.ClientCAs, err = loadAuthorities(c.TLSCACertFile, c.TLSCACertDir)
	return t, err
}

func loadAuthorities(file, dir string) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	if file != "" {
		pem, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("cannot load tls-ca-cert-file: %w", err)
		}
		if !pool.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("tls-ca-cert-file %s holds no PEM certificate", file)
		}
	}
	if dir == "" {
		return pool, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot load tls-ca-cert-dir: %w", err)
	}
	found := false
	for _, entry := range entries {
		// Such a directory also holds keys, lists and subdirectories.
		pem, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		found = pool.AppendCertsFromPEM(pem) || found
	}
	if !found {
		return nil, fmt.Errorf("tls-ca-cert-dir %s holds no PEM certificate", dir)
	}
	return pool, nil
}
