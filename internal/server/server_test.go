package server

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
	"quern/shard"
)

// fixture is a server in the test's process, with a clock that can skip and a log that can be read.
type fixture struct {
	*Server
	shard.SystemClock
	t     *testing.T
	ahead atomic.Int64 // milliseconds

	mu     sync.Mutex
	output strings.Builder
}

func (f *fixture) Now() int64 { return f.SystemClock.Now() + f.ahead.Load() }

func (f *fixture) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.output.Write(p)
}

func (f *fixture) logged() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.output.String()
}

func tryStart(t *testing.T, flags ...string) (*fixture, error) {
	t.Helper()
	cfg, _, err := config.Load(append(strings.Fields("--bind 127.0.0.1 --port auto --appendonly no --loglevel debug"), flags...), nil, nil)
	check(t, err)
	f := &fixture{t: t}
	if f.Server, err = Start(context.Background(), cfg, Options{Stderr: f, Clock: f}); err == nil {
		t.Cleanup(func() { check(t, f.Close()) })
	}
	return f, err
}

func start(t *testing.T, flags ...string) *fixture {
	t.Helper()
	f, err := tryStart(t, flags...)
	check(t, err)
	return f
}

func (f *fixture) connect() *client.Session { return client.Open(f.t, f.Addr()) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// lastWords reads until the server closes the connection, and returns the last reply.
func lastWords(t *testing.T, c *client.Conn) (last string) {
	t.Helper()
	for {
		reply, err := c.Receive()
		if os.IsTimeout(err) {
			t.Fatalf("the connection stays open after %.80q", last)
		} else if err != nil {
			return last
		}
		last = reply.Text
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %.2000q, want it to hold %q", got, want)
	}
}

// socketPath is short, since the path of a socket is limited.
func socketPath(t *testing.T) string {
	dir, err := os.MkdirTemp("", "quern") //nolint:usetesting // t.TempDir holds the test's long name
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return filepath.Join(dir, "s")
}

func TestAUnixSocketServesWithItsPermissionsAndIsRemoved(t *testing.T) {
	path := socketPath(t)
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	check(t, err)
	stale.SetUnlinkOnClose(false)
	check(t, stale.Close())

	f := start(t, "--port", "0", "--unixsocket", path, "--unixsocketperm", "660")
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("socket: %v, %v", info, err)
	}
	conn, err := net.Dial("unix", path)
	check(t, err)
	reply, err := client.New(conn).Do("CLIENT", "INFO")
	check(t, err)
	wantText(t, reply.Text, "addr="+path+":0 ")
	wantText(t, reply.Text, " flags=U ")
	check(t, conn.Close())
	check(t, f.Close())
	if _, err := os.Lstat(path); !os.IsNotExist(err) {
		t.Errorf("after shutdown: %v", err)
	}
}

func TestAUnixSocketReplacesNothingButAStaleSocket(t *testing.T) {
	for kind, create := range map[string]func(path string){
		"file":          func(path string) { check(t, os.WriteFile(path, []byte("data"), 0o600)) },
		"directory":     func(path string) { check(t, os.Mkdir(path, 0o700)) },
		"symbolic link": func(path string) { check(t, os.Symlink("elsewhere", path)) },
		"live socket":   func(path string) { start(t, "--unixsocket", path) },
	} {
		path := socketPath(t)
		create(path)
		before, _ := os.Lstat(path)
		_, err := tryStart(t, "--unixsocket", path)
		if after, _ := os.Lstat(path); err == nil || !os.SameFile(before, after) {
			t.Errorf("over a %s: error %v, left %v", kind, err, after)
		}
	}
}

func TestShutdownSendsTheRepliesItOwesAndKeepsItsCallerWaiting(t *testing.T) {
	dir := []string{"--appendonly", "yes", "--dir", t.TempDir()}
	f := start(t, dir...)
	job := strings.Repeat("j", 8<<20) // more than the sockets hold
	worker, operator := f.connect(), f.connect()
	operator.Call("RPUSH", "q", job, "next")
	check(t, worker.Send("LPOP", "q"))
	if !worker.Readable(client.Patience) {
		t.Fatal("no reply began")
	}
	check(t, operator.Send("SHUTDOWN"))
	<-f.Stopping()
	closed := make(chan error, 1)
	go func() { closed <- f.Close() }()

	if lastWords(t, worker.Conn) != job {
		t.Error("the job that was popped did not arrive")
	}
	if reply := lastWords(t, operator.Conn); reply != "" {
		t.Errorf("SHUTDOWN was answered with %q", reply)
	}
	// The directory must be free as soon as the operator sees the end.
	start(t, dir...).connect().Want(`["next"]`, "LRANGE", "q", "0", "-1")
	check(t, <-closed)
}

func TestShutdownGivesUpOnAClientThatDoesNotRead(t *testing.T) {
	f := start(t, "--shutdown-timeout", "0")
	c := f.connect()
	check(t, c.Send("ECHO", strings.Repeat("x", 16<<20)))
	c.Readable(client.Patience)
	check(t, f.Close())
	if reply := lastWords(t, c.Conn); reply != "" {
		t.Error("the shutdown waited for the whole reply")
	}
}

func TestRedisDataInTheDirectoryIsPointedOut(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "dump.rdb"), []byte("REDIS0010"), 0o600))
	wantText(t, start(t, "--appendonly", "yes", "--dir", dir).logged(), "dump.rdb")
}

func TestReloadOpensARotatedLogFileAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	f := start(t, "--logfile", path, "--log-format", "json")
	check(t, os.Rename(path, path+".1"))
	f.Reload()
	for file, want := range map[string]string{path + ".1": `"msg":"ready"`, path: `"msg":"reloaded"`} {
		text, err := os.ReadFile(file)
		check(t, err)
		wantText(t, string(text), want)
	}
}

func TestCallsAreCountedExactlyThoughFewAreTimed(t *testing.T) {
	c := start(t, "--shards", "1").connect()
	pushes := make([][]string, 1000)
	for i := range pushes {
		pushes[i] = []string{"LPUSH", "q", "job"}
	}
	c.Batch(pushes...)
	wantText(t, c.Call("INFO", "commandstats").Text, "cmdstat_lpush:calls=1000,")
	wantText(t, c.Call("INFO", "shards").Text, "shard0:keys=1,commands=1000,")
}
