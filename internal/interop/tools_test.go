//go:build interop

package interop

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

func tool(t *testing.T, server *daemon.Server, name string) *program {
	return newProgram(t, server, name, "-h", "127.0.0.1", "-p", server.Port)
}

func TestRedisCliPipesInABacklog(t *testing.T) {
	server := daemon.Quern(t)
	var input bytes.Buffer
	for i := range 50_000 {
		input.Write(client.Encode([]string{"RPUSH", "jobs", "job " + strconv.Itoa(i)}))
	}
	input.WriteString("RPUSH jobs inline\n")
	cmd := tool(t, server, "redis-cli").command(t.Context(), "--pipe")
	cmd.Stdin = &input
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("errors: 0, replies: 50001")) {
		t.Fatalf("%v\n%s", err, out)
	}
	server.Open().Want(`["job 49999", "inline"]`, "LRANGE", "jobs", "49999", "-1")
}

func TestRedisCliInspectsTheKeyspace(t *testing.T) {
	server := daemon.Quern(t)
	server.Open().Batch([]string{"RPUSH", "jobs", "a", "b", "c"}, []string{"SET", "name", "x"}, []string{"HSET", "h", "f", "v"})
	for args, want := range map[string]string{
		"--scan --pattern j*":      `^jobs\n$`,
		"--bigkeys":                `Biggest +list found .*jobs.* has 3 items`,
		"--memkeys":                `Biggest +list found .*jobs.* has \d+ bytes`,
		"-3 --no-raw HGETALL h":    `^1# "f" => "v"\n$`,
		"-n 1 --no-raw LLEN jobs":  `^\(integer\) 0\n$`,
		"--raw COMMAND DOCS lpush": `(?s)^lpush\n.*summary\n`,
	} {
		if out := tool(t, server, "redis-cli").run(strings.Fields(args)...); !regexp.MustCompile(want).MatchString(out) {
			t.Errorf("redis-cli %s printed:\n%s\nwant a match for %s", args, out, want)
		}
	}
}

func TestRedisBenchmarkRunsToItsEndWithoutAWarning(t *testing.T) {
	for name, flags := range map[string]string{"plain": "", "pipelined on many keys": "-P 16 -r 1000"} {
		t.Run(name, func(t *testing.T) {
			out := tool(t, daemon.Quern(t), "redis-benchmark").run(strings.Fields("-n 800 -q " + flags)...)
			if regexp.MustCompile(`(?i)warn|err`).MatchString(out) || !regexp.MustCompile(`MSET.*requests per second`).MatchString(out) {
				t.Errorf("it printed:\n%s", out)
			}
		})
	}
}
