package feed

import (
	"strings"
	"testing"
	"time"

	"quern/bench/internal/wire"
)

func TestAClientCountsRightRepliesAndReportsWrongOnes(t *testing.T) {
	right := strings.Repeat(":12\r\n", pairs) + strings.Repeat("$3\r\njob\r\n", pairs)
	for replies, want := range map[string]string{
		right: "\r\n128\r\n",
		strings.Replace(right, ":12", "-OOM: no room", 1): "OOM",
		strings.Replace(right, ":12\r\n", "", 1):          "want 64 lengths",
		strings.Replace(right, "job", "jog", 1):           "want 64 lengths",
		strings.Replace(right, "$3\r\njob", "$-1", 1):     "want 64 lengths",
	} {
		c := NewClient(0)
		c.Next(nil)
		c.Next(wire.Command(Orders, Order("job", 10, 1, time.Unix(1, 0))))
		if got := string(c.Next([]byte(replies))); !strings.Contains(got, Reports) || !strings.Contains(got, want) {
			t.Errorf("got %.300q, want a report with %q", got, want)
		}
	}
}
