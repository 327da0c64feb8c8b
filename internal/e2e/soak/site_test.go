package soak

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
)

// A site is every way in to one server.
type site struct {
	addr, dir         string // known once the server has started
	tlsAddr, httpAddr string
	socket, keyFile   string
	password          string
	tls               *tls.Config
	http              *http.Client
}

func newSite(t *testing.T) *site {
	dir, err := os.MkdirTemp("", "soak") //nolint:usetesting // t.TempDir is too long a path for a socket
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	s := &site{
		tlsAddr: "127.0.0.1:" + daemon.FreePort(t), httpAddr: "127.0.0.1:" + daemon.FreePort(t),
		socket: filepath.Join(dir, "socket"), keyFile: filepath.Join(dir, "key.pem"), password: rand.Text(),
		http: &http.Client{Timeout: client.Patience, Transport: &http.Transport{}},
	}
	s.tls = identity(t, s.keyFile)
	return s
}

// identity writes a key and its certificate, which both ends show and trust.
func identity(t *testing.T, path string) *tls.Config {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().AddDate(1, 0, 0)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	check(t, os.WriteFile(path, text, 0o600))
	pair, err := tls.X509KeyPair(text, text)
	check(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	return &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{pair}}
}

func (s *site) flags() []string {
	_, tlsPort, _ := net.SplitHostPort(s.tlsAddr)
	return []string{
		"--requirepass", s.password, "--unixsocket", s.socket, "--http", s.httpAddr, "--metrics-max-queues", "50",
		"--tls-port", tlsPort, "--tls-cert-file", s.keyFile, "--tls-key-file", s.keyFile, "--tls-ca-cert-file", s.keyFile,
		"--maxmemory", "64mb", "--maxdisk", "1gb", "--checkpoint-size", "8mb", "--checkpoint-age", "2",
		"--loops", "2", "--shards", "8", "--databases", "3", "--slowlog-log-slower-than", "200",
	}
}

const transports = 3

// dial opens a socket over TCP, TLS or the Unix socket.
func (s *site) dial(transport int) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: client.Patience}
	switch transport {
	case 0:
		return dialer.Dial("tcp", s.addr)
	case 1:
		return tls.DialWithDialer(dialer, "tcp", s.tlsAddr, s.tls)
	default:
		return dialer.Dial("unix", s.socket)
	}
}

// ask runs one command on a connection of its own.
func (s *site) ask(args ...string) (client.Reply, error) {
	c, err := client.Dial(s.addr)
	if err != nil {
		return client.Reply{}, err
	}
	defer c.Close()
	replies, err := c.Pipeline([]string{"AUTH", s.password}, args)
	if err != nil {
		return client.Reply{}, err
	}
	if replies[1].Kind == client.Error {
		return client.Reply{}, fmt.Errorf("%q: %v", args, replies[1])
	}
	return replies[1], nil
}

// request returns the body of an HTTP response, whose status must be OK.
func (s *site) request(method, path string) (string, error) {
	req, err := http.NewRequest(method, "http://"+s.httpAddr+path, nil)
	if err != nil {
		return "", err
	}
	req.SetBasicAuth("", s.password)
	res, err := s.http.Do(req)
	if err != nil {
		return "", err
	}
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	if err == nil && res.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s %s: %s: %.200s", method, path, res.Status, body)
	}
	return string(body), err
}
