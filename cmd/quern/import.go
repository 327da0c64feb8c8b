package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/redis/go-redis/v9/logging"

	"quern/internal/migrate"
)

const importUsage = `Usage: quern import SOURCE [--to DESTINATION] [options]

Copies the keys of a Redis or Quern server to another, and verifies them. The source is only read.
It is safe to run again: a key is handed over once, even if workers have since emptied it.

A server is redis://[[user]:password@]host[:port][/db], rediss://... for TLS, or unix:///path[?db=n].
A source with no database stands for all of them.

  --to URL        the destination (default ` + defaultDestination + `)
  --match GLOB    copy only the keys that match
  --update        where a copy is untouched and its source has changed or gone, overwrite or delete it
  --replace       as --update, and also overwrite keys that were written at the destination
  --cacert FILE   trust these certificate authorities instead of the system's
  --cert FILE     present this client certificate
  --key FILE      its private key

SOURCE_PASSWORD and DESTINATION_PASSWORD in the environment keep passwords off the command line.
The exit status is 0 only if nothing was left behind.
`

const defaultDestination = "redis://127.0.0.1:6379"

func runImport(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	options, err := parseImport(args)
	if errors.Is(err, flag.ErrHelp) {
		return write(stdout, importUsage)
	}
	if err != nil {
		return err
	}
	logging.Disable() // the client would print each failure that it also returns
	meter := importMeter{out: stderr}
	options.OnProgress = meter.show
	options.OnNote = func(n migrate.Note) {
		meter.clear()
		fmt.Fprintln(stdout, n)
	}
	began := time.Now()
	s, err := migrate.Run(ctx, options)
	meter.clear()
	if err == nil || s != (migrate.Summary{}) {
		fmt.Fprintf(stdout, "keys copied and verified: %d (%d elements); already imported: %d; deleted: %d; took %v\n",
			s.Copied, s.Elements, s.Present, s.Removed, time.Since(began).Round(time.Millisecond))
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return errors.New("the import was interrupted; run it again to finish")
	case err == nil && s.Problems > 0:
		return fmt.Errorf("the import is incomplete; problems named above: %d", s.Problems)
	}
	return err
}

func parseImport(args []string) (o migrate.Options, err error) {
	flags := flag.NewFlagSet("import", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	to := flags.String("to", defaultDestination, "")
	var globs []string
	flags.Func("match", "", func(glob string) error {
		globs = append(globs, glob)
		return nil
	})
	flags.BoolVar(&o.Update, "update", false, "")
	flags.BoolVar(&o.Replace, "replace", false, "")
	authorities, cert, key := flags.String("cacert", "", ""), flags.String("cert", "", ""), flags.String("key", "", "")
	var sources []string
	for { // the flag package stops at the first argument that is not a flag
		if err := flags.Parse(args); err != nil {
			return o, fmt.Errorf("%w; see quern import --help", err)
		}
		if flags.NArg() == 0 {
			break
		}
		sources, args = append(sources, flags.Arg(0)), flags.Args()[1:]
	}
	if len(sources) != 1 {
		return o, errors.New("import takes one source URL, and the destination after --to; see quern import --help")
	}
	switch {
	case len(globs) == 0:
	case len(globs) > 1: // if the last one won, the run would succeed with keys left behind
		return o, errors.New("--match takes one glob; run the import once for each")
	case globs[0] == "":
		return o, errors.New("--match is empty; leave it out to copy every key")
	default:
		o.Match = globs[0]
	}
	trust, err := importTrust(*authorities, *cert, *key)
	if err != nil {
		return o, err
	}
	if o.From, err = migrate.ParseEndpoint(sources[0], os.Getenv("SOURCE_PASSWORD"), trust); err != nil {
		return o, fmt.Errorf("source: %w", err)
	}
	if o.To, err = migrate.ParseEndpoint(*to, os.Getenv("DESTINATION_PASSWORD"), trust); err != nil {
		return o, fmt.Errorf("--to: %w", err)
	}
	return o, nil
}

func importTrust(authorities, cert, key string) (*tls.Config, error) {
	trust := new(tls.Config)
	if authorities != "" {
		pem, err := os.ReadFile(authorities)
		if err != nil {
			return nil, fmt.Errorf("--cacert: %w", err)
		}
		if trust.RootCAs = x509.NewCertPool(); !trust.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("--cacert: %s holds no PEM certificate", authorities)
		}
	}
	if (cert == "") != (key == "") {
		return nil, errors.New("--cert and --key go together")
	}
	if cert != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("--cert and --key: %w", err)
		}
		trust.Certificates = []tls.Certificate{pair}
	}
	return trust, nil
}
