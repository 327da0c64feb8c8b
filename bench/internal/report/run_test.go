package report

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestALaterRunReplacesTheRowsThatItRepeats(t *testing.T) {
	kept, repeated := &Result{Row: "kept", Absence: "it failed"}, threeRounds(Goal{Metric: "rate", Against: "B", Aim: 2})[0]
	var got Run
	for _, saved := range []Run{
		{[]string{"both"}, []*Result{kept, {Row: repeated.Row, Absence: "it failed"}}},
		{[]string{"both", "later"}, []*Result{repeated}},
	} {
		path := filepath.Join(t.TempDir(), "run.json")
		if err := saved.Save(path); err != nil {
			t.Fatal(err)
		}
		if err := got.Load(path); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(Run{[]string{"both", "later"}, []*Result{kept, repeated}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestAFileThatIsNoRunIsRefusedByName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "other.json")
	for _, text := range []string{"", "{}", "<svg/>", `{"Results":[null]}`, `{"Results":[{"Row":"x"}]}`} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := new(Run).Load(path); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
