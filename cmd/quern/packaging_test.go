package main

import (
	"bytes"
	"os"
	"regexp"
	"testing"

	"quern/internal/config"
)

func TestThePackagedConfigurationLoadsWithAndWithoutItsExamples(t *testing.T) {
	shipped, err := os.ReadFile("../../.packaging/quern.conf")
	if err != nil {
		t.Fatal(err)
	}
	uncommented := regexp.MustCompile(`(?m)^# `).ReplaceAll(shipped, nil)
	for http, text := range map[string][]byte{"": shipped, "127.0.0.1:8080": uncommented} {
		cfg, warnings, err := config.Load([]string{"-"}, nil, bytes.NewReader(text))
		if err != nil || len(warnings) > 0 {
			t.Fatalf("error %v, warnings %v", err, warnings)
		}
		if cfg.Dir != "/var/lib/quern" || !cfg.AppendOnly || cfg.HTTP != http {
			t.Errorf("dir %q, appendonly %v, http %q", cfg.Dir, cfg.AppendOnly, cfg.HTTP)
		}
	}
}
