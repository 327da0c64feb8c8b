//go:build interop

package migrate

import (
	"strconv"
	"testing"

	"quern/internal/daemon"
)

func init() {
	directions = append(directions,
		direction{"QuernToRedis", daemon.Quern, daemon.Redis},
		direction{"RedisToQuern", daemon.Redis, daemon.Quern},
		direction{"RedisToRedis", daemon.Redis, daemon.Redis})
}

func TestConsumerGroupsAreNamed(t *testing.T) {
	r := newRig(t, daemon.Redis(t), daemon.Quern(t))
	r.src.Batch([]string{"XGROUP", "CREATE", "unused", "g", "$", "MKSTREAM"}, []string{"XADD", "s", "1-1", "f", "v"}, []string{"XGROUP", "CREATE", "s", "g", "0"})
	r.run(`skipped: db 0 "s": its entries were copied, but not its consumer groups (1)`,
		`skipped: db 0 "unused": its entries were copied, but not its consumer groups (1)`)
	r.wantEqual()
}

func TestAUserWhoMayOnlyReadIsEnoughAtTheSource(t *testing.T) {
	r := newRig(t, daemon.Redis(t), daemon.Quern(t))
	r.src.Batch([]string{"ACL", "SETUSER", "reader", "on", ">pw", "~*", "+@read", "+info", "+select"}, []string{"SELECT", "1"}, []string{"RPUSH", "q", "a"})
	r.From = endpoint(t, "redis://reader:pw@"+r.from.Addr)
	r.run()
	r.wantEqual()
}

func TestExpiryIsCopiedFromARedisWithoutPEXPIRETIME(t *testing.T) {
	r := newRig(t, daemon.Redis(t, "--rename-command", "PEXPIRETIME", "", "--rename-command", "MEMORY", ""), daemon.Quern(t))
	const deadline = 99999999999000
	r.src.Call("SET", "k", "v", "PXAT", strconv.Itoa(deadline))
	r.run()
	if off := r.dst.Call("PEXPIRETIME", "k").Int - deadline; off < -expirySlack || off > expirySlack {
		t.Errorf("the deadline is off by %d ms", off)
	}
}
