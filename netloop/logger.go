package netloop

import (
	"fmt"
	"log/slog"
)

// logger sends gnet's messages to the server's log. Its routine ones are noise.
type logger struct{ log *slog.Logger }

func (logger) Debugf(string, ...any) {}
func (logger) Infof(string, ...any)  {}

func (l logger) Warnf(format string, args ...any)  { l.log.Warn(fmt.Sprintf(format, args...)) }
func (l logger) Errorf(format string, args ...any) { l.log.Error(fmt.Sprintf(format, args...)) }
func (logger) Fatalf(format string, args ...any)   { panic(fmt.Sprintf(format, args...)) }
