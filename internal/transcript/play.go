package transcript

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"time"

	"quern/internal/client"
)

// Server is what a case is played against.
type Server struct {
	Addr    string
	Sleep   func(time.Duration) // lets time pass on the server's clock
	Restart func()              // needed only by a case that Restarts
}

// glance is how long a connection is watched for a reply that should not come.
const glance = time.Millisecond

// actor is one of a case's connections.
type actor struct {
	*client.Conn
	unanswered int
}

type player struct {
	server   Server
	keys     keyNames
	captured map[string]string
	actors   map[string]*actor
	control  *client.Conn // asks the server about the actors
}

// Play empties the server and plays the case. It returns the first line that went wrong, and otherwise
// returns once the server has seen every actor leave.
func (c Case) Play(server Server, placement Placement) error {
	p := &player{
		server:   server,
		keys:     keyNames{placement: placement, names: map[string]string{}},
		captured: map[string]string{},
		actors:   map[string]*actor{},
	}
	defer p.hangUp()
	if err := p.reset(); err != nil {
		return fmt.Errorf("emptying the server: %w", err)
	}
	for _, s := range c.steps {
		if err := p.play(s); err != nil {
			return fmt.Errorf("%s:%d: %w", c.file, s.line, err)
		}
	}
	for who, a := range p.actors {
		if a.unanswered > 0 && a.Readable(glance) {
			if r, err := a.Receive(); err == nil {
				return fmt.Errorf("%s: the case ends with %s's reply %.200v unread", c.file, who, r)
			}
		}
		_ = a.Close()
	}
	return p.control.AwaitInfo("clients", "connected_clients", 1)
}

func (p *player) reset() (err error) {
	if p.control, err = client.Dial(p.server.Addr); err != nil {
		return err
	}
	replies, err := p.control.Pipeline([]string{"FLUSHALL"}, []string{"SCRIPT", "FLUSH"})
	if err == nil && replies[0].Kind == client.Error {
		return errors.New(replies[0].Text)
	}
	return err
}

func (p *player) hangUp() {
	for _, a := range p.actors {
		_ = a.Close()
	}
	clear(p.actors)
	if p.control != nil {
		_ = p.control.Close()
	}
}

func (p *player) play(s step) error {
	switch s.verb {
	case "sleep":
		d, err := time.ParseDuration(s.text + "s")
		p.server.Sleep(d)
		return err
	case "restart":
		return p.restart()
	}
	a, err := p.actor(s.who)
	if err != nil {
		return err
	}
	sent, _, _ := strings.Cut(s.text, " => ")
	p.keys.expand(sent, s.verb != "<")
	line := &scanner{rest: p.keys.expand(s.text, false), captured: p.captured}
	switch s.verb {
	case ">":
		return a.send(line)
	case "polls":
		return client.Eventually(func() error { again := *line; return a.send(&again) })
	case "<":
		want := line.reply()
		if line.err != nil {
			return line.err
		}
		return a.receive(want)
	case "raw":
		raw, err := unescape(line.rest)
		if err == nil {
			_, err = a.Write(raw)
		}
		return err
	case "waits":
		return p.waits(a)
	case "closes":
		delete(p.actors, s.who)
		return p.closes(a)
	case "half-closes":
		return a.CloseWrite()
	default:
		return fmt.Errorf("unknown step %q", s.verb)
	}
}

func (p *player) restart() (err error) {
	// The server dies first, so that it never sees its clients leave.
	p.server.Restart()
	p.hangUp()
	p.control, err = client.Dial(p.server.Addr)
	return err
}

func (p *player) actor(who string) (*actor, error) {
	if p.actors[who] == nil {
		c, err := client.Dial(p.server.Addr)
		if err != nil {
			return nil, err
		}
		p.actors[who] = &actor{Conn: c}
	}
	return p.actors[who], nil
}

func (a *actor) send(line *scanner) error {
	commands, want := line.commands()
	if line.err != nil {
		return line.err
	}
	a.unanswered += len(commands)
	if _, err := a.Write(client.Encode(commands...)); err != nil || want == nil {
		return err
	}
	return a.receive(*want)
}

func (a *actor) receive(want pattern) error {
	got, err := a.Receive()
	a.unanswered = max(0, a.unanswered-1)
	switch {
	case want.source == "closed" && (errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET)):
		a.unanswered = 0
		return nil
	case err != nil:
		return fmt.Errorf("want %.400s: %w", want.source, err)
	case want.source == "closed" || !want.matches(got):
		return fmt.Errorf("\n\t got %.1000v\n\twant %.1000s", got, want.source)
	}
	return nil
}

// waits returns once the server counts as blocked every actor that is owed a reply, unless a has got one.
func (p *player) waits(a *actor) error {
	if err := client.Eventually(p.settled); err != nil {
		return err
	}
	if a.Readable(glance) {
		got, err := a.Receive()
		return errors.Join(fmt.Errorf("should be waiting, but got %.400v", got), err)
	}
	return nil
}

func (p *player) settled() error {
	var owed int64
	for _, a := range p.actors {
		if a.unanswered > 0 && !a.Readable(glance) {
			owed++
		}
	}
	blocked, err := p.control.Info("clients", "blocked_clients")
	if err == nil && blocked != owed {
		return fmt.Errorf("%d clients are owed a reply, but %d are blocked", owed, blocked)
	}
	return err
}

func (p *player) closes(a *actor) error {
	entry := " addr=" + a.LocalAddr() + " "
	if err := a.Close(); err != nil {
		return err
	}
	return client.Eventually(func() error {
		r, err := p.control.Do("CLIENT", "LIST")
		if err == nil && strings.Contains(r.Text, entry) {
			return errors.New("the server still lists the client")
		}
		return errors.Join(err, p.settled())
	})
}
