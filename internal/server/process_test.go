package server

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
)

func TestSIGHUPReloadsCertificatesAndKeepsGoodOnesOverBad(t *testing.T) {
	old, port := newCredentials(t), daemon.FreePort(t)
	s, addr := daemon.Quern(t, old.flags("--tls-port", port)...), "127.0.0.1:"+port
	open, _, err := dialTLS(t, addr, old.config())
	check(t, err)
	reload := func(message string) {
		check(t, s.Signal(syscall.SIGHUP))
		check(t, client.Eventually(func() error {
			if !strings.Contains(s.Output(), message) {
				return errors.New("not logged: " + message)
			}
			return nil
		}))
	}

	check(t, os.WriteFile(filepath.Join(old.dir, "server.key"), []byte("half written"), 0o600))
	reload("reload failed")
	_, _, err = dialTLS(t, addr, old.config())
	check(t, err)

	renewed := credentials{old.dir, identity(t, filepath.Join(old.dir, "server")), identity(t, filepath.Join(old.dir, "client"))}
	reload("reloaded")
	_, _, err = dialTLS(t, addr, renewed.config())
	check(t, err)
	renewed.client = old.client
	if _, _, err := dialTLS(t, addr, renewed.config()); err == nil {
		t.Error("a client whose authority was removed is still let in")
	}
	_, err = open.Do("PING")
	check(t, err)
}

func TestTheProcessTellsSystemdAndLooksAfterItsFiles(t *testing.T) {
	socket, dir := socketPath(t), t.TempDir()
	manager, err := net.ListenPacket("unixgram", socket)
	check(t, err)
	defer func() { check(t, manager.Close()) }()
	t.Setenv("NOTIFY_SOCKET", socket)
	pidfile, profile := filepath.Join(dir, "pid"), filepath.Join(dir, "profile")
	s := daemon.Quern(t, "--pidfile", pidfile, "--cpuprofile", profile)

	message := make([]byte, 64)
	check(t, manager.SetDeadline(time.Now().Add(client.Patience)))
	n, _, err := manager.ReadFrom(message)
	check(t, err)
	wantText(t, string(message[:n]), "READY=1")
	pid, err := os.ReadFile(pidfile)
	check(t, err)
	wantText(t, s.Open().Call("INFO", "server").Text, "process_id:"+strings.TrimSpace(string(pid))+"\r")

	s.Stop()
	if _, err := os.Stat(pidfile); !os.IsNotExist(err) {
		t.Errorf("pidfile after the end: %v", err)
	}
	if info, err := os.Stat(profile); err != nil || info.Size() == 0 {
		t.Errorf("profile: %v, %v", info, err)
	}
}
