package daemon

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gofrs/flock"
)

// Binary returns the path of the program under test: QUERN_TEST_BINARY, or else bin/quern, brought up to date.
func Binary(tb testing.TB) string {
	tb.Helper()
	if path := os.Getenv("QUERN_TEST_BINARY"); path != "" {
		return path
	}
	path, err := build()
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

var build = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("finding the module: %w", err)
	}
	bin := filepath.Join(filepath.Dir(string(goMod)), "bin")
	if err := os.MkdirAll(bin, 0o750); err != nil {
		return "", err
	}
	// The tests of several packages run at once, and each of them builds.
	lock := flock.New(filepath.Join(bin, ".lock"))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	path := filepath.Join(bin, "quern-tested")
	if out, err := exec.Command("go", "build", "-pgo=off", "-o", path, "quern/cmd/quern").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building quern: %w\n%s", err, out)
	}
	return path, nil
})
