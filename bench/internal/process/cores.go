package process

import "fmt"

// Cores divides the processors between the server and the client. The zero
// value pins nothing, and cannot.
type Cores struct {
	all, server, client []int
}

// Count returns how many cores a server could be pinned to.
func (c Cores) Count() int { return len(c.all) }

// Range gives the server n cores from the first on, even if the client has them too.
func (c Cores) Range(first, n int) Cores {
	c.server = c.all[first : first+n]
	return c
}

func (c Cores) String() string {
	if len(c.server) == 0 {
		return "server and client not pinned"
	}
	return fmt.Sprintf("server on cores %v, client on cores %v", c.server, c.client)
}
