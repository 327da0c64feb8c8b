package command

import (
	"strings"
	"testing"
)

func TestAReplyThatRepeatsOneValueMeetsALimit(t *testing.T) {
	r := newRig(t)
	r.repeatLimit = 5 << 20 // past the length at which a reply starts again off the loop
	large := strings.Repeat("x", 1<<20)
	conn := r.send("SET string "+large, "HSET hash f "+large, "SADD set "+large, "ZADD zset 1 "+large, "XADD stream 1 f "+large,
		"RPUSH list ing", "CLIENT SETNAME "+large[:maxLabel])
	r.expect(conn, "OK", "1", "1", "1", "1-0", "1", "OK")
	for _, command := range []string{
		"MGET" + strings.Repeat(" string", 7),
		"HMGET hash" + strings.Repeat(" f", 7),
		"HRANDFIELD hash -7 WITHVALUES",
		"SRANDMEMBER set -7",
		"ZRANDMEMBER zset -7",
		"SORT list ALPHA" + strings.Repeat(" GET str*", 7),
		"XREAD STREAMS" + strings.Repeat(" stream", 7) + strings.Repeat(" 0", 7),
		"COMMAND DOCS" + strings.Repeat(" client", 3000),
		"COMMAND INFO" + strings.Repeat(" client", 8000),
		"CLIENT LIST ID" + strings.Repeat(" 1", 2000),
	} {
		if got, err := conn.Do(strings.Fields(command)...); err != nil || !strings.HasPrefix(got.Text, "ERR reply would exceed 5 MB") {
			t.Errorf("%.30s: got %d elements and %.80q (error %v)", command, len(got.Elems), got.Text, err)
		}
	}
	if got, err := conn.Do("MGET", "string", "string", "string", "string", "string"); err != nil || len(got.Elems) != 5 {
		t.Errorf("a long reply within the limit has %d elements (error %v)", len(got.Elems), err)
	}
}
