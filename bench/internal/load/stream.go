package load

import "quern/bench/internal/wire"

// streamDepth is how many items Stream sends in one write.
const streamDepth = 128

// Stream runs items 0 to n-1 through one connection, in order: encode appends
// an item's commands and check reads their replies. It sends a batch ahead, so
// that the server has work while the client checks.
func Stream(s *wire.Session, c *wire.Conn, n int, encode func(request []byte, item int) []byte, check func(item int)) {
	var request []byte
	for sent, checked := 0, 0; checked < n && s.OK(); {
		before := sent
		if sent < n {
			request = request[:0]
			for ; sent < min(before+streamDepth, n); sent++ {
				request = encode(request, sent)
			}
			c.Send(request)
		}
		for ; checked < before; checked++ {
			check(checked)
		}
	}
}

// Fill pushes jobs 0 to n-1 on an empty list.
func Fill(s *wire.Session, key string, jobs *Jobs, n int) {
	c, push := s.Dial(), wire.Prefix(1, "LPUSH", key)
	Stream(s, c, n,
		func(request []byte, id int) []byte { return jobs.AppendArg(append(request, push...), id) },
		func(id int) { c.WantInt(id + 1) })
}

// Drain pops what Fill pushed, and requires every job, in order, and no other.
func Drain(s *wire.Session, key string, jobs *Jobs, n int) {
	c, pop := s.Dial(), wire.Command("RPOP", key)
	Stream(s, c, n,
		func(request []byte, _ int) []byte { return append(request, pop...) },
		func(id int) { jobs.Want(s, c, id) })
	c.Do("LLEN", key).WantInt(0)
}
