package stream

// Trim removes the n oldest entries, or all if there are fewer.
func (s *Stream) Trim(n int) {
	for n > 0 && len(s.blocks) > 0 {
		b := s.blocks[0]
		if n < b.count {
			s.cut(b, blockHeader, b.skip(n), n)
			return
		}
		n -= b.count
		s.unlink(0)
	}
}

// Before returns the number of entries whose IDs are below id, counting no
// further than limit.
func (s *Stream) Before(id ID, limit int) int {
	n := 0
	for _, b := range s.blocks {
		if n >= limit {
			break
		}
		if !b.last.Less(id) {
			_, before := b.seek(id)
			n += before
			break
		}
		n += b.count
	}
	return min(n, limit)
}

// WholeBlocks rounds n down to a number of entries that Trim can remove
// without rewriting a block.
func (s *Stream) WholeBlocks(n int) int {
	whole := 0
	for _, b := range s.blocks {
		if whole+b.count > n {
			break
		}
		whole += b.count
	}
	return whole
}
