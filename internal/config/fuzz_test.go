package config

import (
	"slices"
	"strings"
	"testing"
)

// The text is read as a file, and its lines as flags and as variables.
func FuzzWhatIsLoadedIsPrintedAndLoadedAgain(f *testing.F) {
	for _, seed := range []string{
		"", `dir "a \"b\" \x00\xff\n"`, `logfile 'it\'s'`, "dir “x”", `"\x4`, "\xff\xfep\x00o\x00r\x00t\x00 \x001\x00",
		"# comment\r\nappendonly no\nsave 1 2\ncluster-enabled no\ndaemonize yes", "--port=1\n--bind\n*\n-::1", "QUERN_MAXMEMORY=1gb\nQUERN_PROT=1",
		"http [::1]:80\nhttp-hosts a.b ::1\nmaxmemory-clients 5%", "tls-port auto\ntls-cert-file a\ntls-key-file b\ntls-auth-clients no",
	} {
		f.Add(seed)
	}
	for _, o := range options {
		f.Add(o.name + " " + o.initial)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := splitLine("name " + quote(text)); err != nil || !slices.Equal(got, []string{"name", text}) {
			t.Errorf("quoted, %q came back as %q, %v", text, got, err)
		}
		// At the greatest depth an include is refused, so no input opens a file.
		if _, err := readDirectives(strings.NewReader(text), "", maxIncludeDepth); err == nil {
			loadTwice(t, text, nil)
		}
		if lower := strings.ToLower(text); strings.HasPrefix(text, "--") && !strings.Contains(lower, "include") {
			loadTwice(t, "", nil, strings.Split(text, "\n")...)
		} else if strings.Contains(text, "QUERN_") {
			loadTwice(t, "", strings.Split(text, "\n"))
		}
	})
}

func loadTwice(t *testing.T, file string, environ []string, flags ...string) {
	first, _, err := load(file, environ, flags...)
	if err != nil {
		return
	}
	first.RequirePass = "" // it is never printed
	if !first.AppendOnly {
		first.save = "" // or a file would turn the log on
	}
	printed := first.String()
	second, _, err := load(printed, nil)
	if err != nil || second.String() != printed {
		t.Fatalf("%s\nwas loaded as\n%s\nwith the error %v", printed, second.String(), err)
	}
}
