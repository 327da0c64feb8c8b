package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors names the headings as GitHub does.
func (p page) anchors() (names []string) {
	for _, title := range captures(heading, p.prose()) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title), ""), " ", "-"))
	}
	return names
}

func TestEveryLinkLeadsToAFileAndAHeading(t *testing.T) {
	for _, p := range allPages(t) {
		for _, target := range captures(link, span.ReplaceAllString(p.prose(), "")) {
			if strings.Contains(target, "://") {
				continue
			}
			file, anchor, _ := strings.Cut(target, "#")
			path := p.path
			if file != "" {
				path = filepath.Join(filepath.Dir(p.path), file)
			}
			if _, err := os.Stat(filepath.Join(root, path)); err != nil {
				t.Errorf("%s links to %s, which does not exist", p.path, target)
			} else if anchor != "" && !slices.Contains(readPage(t, path).anchors(), anchor) {
				t.Errorf("%s links to %s, which is not a heading", p.path, target)
			}
		}
	}
}

func TestTheReadmeLinksToEveryPage(t *testing.T) {
	links := captures(link, readPage(t, "README.md").text)
	for _, p := range allPages(t) {
		if p.path != "README.md" && !slices.Contains(links, p.path) {
			t.Errorf("README.md does not link to %s", p.path)
		}
	}
}
