package server

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"quern/internal/config"
)

// A transport is the way a listener's clients speak to the server.
type transport string

const (
	plainTCP   transport = "tcp"
	secureTCP  transport = "tls"
	unixSocket transport = "unix"
	plainHTTP  transport = "http"
)

type listener struct {
	net.Listener
	transport transport
}

// listen opens every listener that c asks for, or none, and writes into c the
// ports that the system chose.
func listen(c *config.Config) (all []listener, err error) {
	defer func() {
		if err != nil {
			closeListeners(all)
			all = nil
		}
	}()
	if all, err = listenTCP(all, plainTCP, c.Bind, &c.Port); err != nil {
		return all, err
	}
	if all, err = listenTCP(all, secureTCP, c.Bind, &c.TLSPort); err != nil {
		return all, err
	}
	if c.UnixSocket != "" {
		ln, err := listenUnix(c.UnixSocket, c.UnixSocketPerm)
		if err != nil {
			return all, listenError(c.UnixSocket, err)
		}
		all = append(all, listener{ln, unixSocket})
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("cannot listen: this machine has none of the bind addresses %s", strings.Join(c.Bind, " "))
	}
	if c.HTTP != "" {
		ln, err := net.Listen("tcp", c.HTTP)
		if err != nil {
			return all, listenError(c.HTTP, err)
		}
		c.HTTP = ln.Addr().String()
		all = append(all, listener{ln, plainHTTP})
	}
	return all, nil
}

func listenTCP(all []listener, t transport, bind []string, port *config.Port) ([]listener, error) {
	if *port == config.PortOff {
		return all, nil
	}
	for _, entry := range bind {
		host, optional := strings.CutPrefix(entry, "-")
		// Naming the family keeps "*" from taking the IPv6 addresses as well.
		network := "tcp4"
		if strings.Contains(host, ":") {
			network = "tcp6"
		}
		addr := net.JoinHostPort(strings.TrimSuffix(host, "*"), strconv.Itoa(int(max(*port, 0))))
		ln, err := net.Listen(network, addr)
		switch {
		case optional && missingAddress(err):
		case err != nil:
			return all, listenError(addr, err)
		default:
			*port = config.Port(ln.Addr().(*net.TCPAddr).Port)
			all = append(all, listener{ln, t})
		}
	}
	return all, nil
}

func missingAddress(err error) bool {
	return errors.Is(err, syscall.EADDRNOTAVAIL) || errors.Is(err, syscall.EAFNOSUPPORT) || errors.Is(err, syscall.EPROTONOSUPPORT)
}

// listenUnix replaces a socket that nothing answers on, and nothing else.
func listenUnix(path string, perm fs.FileMode) (net.Listener, error) {
	if longest := len(syscall.RawSockaddrUnix{}.Path) - 1; len(path) > longest {
		return nil, fmt.Errorf("the path of a Unix socket may have at most %d bytes", longest)
	}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, errors.New("the path exists and is not a socket")
		}
		conn, err := net.DialTimeout("unix", path, time.Second)
		if err == nil {
			_ = conn.Close()
			return nil, errors.New("another server is listening on it")
		}
		if !errors.Is(err, syscall.ECONNREFUSED) {
			return nil, fmt.Errorf("cannot tell whether the socket there is in use: %w", err)
		}
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	if perm != 0 {
		// A chmod afterwards would leave a moment in which anyone could connect.
		defer syscall.Umask(syscall.Umask(int(fs.ModePerm &^ perm)))
	}
	return net.Listen("unix", path)
}

func listenError(addr string, err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		err = call.Err
	}
	return fmt.Errorf("cannot listen on %s: %w", addr, err)
}

func closeListeners(all []listener) {
	for _, ln := range all {
		_ = ln.Close()
	}
}
