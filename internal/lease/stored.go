package lease

import (
	"errors"

	"quern/internal/list"
	"quern/internal/part"
	"quern/internal/varint"
)

var errStored = errors.New("stored leases are damaged")

// Append appends the stored form of a lease: as unsigned varints its id,
// deadline, end, length, boot and the lengths of its two names,
// and then the names of its source and its dead-letter list.
func (l *Lease) Append(b []byte) []byte {
	b = varint.Append(b, l.ID, uint64(l.Deadline), uint64(l.End), uint64(l.Length), l.Boot,
		uint64(len(l.Source)), uint64(len(l.DeadLetter)))
	return append(append(b, l.Source...), l.DeadLetter...)
}

// Read reads what Append wrote, or fails r. The lease shares the terms of like, if they are the same.
func Read(r *varint.Reader, like *Terms) Lease {
	id, deadline, end, length, boot := r.Uint(), r.Uint(), r.Uint(), r.Uint(), r.Uint()
	sourceLen, deadLetterLen := r.Uint(), r.Uint()
	if id == 0 || end > uint64(list.Right) {
		r.Fail(errStored)
	}
	terms := Terms{
		End: list.End(end), Length: int64(length), Boot: boot,
		Source: string(r.Take(sourceLen)), DeadLetter: string(r.Take(deadLetterLen)),
	}
	if like == nil || *like != terms {
		like = new(terms)
	}
	return Lease{ID: id, Deadline: int64(deadline), Terms: like}
}

// Flush hands over the pages that have changed. The head is the number of each
// page, and a page is its leases.
func (b *Book) Flush(c *part.Changes) {
	c.Drop, b.dropped = b.dropped, nil
	for _, p := range b.pages {
		if c.Head = varint.Append(c.Head, p.number); p.clean {
			continue
		}
		data := make([]byte, 0, 48*len(p.leases))
		for _, l := range p.leases {
			data = l.Append(data)
		}
		c.Put = append(c.Put, part.Part{ID: p.number, Data: data})
		p.stored, p.clean = true, true
	}
}

// Load fills an empty book with what Flush handed over.
func (b *Book) Load(head []byte, read part.Reader) error {
	for numbers := varint.NewReader(head); numbers.More(); {
		number := numbers.Uint()
		if numbers.Err() != nil {
			return errStored
		}
		data, err := read(number)
		if err != nil {
			return err
		}
		for r, more := varint.NewReader(data), true; more; more = r.More() { // no stored page is empty
			l := Read(&r, b.last.Terms)
			if r.Err() != nil || l.ID>>pageBits != number || l.ID <= b.last.ID {
				return errStored
			}
			b.Add(l)
		}
	}
	for _, p := range b.pages {
		p.stored, p.clean = true, true
	}
	return nil
}
