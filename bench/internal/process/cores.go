package process

import "fmt"

// Cores divides the processors between the server and the client. The zero
// value pins nothing.
type Cores struct {
	server, client []int
}

func (c Cores) String() string {
	if len(c.server) == 0 {
		return "server and client not pinned"
	}
	return fmt.Sprintf("server on cores %v, client on cores %v", c.server, c.client)
}
