package wire

import "strconv"

// Command encodes a whole command.
func Command(args ...string) []byte { return Prefix(0, args...) }

// Prefix encodes the start of a command, to be completed by more calls of AppendArg.
func Prefix(more int, args ...string) []byte {
	request := appendHeader(nil, '*', len(args)+more)
	for _, arg := range args {
		request = AppendArg(request, arg)
	}
	return request
}

// AppendArg appends one argument.
func AppendArg[T string | []byte](request []byte, arg T) []byte {
	request = appendHeader(request, '$', len(arg))
	return append(append(request, arg...), '\r', '\n')
}

func appendHeader(request []byte, kind byte, n int) []byte {
	return append(strconv.AppendInt(append(request, kind), int64(n), 10), '\r', '\n')
}
