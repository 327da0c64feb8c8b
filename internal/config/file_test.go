package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// load reads file as the configuration file, beside variables and flags.
func load(file string, environ []string, flags ...string) (Config, []Warning, error) {
	return Load(append([]string{"-"}, flags...), environ, strings.NewReader(file))
}

func mustLoad(t *testing.T, file string, environ []string, flags ...string) (Config, []Warning) {
	t.Helper()
	c, warnings, err := load(file, environ, flags...)
	if err != nil {
		t.Fatal(err)
	}
	return c, warnings
}

func sample(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("testdata/redis.conf")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var everyField = cmp.AllowUnexported(Config{}, share{})

func TestARedisFileIsFollowedWithOneWarningForEachDirectiveThatDoesNotApply(t *testing.T) {
	got, warnings := mustLoad(t, sample(t), nil)
	want := Default()
	want.Port, want.Timeout, want.LogLevel = 7001, 30*time.Second, 4
	want.Dir, want.RequirePass, want.MaxMemory = "/srv/job queues", `pâté "x"!`, 2<<30
	want.AppendFsync, want.BusyReplyThreshold = FsyncAlways, 250*time.Millisecond
	want.NormalOutput, want.PubSubOutput = OutputLimit{}, OutputLimit{64 << 20, 16 << 20, 30 * time.Second}
	if diff := cmp.Diff(want, got, everyField); diff != "" {
		t.Error(diff)
	}
	var warned []string
	for _, w := range warnings {
		warned = append(warned, w.Directive)
	}
	wantWarned := "tcp-backlog daemonize proc-title-template dbfilename oom-score-adj-values notify-keyspace-events list-max-listpack-size hz appendonly"
	if diff := cmp.Diff(strings.Fields(wantWarned), warned); diff != "" {
		t.Error(diff)
	}
}

func TestAFileMeansTheSameHoweverItWasSaved(t *testing.T) {
	plain := sample(t)
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	firstWord := regexp.MustCompile(`(?m)^([a-z-]+) `)
	want, _ := mustLoad(t, plain, nil)
	for name, text := range map[string]string{
		"byte-order mark":         encode(unicode.UTF8BOM),
		"UTF-16LE":                encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":                encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE with no mark":   encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE with no mark":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE":                encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32BE":                encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		"carriage returns":        strings.ReplaceAll(plain, "\n", "\r"),
		"no last line end":        strings.TrimSpace(plain),
		"Ctrl-Z":                  plain + "\x1a",
		"Latin-1 in a comment":    "# caf\xe9\n" + plain,
		"a quote in a comment":    "  # don't\n" + plain,
		"tabs":                    firstWord.ReplaceAllString(plain, "\t$1\t\t"),
		"no-break spaces":         firstWord.ReplaceAllString(plain, "$1\u00a0"),
		"upper-case names":        firstWord.ReplaceAllStringFunc(plain, strings.ToUpper),
		"upper-case values":       strings.NewReplacer("yes", "YES", "2gb", "2GB", "always", "Always", "pubsub", "PubSub").Replace(plain),
		"quoted values":           strings.NewReplacer("7001", `"7001"`, "always", "'always'", "127.0.0.1 -::1", `"127.0.0.1" '-::1'`).Replace(plain),
		"two marked files in one": "\uFEFF# one\n\uFEFF" + plain,
	} {
		if got, _, err := load(text, nil); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(want, got, everyField); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestABadLineIsAnErrorThatNamesItAndKeepsSecrets(t *testing.T) {
	for line, want := range map[string]string{
		"maxmemroy 1gb":              `unknown option "maxmemroy"; did you mean maxmemory?`,
		"requirepas hunter2":         "did you mean requirepass?",
		"requirepass=hunter2":        "a space must separate requirepass from its value",
		"requirepass hunter2 more":   "takes one value",
		`requirepass "hunter2`:       "unbalanced quotes",
		`requirepass "hunter2"x`:     "closing quote",
		"requirepass “hunter2”":      "typographic quote",
		"port":                       "port needs a value",
		"port 7000 # mine":           "a comment must have a line of its own",
		"port 70000":                 "between 0 and 65535",
		"shards 0":                   "between 1 and 256",
		"shards 257":                 "between 1 and 256",
		"maxmemory 1.5gb":            "memory value: a whole number",
		"maxdisk 1tb":                "kb, mb or gb",
		"maxmemory 99999999999gb":    "memory value",
		"maxmemory 101%":             "percentage",
		"maxmemory-policy noevict":   "must be one of",
		"appendonly true":            "'yes' or 'no'",
		"appendfsync sometimes":      "always, everysec, no",
		"bind 127.0.0.1,10.0.0.1":    "not an IP address",
		"save 900":                   "pairs",
		"user alice on >hunter2":     "not safe to ignore",
		"aclfile /etc/users.acl":     "not safe to ignore",
		`rename-command FLUSHALL ""`: "not safe to ignore",
		"replicaof primary 7000":     "not safe to ignore",
		"min-replicas-to-write 1":    "not safe to ignore",
		"cluster-enabled yes":        "not safe to ignore",
		"tls-key-file-pass hunter2":  "not safe to ignore",
		"include testdata/missing":   "no such file",
	} {
		_, _, err := load("# first\r\n\r\n"+line+"\r\n", nil)
		if err == nil || !strings.HasPrefix(err.Error(), "stdin:3: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want line 3 and %q", line, err, want)
		}
	}
}

func TestADirectiveThatQuernCanDoWithoutIsAWarning(t *testing.T) {
	for _, line := range []string{
		"cluster-enabled no", "min-replicas-to-write 0", "user default on nopass ~* &* +@all",
		"maxmemory-policy allkeys-lru", "notify-keyspace-events KEA", "masterauth hunter2", "tls-ciphers HIGH", "save 900 1",
	} {
		_, warnings := mustLoad(t, line, nil)
		if len(warnings) != 1 || warnings[0].Directive != strings.Fields(line)[0] || strings.Contains(warnings[0].String(), "hunter2") {
			t.Errorf("%s: warnings %v", line, warnings)
		}
	}
}

func TestIncludedFilesApplyInPlaceAndMayNotLoop(t *testing.T) {
	dir := t.TempDir()
	self := filepath.Join(dir, "self")
	for name, text := range map[string]string{"1.conf": "port 1\ntimeout 1\ndatabases 1", "2.conf": "port 2", "self": "include " + quote(self)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, _ := mustLoad(t, "databases 9\ninclude "+quote(filepath.Join(dir, "*.conf"))+"\ntimeout 3", nil)
	if c.Port != 2 || c.Databases != 1 || c.Timeout != 3*time.Second {
		t.Errorf("port %d, databases %d, timeout %v", c.Port, c.Databases, c.Timeout)
	}
	if _, _, err := Load([]string{self}, nil, nil); err == nil || !strings.Contains(err.Error(), "include itself") {
		t.Errorf("a file that includes itself: %v", err)
	}
}

func TestAnEmptyFileGetsAWarning(t *testing.T) {
	if _, warnings, err := Load([]string{os.DevNull}, nil, nil); err != nil || len(warnings) != 1 {
		t.Errorf("warnings %v, error %v", warnings, err)
	}
}

func TestAValueInACodePageKeepsItsBytesAndGetsAWarning(t *testing.T) {
	c, warnings := mustLoad(t, "# caf\xe9\ndir /srv/caf\xe9\nlogfile \"caf\\xe9\"\npidfile café\n", nil)
	if c.Dir != "/srv/caf\xe9" || len(warnings) != 1 || !strings.HasPrefix(warnings[0].String(), "stdin:2: dir: the value is not UTF-8") {
		t.Errorf("dir %q, warnings %v", c.Dir, warnings)
	}
}
