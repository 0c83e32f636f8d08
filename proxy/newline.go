package proxy

import (
	"bytes"

	"github.com/telnetscope/telnetscope/decode"
)

// A newline rewrites the client's line ends: CR LF, CR NUL, CR and LF alike.
type newline struct {
	ending string
	// afterCR says that a CR has been rewritten, so its LF or NUL is to be dropped.
	// The CR cannot wait for that byte, which may never come.
	afterCR bool
	// willBinary and doBinary together put the client in binary mode.
	willBinary, doBinary bool
	warned               bool
}

func (n *newline) watch(from decode.Side, verb decode.Command) {
	switch {
	case from == decode.Client && verb == decode.WILL:
		n.willBinary = true
	case from == decode.Server && verb == decode.DO:
		n.doBinary = true
	case from == decode.Client && verb == decode.WONT, from == decode.Server && verb == decode.DONT:
		n.willBinary, n.doBinary = false, false
	}
}

func (n *newline) edit(e *editor, t *decode.Token) {
	// Binary mode has no line ends (RFC 1123 §3.2.7). If the server's stream
	// cannot be read, it may have agreed.
	if n.willBinary && (n.doBinary || e.directions[decode.Server].layer != decode.Plain) {
		if n.afterCR = false; !n.warned && bytes.ContainsAny(t.Data, "\r\n") {
			n.warned = true
			e.notice(decode.Client, "--newline leaves binary mode alone; add --refuse BINARY to make it apply")
		}
		e.pass(decode.Client, t)
		return
	}
	for rest, offset := t.Raw, t.Offset; len(rest) > 0; {
		length, after := 1, []byte(n.ending)
		switch end := bytes.IndexAny(rest, "\r\n"); {
		case n.afterCR && (rest[0] == '\n' || rest[0] == 0):
			after = nil
		case end < 0:
			length, after = len(rest), rest
		case end > 0:
			length, after = end, rest[:end]
		case bytes.HasPrefix(rest, []byte("\r\n")), bytes.HasPrefix(rest, []byte("\r\x00")):
			length = 2
		}
		e.replace(decode.Client, &decode.Token{Kind: decode.TokenData, Offset: offset, Raw: rest[:length]}, after, "--newline")
		n.afterCR = rest[length-1] == '\r'
		rest, offset = rest[length:], offset+int64(length)
	}
}
