package lease

// deadlines is a heap of leases. Every take and acknowledgement goes through it,
// so it does without the indirect calls of container/heap.
type deadlines []*Lease

// before is the order of [Book.First].
func (l *Lease) before(other *Lease) bool {
	switch {
	case l.Deadline != other.Deadline:
		return l.Deadline < other.Deadline
	case l.Final() != other.Final():
		return other.Final()
	}
	return l.Final() == (l.ID < other.ID)
}

func (d *deadlines) add(l *Lease) {
	*d = append(*d, l)
	d.sift(len(*d)-1, l)
}

func (d *deadlines) remove(l *Lease) {
	last := len(*d) - 1
	moved := (*d)[last]
	if (*d)[last], *d = nil, (*d)[:last]; moved != l {
		d.sift(l.place, moved)
	}
}

// sift finds l's place, starting from the hole at i.
func (d deadlines) sift(i int, l *Lease) {
	for ; i > 0 && l.before(d[(i-1)/2]); i = (i - 1) / 2 {
		d[i] = d[(i-1)/2]
		d[i].place = i
	}
	for child := 2*i + 1; child < len(d); i, child = child, 2*child+1 {
		if child+1 < len(d) && d[child+1].before(d[child]) {
			child++
		}
		if !d[child].before(l) {
			break
		}
		d[i] = d[child]
		d[i].place = i
	}
	d[i], l.place = l, i
}
