package server

import (
	"errors"
	"net"
	"os"
	"strconv"
)

// writePID only warns if it fails, as Redis does, since a packaged redis.conf
// names a directory that may not exist.
func (s *Server) writePID(path string) (remove func()) {
	if path == "" {
		return func() {}
	}
	pid := strconv.Itoa(os.Getpid()) + "\n"
	if err := os.WriteFile(path, []byte(pid), 0o644); err != nil {
		s.log.Warn("cannot write pidfile", "error", err)
	}
	return func() {
		if now, _ := os.ReadFile(path); string(now) == pid { // else a successor has it
			_ = os.Remove(path)
		}
	}
}

// notify tells systemd, if it started the server and is waiting to hear.
func (s *Server) notify(state string) {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" {
		return
	}
	conn, err := net.Dial("unixgram", socket)
	if err == nil {
		_, err = conn.Write([]byte(state))
		err = errors.Join(err, conn.Close())
	}
	if err != nil {
		s.log.Warn("cannot notify the service manager", "error", err)
	}
}
