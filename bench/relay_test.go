package main

import (
	"bytes"
	"io"
	"net"
	"sync/atomic"
	"testing"
)

// lyingRelay stands between the benchmark and the server at addr. Once, it
// replaces truth with lie in a reply.
func lyingRelay(t *testing.T, addr, truth, lie string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	var lied atomic.Bool
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := net.Dial("tcp", addr)
		if err != nil {
			return // the benchmark reports the closed connection
		}
		go func() {
			_, _ = io.Copy(server, client)
			server.Close()
		}()
		for buffer := make([]byte, 32<<10); err == nil; {
			var n int
			n, err = server.Read(buffer)
			replies := buffer[:n]
			if bytes.Contains(replies, []byte(truth)) && !lied.Swap(true) {
				replies = bytes.Replace(replies, []byte(truth), []byte(lie), 1)
			}
			_, _ = client.Write(replies)
		}
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(client)
		}
	}()
	return listener.Addr().String()
}
