package main

import (
	"context"
	"errors"
	"io"

	"quern/internal/config"
)

func serve(context.Context, config.Config, []config.Warning, io.Writer) error {
	return errors.New("serving is not supported yet")
}
