package server

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"quern/internal/client"
)

// identity makes a self-signed certificate for 127.0.0.1, and writes it to name.crt and name.key.
func identity(t *testing.T, name string) tls.Certificate {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	check(t, os.WriteFile(name+".crt", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	check(t, os.WriteFile(name+".key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	pair, err := tls.LoadX509KeyPair(name+".crt", name+".key")
	check(t, err)
	return pair
}

// credentials are a server's and a client's certificates, each of which the other trusts.
type credentials struct {
	dir            string
	server, client tls.Certificate
}

func newCredentials(t *testing.T) credentials {
	dir := t.TempDir()
	return credentials{dir, identity(t, filepath.Join(dir, "server")), identity(t, filepath.Join(dir, "client"))}
}

func (c credentials) flags(more ...string) []string {
	return append([]string{
		"--tls-cert-file", filepath.Join(c.dir, "server.crt"), "--tls-key-file", filepath.Join(c.dir, "server.key"),
		"--tls-ca-cert-file", filepath.Join(c.dir, "client.crt"),
	}, more...)
}

func (c credentials) config() *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(c.server.Leaf)
	return &tls.Config{RootCAs: roots, GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.client, nil }}
}

// dialTLS returns a connection that has had a first reply.
func dialTLS(t *testing.T, addr string, cfg *tls.Config) (*client.Conn, client.Reply, error) {
	conn, err := tls.Dial("tcp", addr, cfg)
	if err != nil {
		return nil, client.Reply{}, err
	}
	t.Cleanup(func() { _ = conn.Close() })
	c := client.New(conn)
	reply, err := c.Do("PING")
	return c, reply, err
}

func (f *fixture) tlsAddr() string { return f.listeners[1].Addr().String() }

func TestTLSAdmitsTheClientsThatItsSettingsAllow(t *testing.T) {
	known := newCredentials(t)
	stranger, anonymous := known, known
	stranger.client, anonymous.client = identity(t, filepath.Join(t.TempDir(), "stranger")), tls.Certificate{}
	old := known.config()
	old.MaxVersion = tls.VersionTLS12
	clients := []*tls.Config{known.config(), stranger.config(), anonymous.config(), old}
	for _, c := range []struct {
		flags    []string
		admitted [4]bool
	}{
		{nil, [...]bool{true, false, false, true}},
		{[]string{"--tls-auth-clients", "optional"}, [...]bool{true, false, true, true}},
		{[]string{"--tls-auth-clients", "no", "--tls-protocols", "TLSv1.3"}, [...]bool{true, true, true, false}},
		{[]string{"--tls-ca-cert-file", "", "--tls-ca-cert-dir", known.dir}, [...]bool{true, false, false, true}},
	} {
		f := start(t, known.flags(append(c.flags, "--tls-port", "auto")...)...)
		open := int64(1)
		for i, cfg := range clients {
			if _, reply, err := dialTLS(t, f.tlsAddr(), cfg); (reply.Text == "PONG") != c.admitted[i] {
				t.Errorf("%v, client %d: %v, %v", c.flags, i, reply, err)
			} else if c.admitted[i] {
				open++
			}
		}
		operator := f.connect()
		check(t, operator.AwaitInfo("stats", "failed_tls_handshakes", int64(len(clients))+1-open))
		check(t, operator.AwaitInfo("clients", "connected_clients", open))
	}
}

func TestTLSCarriesLargeValuesAndNoticesAWaiterLeave(t *testing.T) {
	known := newCredentials(t)
	f := start(t, known.flags("--tls-port", "auto", "--maxclients", "2")...)
	operator := f.connect()
	operator.Call("PING")
	c, _, err := dialTLS(t, f.tlsAddr(), known.config())
	check(t, err)
	value := strings.Repeat("0123456789", 300_000)
	if reply, err := c.Do("ECHO", value); err != nil || reply.Text != value {
		t.Errorf("%d bytes came back: %v", len(reply.Text), err)
	}
	wantText(t, operator.Call("CLIENT", "LIST").Text, " addr="+c.LocalAddr()+" ")

	_, reply, _ := dialTLS(t, f.tlsAddr(), known.config())
	wantText(t, reply.Text, "max number of clients reached")

	check(t, c.Send("BLPOP", "q", "0"))
	check(t, operator.AwaitInfo("clients", "blocked_clients", 1))
	check(t, c.Close())
	check(t, operator.AwaitInfo("clients", "connected_clients", 1))
	check(t, client.Eventually(f.Leftovers))
}

func TestBadTLSFilesStopTheStartAndAreNamed(t *testing.T) {
	known := newCredentials(t)
	for flag, file := range map[string]string{"--tls-key-file": "client.key", "--tls-cert-file": "missing", "--tls-ca-cert-file": "client.key"} {
		if _, err := tryStart(t, known.flags("--tls-port", "auto", flag, filepath.Join(known.dir, file))...); err == nil || !strings.Contains(err.Error(), file) {
			t.Errorf("%s %s: %v", flag, file, err)
		}
	}
}

func TestATLSClientThatIsClosedAndNeverReadsIsLetGo(t *testing.T) {
	t.Parallel()
	known := newCredentials(t)
	f := start(t, known.flags("--tls-port", "auto")...)
	f.tls.mu.Lock()
	f.tls.linger = time.Millisecond
	f.tls.mu.Unlock()
	c, _, err := dialTLS(t, f.tlsAddr(), known.config())
	check(t, err)
	check(t, c.Send("ECHO", strings.Repeat("x", 16<<20)))
	c.Readable(client.Patience)
	f.connect().Want("+OK", "CLIENT", "KILL", c.LocalAddr())
	check(t, client.Eventually(func() error {
		f.tls.mu.Lock()
		defer f.tls.mu.Unlock()
		if len(f.tls.conns) > 0 {
			return errors.New("the connection is still open")
		}
		return nil
	}))
}
