package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// layers reads the table of packages in the architecture page, and returns the row of each.
func layers(t *testing.T) map[string]int {
	page, err := os.ReadFile("../../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string]int{}
	for row, cell := range regexp.MustCompile("(?m)^\\| (`.*?) \\|").FindAllStringSubmatch(string(page), -1) {
		prefix := "quern/"
		for name := range strings.SplitSeq(strings.ReplaceAll(cell[1], "`", ""), ", ") {
			if rest, ok := strings.CutPrefix(name, "internal/"); ok {
				prefix, name = "quern/internal/", rest
			}
			rows[prefix+name] = row
		}
	}
	return rows
}

func TestImportsPointDownTheTableOfPackages(t *testing.T) {
	rows := layers(t)
	// A subpackage shares its parent's row.
	rowOf := func(pkg string) int {
		for name := pkg; strings.Contains(name, "/"); name = name[:strings.LastIndex(name, "/")] {
			if row, ok := rows[name]; ok {
				return row
			}
		}
		t.Fatalf("%s is not in the table", pkg)
		return 0
	}
	out, err := exec.Command("go", "list", "-deps", "-f", `{{if .Module}}{{if .Module.Main}}{{.ImportPath}} {{join .Imports " "}}{{end}}{{end}}`, "quern/cmd/quern").Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list: %v", err)
	}
	for line := range strings.Lines(string(out)) {
		names := strings.Fields(line)
		for _, imported := range names[1:] {
			if strings.HasPrefix(imported, "quern/") && rowOf(imported) < rowOf(names[0]) {
				t.Errorf("%s imports %s, which is above it", names[0], imported)
			}
		}
	}
}
