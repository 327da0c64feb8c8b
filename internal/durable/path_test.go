package durable

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"quern/internal/daemon"
	"quern/internal/keyspace"
)

// openAndClose takes a directory as a server does, and lets go of it.
func openAndClose(path string) error {
	opts := new(queue).options(defaults())
	opts.Dir = path
	db, err := Open(opts)
	if err != nil {
		return err
	}
	return db.Close(false)
}

func TestAllFilesShareOneDirectoryHoweverItIsSpelled(t *testing.T) {
	server := daemon.Quern(t)
	server.Open().Batch([]string{"SET", "stored", "v"}, []string{"SAVE"}, []string{"SET", "logged", "v"})
	for name, test := range map[string]struct{ from, path, want string }{
		"up from a working directory that is a link": {"current", "../data", "releases/data"},
		"up from a link in the path":                 {".", "current/../new/data/", "releases/new/data"},
		"like an address":                            {".", "file:a b?mode=ro#%41", "file:a b?mode=ro#%41"},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			must(t, os.MkdirAll(filepath.Join(root, "releases/1"), 0o700))
			must(t, os.Symlink("releases/1", filepath.Join(root, "current")))
			t.Chdir(filepath.Join(root, test.from))
			_, err := Backup(t.Context(), server.Dir, test.path)
			must(t, err)
			must(t, openAndClose(test.path))
			report, err := Check(t.Context(), filepath.Join(root, test.want))
			if must(t, err); report.Keys[keyspace.TypeString] != 2 || len(report.Damage) > 0 {
				t.Errorf("report = %+v", report)
			}
		})
	}
}

func TestAPathTooLongForSQLiteIsRefusedAsSuch(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	longest := (root + strings.Repeat("/"+strings.Repeat("x", 50), 10))[:504-len("x/store.db")] + "x"
	must(t, openAndClose(longest))
	if err := openAndClose(longest + "x"); err == nil || !strings.Contains(err.Error(), "path is longer than") {
		t.Errorf("error = %v", err)
	}
}

func TestRemovingTheLockFileLetsNoSecondServerIn(t *testing.T) {
	path := t.TempDir()
	unlock, err := lock(path)
	must(t, err)
	must(t, os.Remove(filepath.Join(path, lockName)))
	if err := openAndClose(path); err == nil || !strings.Contains(err.Error(), "is in use") {
		t.Errorf("error = %v", err)
	}
	must(t, unlock())
	must(t, openAndClose(path))
}
