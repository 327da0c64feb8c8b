package admin

import (
	"crypto/rand"
	"net/url"
	"strconv"
)

const errChanged = refusal("CHANGED the dead letters have changed since they were shown; look again")

func deadLetterKey(c *conn, params url.Values) (string, error) {
	name, err := required(params, "key")
	if err != nil {
		return "", err
	}
	r, err := c.do("QINFO", name)
	if err != nil {
		return "", err
	}
	dead := r.field("deadletter")
	if dead.null || dead.cut() {
		return "", refusal("ERR this queue has no dead-letter list that can be shown")
	}
	return dead.text, nil
}

// deleteDead deletes the oldest count dead letters, so that one which arrives meanwhile is not lost unseen.
func deleteDead(c *conn, params url.Values) (any, error) {
	count, err := natural(params, "count")
	if err != nil {
		return nil, err
	}
	list, err := deadLetterKey(c, params)
	if err != nil {
		return nil, err
	}
	r, err := c.do("LTRIM", list, "0", strconv.FormatInt(-count-1, 10))
	return r.text, err
}

// deleteDeadJob deletes the dead letter at an offset from the oldest, if it is still the one that was shown.
func deleteDeadJob(c *conn, params url.Values) (any, error) {
	offset, err := natural(params, "offset")
	if err != nil {
		return nil, err
	}
	list, err := deadLetterKey(c, params)
	if err != nil {
		return nil, err
	}
	if _, err := c.do("WATCH", list); err != nil {
		return nil, err
	}
	index := strconv.FormatInt(-offset-1, 10)
	element, err := c.do("LINDEX", list, index)
	if err != nil {
		return nil, err
	}
	if element.null || layOut(element).Digest != params.Get("digest") {
		return nil, errChanged
	}
	// LREM takes a value, not an index, so the job first gets one that no other has.
	mark := rand.Text()
	replies, err := c.pipeline([]string{"MULTI"}, []string{"LSET", list, index, mark}, []string{"LREM", list, "-1", mark}, []string{"EXEC"})
	if err != nil {
		return nil, err
	}
	exec := replies[len(replies)-1]
	for _, r := range append(replies, exec.items...) {
		if r.err != nil {
			return nil, r.err
		}
	}
	if exec.null {
		return nil, errChanged
	}
	return "OK", nil
}
