package command

import (
	"bytes"
	"fmt"
	"strings"
)

// replyError is an error whose text, starting with its code, is the reply.
type replyError string

func (e replyError) Error() string { return string(e) }

func errorf(format string, args ...any) error { return replyError(fmt.Sprintf(format, args...)) }

// Errors that several families share. The texts are Redis's.
const (
	errSyntax      replyError = "ERR syntax error"
	errNotInteger  replyError = "ERR value is not an integer or out of range"
	errNotFloat    replyError = "ERR value is not a valid float"
	errNotPositive replyError = "ERR value is out of range, must be positive"
	errNoSuchKey   replyError = "ERR no such key"
	errCursor      replyError = "ERR invalid cursor"
	errNumKeys     replyError = "ERR numkeys should be greater than 0"
	errTooFewKeys  replyError = "ERR Number of keys can't be greater than number of args"
	errLimit       replyError = "ERR LIMIT can't be negative"
	errCount       replyError = "ERR count should be greater than 0"
	errNoAuth      replyError = "NOAUTH Authentication required."
	errLoading     replyError = "LOADING Redis is loading the dataset in memory"
	errBusy        replyError = "BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE."
)

func wrongArity(cmd *command) error {
	return errorf("ERR wrong number of arguments for '%s' command", cmd.name)
}

func unknownCommand(args [][]byte) error {
	var rest []byte
	for _, arg := range args[1:] {
		if len(rest) >= 128 {
			break
		}
		rest = fmt.Appendf(rest, "'%s' ", clip(arg, 128-len(rest)))
	}
	return errorf("ERR unknown command '%s', with args beginning with: %s", clip(args[0], 128), rest)
}

// clip shortens client text for an error, which in Redis also ends at a zero byte.
func clip(text []byte, limit int) []byte {
	text, _, _ = bytes.Cut(text[:min(len(text), limit)], []byte{0})
	return text
}

// wrongSubcommandArity is for too many arguments, where the row gives only the least.
func wrongSubcommandArity(c *Call) error {
	return errorf("ERR unknown subcommand or wrong number of arguments for '%s'. Try %s HELP.", c.Arg(1), strings.ToUpper(string(c.Arg(0))))
}
