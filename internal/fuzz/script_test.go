package fuzz

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
	"quern/resp"
)

// A script is lines of inline commands, among which these may stand:
//
//	@client N     go on as another client
//	@hangup       close this one
//	@skip MILLIS  put the clock forward
//	@checkpoint
//	@restart
//
// The argument %N is N bytes, and $N is string N of the latest reply that had any.
// A failure prints its steps as a script, which is the form in which to keep it.
func (s *server) play(script string) {
	for line := range strings.Lines(script) {
		args, _, err := new(resp.Parser).Parse([]byte(" "+line+"\n"), nil)
		if err == nil && len(args) > 0 {
			step := make([]string, len(args))
			for i, arg := range args {
				step[i] = string(arg)
			}
			s.step(step)
		}
	}
}

func (s *server) script() string {
	var b strings.Builder
	for _, step := range s.history {
		for _, arg := range step {
			b.WriteString(quote(arg) + " ")
		}
		b.WriteString("\n")
	}
	return b.String()
}

func quote(arg string) string {
	var text []byte
	for _, c := range []byte(arg) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			text = fmt.Appendf(text, `\x%02x`, c)
		} else {
			text = append(text, c)
		}
	}
	if string(text) == arg && arg != "" && !strings.ContainsAny(arg, " '") {
		return arg
	}
	return `"` + string(text) + `"`
}

// maxSteps bounds the time that an input takes.
const maxSteps = 150

func (s *server) step(args []string) {
	if len(s.history) == maxSteps || outOfBounds(args) {
		return
	}
	s.history = append(s.history, args)
	n, _ := strconv.ParseUint(args[len(args)-1], 10, 32)
	switch args[0] {
	case "@client":
		s.current = int(n) % len(s.clients)
	case "@hangup":
		s.leave(s.current)
	case "@skip":
		s.skip(int64(n))
	case "@checkpoint":
		s.disk.checkpoint(s.keyspace)
	case "@restart":
		s.restart()
	default:
		s.send(s.expand(args))
	}
	s.hearOthers()
}

var endlessLua = regexp.MustCompile(`while|repeat|for|function|rep\b|loadstring`)

// outOfBounds reports whether a command could end the server, lift its limits or run for ever.
func outOfBounds(args []string) bool {
	switch strings.ToLower(args[0]) {
	case "shutdown":
		return true
	case "config":
		return len(args) > 1 && strings.EqualFold(args[1], "set")
	case "eval", "eval_ro", "script":
		return slices.ContainsFunc(args, endlessLua.MatchString)
	}
	return false
}

func (s *server) expand(args []string) []string {
	args = slices.Clone(args)
	for i := 1; i < len(args); i++ {
		if arg := args[i]; len(arg) > 1 && (arg[0] == '%' || arg[0] == '$') {
			if n, err := strconv.ParseUint(arg[1:], 10, 15); err == nil && arg[0] == '%' {
				args[i] = strings.Repeat("x", int(n))
			} else if err == nil && len(s.heard) > 0 {
				args[i] = s.heard[int(n)%len(s.heard)]
			}
		}
	}
	return args
}

func (s *server) leave(i int) {
	if c := s.clients[i]; c != nil {
		s.clients[i] = nil
		s.hangUp(c)
	}
}

var (
	mayBlock  = regexp.MustCompile(`^(b[lrz]|xread|qtake|qpush|wait)`)
	maySwitch = regexp.MustCompile(`subscribe$|^monitor$`)
)

// send runs a command as the current client or, if that is blocked, as the next.
func (s *server) send(args []string) {
	if c := s.clients[s.current]; c != nil && c.blocked {
		s.current = (s.current + 1) % len(s.clients)
	}
	if c := s.clients[s.current]; c == nil || c.blocked {
		s.leave(s.current)
		s.clients[s.current] = s.connect()
	}
	c, name := s.clients[s.current], strings.ToLower(args[0])
	c.resp3 = c.resp3 || name == "hello"
	c.chatty = c.chatty || maySwitch.MatchString(name) || name == "client" && len(args) > 1 && strings.EqualFold(args[1], "reply")

	replies := s.turn(c, client.Encode(args))
	switch {
	case len(replies) == 0 && mayBlock.MatchString(name):
		c.blocked = true
	case len(replies) != 1 && !c.chatty && !s.line.conn.Ending():
		s.fail("the last command got %d replies: %.400v", len(replies), replies)
	}
	if heard := gather(nil, replies); heard != nil {
		s.heard = heard
	}
}

func gather(texts []string, replies []client.Reply) []string {
	for _, r := range replies[:min(len(replies), 8)] {
		if texts = gather(texts, r.Elems); r.Kind == client.Bulk && len(r.Text) < 100 {
			texts = append(texts, r.Text)
		}
	}
	return texts
}

// hearOthers checks that only a blocked client gets a reply without asking, and then one.
func (s *server) hearOthers() {
	for i, c := range s.clients {
		if c != nil && !c.ended {
			replies := s.turn(c, nil)
			if len(replies) > 0 && !c.chatty {
				if len(replies) > 1 || !c.blocked {
					s.fail("client %d got %.400v unasked", i, replies)
				}
				c.blocked = false
			}
		}
		if c != nil && c.ended {
			s.leave(i)
		}
	}
	if s.line.conn.Ending() {
		s.hangUpAll()
	}
}
