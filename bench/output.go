package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"quern/bench/internal/report"
)

// An output takes results as they come. It prints each suite when the next
// begins, and keeps the files of --save and --chart up to date, so that an
// interrupt loses no finished row.
type output struct {
	stdout      io.Writer
	save, chart string

	run     report.Run
	printed int // results
}

// begin writes the files too, so that a bad path is found before anything is measured.
func (o *output) begin(conditions []string) error {
	o.run.Conditions = conditions
	if err := o.writeFiles(); err != nil {
		return err
	}
	_, err := fmt.Fprintf(o.stdout, "- %s\n\n", strings.Join(conditions, "\n- "))
	return err
}

func (o *output) add(r *report.Result) error {
	var err error
	if n := len(o.run.Results); n > 0 && o.run.Results[n-1].Suite != r.Suite {
		err = o.flush()
	}
	o.run.Results = append(o.run.Results, r)
	return errors.Join(err, o.writeFiles())
}

func (o *output) flush() error {
	results := o.run.Results[o.printed:]
	if o.printed = len(o.run.Results); len(results) == 0 {
		return nil
	}
	_, err := io.WriteString(o.stdout, report.Suite(results))
	return err
}

func (o *output) writeFiles() error {
	if o.save != "" {
		if err := o.run.Save(o.save); err != nil {
			return fmt.Errorf("--save: %w", err)
		}
	}
	if o.chart != "" {
		if err := os.WriteFile(o.chart, []byte(report.Chart(o.run.Results)), 0o644); err != nil {
			return fmt.Errorf("--chart: %w", err)
		}
	}
	return nil
}
