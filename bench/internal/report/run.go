package report

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
)

// A Run is all that the benchmark found.
type Run struct {
	// Conditions say what was measured, and on what.
	Conditions []string
	Results    []*Result
}

// Save writes the run as JSON.
func (run *Run) Save(path string) error {
	text, err := json.Marshal(run)
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

// Load adds a saved run to this one. A row that both have is taken whole from
// the saved one, so that no ratio ever spans two runs.
func (run *Run) Load(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var saved Run
	if err := json.Unmarshal(text, &saved); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	malformed := func(r *Result) bool { return r == nil || r.Absence == "" && len(r.Sides) == 0 }
	if len(saved.Results) == 0 || slices.ContainsFunc(saved.Results, malformed) {
		return fmt.Errorf("%s holds no saved run", path)
	}
	for _, condition := range saved.Conditions {
		if !slices.Contains(run.Conditions, condition) {
			run.Conditions = append(run.Conditions, condition)
		}
	}
	for _, r := range saved.Results {
		run.Results = append(slices.DeleteFunc(run.Results, func(old *Result) bool { return old.Name() == r.Name() }), r)
	}
	return nil
}

// Result returns the row of that name, or nil.
func (run *Run) Result(name string) *Result {
	if i := slices.IndexFunc(run.Results, func(r *Result) bool { return r.Name() == name }); i >= 0 {
		return run.Results[i]
	}
	return nil
}
