package main

import (
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"quern/internal/daemon"
)

func TestImportNamesWhatIsWrongWithItsArguments(t *testing.T) {
	for args, want := range map[string]string{
		"":                                     "one source URL",
		"redis://a redis://b":                  "after --to",
		"redis://a --force":                    "force",
		"redis://a --match=":                   "--match is empty",
		"redis://a --match a* --match b*":      "--match takes one glob",
		"a:1":                                  "source: the URL must begin",
		"redis://a --to http://b":              "--to: the URL must begin",
		"rediss://a --cert import_test.go":     "--cert and --key go together",
		"rediss://a --cacert import_test.go":   "no PEM certificate",
		"rediss://a --cacert no-such-file.pem": "no such file",
	} {
		if _, err := parseImport(strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("import %s: %v, want %q", args, err, want)
		}
	}
}

func TestImportTakesAGlobBeforeOrAfterItsSource(t *testing.T) {
	for _, args := range []string{"--match q:* redis://a", "redis://a --match q:*"} {
		if o, err := parseImport(strings.Fields(args)); err != nil || o.Match != "q:*" {
			t.Errorf("import %s: glob %q, %v", args, o.Match, err)
		}
	}
}

func TestImportFailsWhenItLeavesSomethingBehind(t *testing.T) {
	from, to := daemon.Quern(t), daemon.Quern(t)
	from.Open().Call("MSET", "free", "a", "taken\n", "a")
	to.Open().Call("SET", "taken\n", "b")
	var out strings.Builder
	err := runImport(t.Context(), []string{"redis://" + from.Addr, "--to", "redis://" + to.Addr}, &out, io.Discard)
	if err == nil || !strings.Contains(out.String(), `conflict: db 0 "taken\n"`) || !strings.Contains(out.String(), "copied and verified: 1 ") {
		t.Errorf("err = %v, output:\n%s", err, &out)
	}
}

func TestImportVerifiesATLSSourceAndTakesItsPasswordFromTheEnvironment(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	donor.Close()
	private, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "both.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...)
	if err := os.WriteFile(file, both, 0o600); err != nil {
		t.Fatal(err)
	}
	port, to := daemon.FreePort(t), daemon.Quern(t)
	from := daemon.Quern(t, "--tls-port", port, "--tls-cert-file", file, "--tls-key-file", file, "--tls-auth-clients", "no")
	from.Open().Batch([]string{"RPUSH", "q", "job"}, []string{"CONFIG", "SET", "requirepass", "sesame"})
	t.Setenv("SOURCE_PASSWORD", "sesame")

	args := []string{"--to", "redis://" + to.Addr, "rediss://127.0.0.1:" + port}
	if err := runImport(t.Context(), args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("with an unknown authority: %v", err)
	}
	if err := runImport(t.Context(), append(args, "--cacert", file), io.Discard, io.Discard); err != nil {
		t.Error(err)
	}
	to.Open().Want(`["job"]`, "LRANGE", "q", "0", "-1")
}
