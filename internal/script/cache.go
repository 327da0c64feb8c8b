package script

import (
	"container/list"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"sync/atomic"

	"quern/internal/script/sandbox"
)

const (
	chunkName = "user_script"

	// Scripts that EVAL left in the cache give way, least recently used first.
	// Those of SCRIPT LOAD were promised to stay, so a load past its bound fails.
	maxEvaluatedBytes = 32 << 20
	maxLoadedBytes    = 256 << 20
)

var errCacheFull = errors.New("OOM the script cache is full; empty it with SCRIPT FLUSH")

// Script is a compiled script.
type Script struct {
	SHA   string
	Flags Flags

	chunk *sandbox.Chunk
	size  int           // an estimate of the heap that it holds
	place *list.Element // in cache.evaluated; nil once loaded
}

type cache struct {
	scripts        map[string]*Script
	evaluated      list.List // most recently used first
	evaluatedBytes int
	count, bytes   atomic.Int64
}

// Stats returns how many scripts are cached, and about how many bytes they take.
func (e *Engine) Stats() (scripts, bytes int) {
	return int(e.cache.count.Load()), int(e.cache.bytes.Load())
}

// Find returns the cached script with a SHA-1 in hexadecimal of either case, or nil.
func (e *Engine) Find(sha []byte) *Script {
	var lower [2 * sha1.Size]byte
	if len(sha) != len(lower) {
		return nil
	}
	for i, c := range sha {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		lower[i] = c
	}
	s := e.cache.scripts[string(lower[:])]
	if s != nil && s.place != nil {
		e.cache.evaluated.MoveToFront(s.place)
	}
	return s
}

// Compile returns the script with this body, and caches it for a while.
func (e *Engine) Compile(body []byte) (*Script, error) {
	sha := digest(body)
	if s := e.Find(sha[:]); s != nil {
		return s, nil
	}
	flags, source, err := parseShebang(string(body))
	if err != nil {
		return nil, err
	}
	chunk, err := e.lua().Compile(source, chunkName)
	if err != nil {
		return nil, fmt.Errorf("ERR Error compiling script (new function): %w", err)
	}
	s := &Script{SHA: string(sha[:]), Flags: flags, chunk: chunk, size: 2048 + 8*len(body)}
	e.cache.add(s)
	return s, nil
}

// Load is Compile for a script that must stay cached until Flush.
func (e *Engine) Load(body []byte) (*Script, error) {
	s, err := e.Compile(body)
	if err != nil || s.place == nil {
		return s, err
	}
	c := &e.cache
	if int(c.bytes.Load())-c.evaluatedBytes+s.size > maxLoadedBytes {
		return nil, errCacheFull
	}
	c.unlist(s)
	return s, nil
}

// Flush forgets every script, and whatever scripts changed in the Lua machine.
func (e *Engine) Flush() {
	e.machine = nil
	c := &e.cache
	c.scripts, c.evaluatedBytes = nil, 0
	c.evaluated.Init()
	c.count.Store(0)
	c.bytes.Store(0)
}

func (c *cache) add(s *Script) {
	for c.evaluated.Len() > 0 && c.evaluatedBytes+s.size > maxEvaluatedBytes {
		oldest := c.evaluated.Back().Value.(*Script)
		c.unlist(oldest)
		delete(c.scripts, oldest.SHA)
		c.bytes.Add(-int64(oldest.size))
	}
	if c.scripts == nil {
		c.scripts = map[string]*Script{}
	}
	c.scripts[s.SHA], s.place = s, c.evaluated.PushFront(s)
	c.evaluatedBytes += s.size
	c.bytes.Add(int64(s.size))
	c.count.Store(int64(len(c.scripts)))
}

func (c *cache) unlist(s *Script) {
	c.evaluated.Remove(s.place)
	c.evaluatedBytes -= s.size
	s.place = nil
}

func digest(data []byte) (sha [2 * sha1.Size]byte) {
	sum := sha1.Sum(data)
	hex.Encode(sha[:], sum[:])
	return sha
}
