package decode

import "bytes"

// TokenKind says what a Token is.
type TokenKind uint8

// The kinds of token.
const (
	TokenData TokenKind = iota + 1
	// TokenCommand is IAC and one more byte, or a command that was cut off.
	TokenCommand
	TokenNegotiation
	TokenSubnegotiation
)

// Fault says how a token breaks the framing of RFC 854 and 855.
type Fault uint8

// The faults.
const (
	NoFault Fault = iota
	// FaultUnknownCommand is IAC and a byte that is no command.
	FaultUnknownCommand
	// FaultStraySE is SE with no SB open.
	FaultStraySE
	// FaultTruncated is a command that the stream ended in.
	FaultTruncated
	// FaultUnescapedIAC is a body with a lone 255, which is taken as data.
	FaultUnescapedIAC
	// FaultUnterminated is a body that another command, or the end, cut off.
	FaultUnterminated
	// FaultNoOption is IAC SB IAC SE.
	FaultNoOption
	// FaultTooLong is the first MaxSubnegotiation bytes of a longer body.
	FaultTooLong
	// FaultOverflow is a later piece of a body that was too long.
	FaultOverflow
)

// A Token is a run of data or one command. Joining Raw over a stream's tokens
// gives the stream back.
type Token struct {
	Kind TokenKind
	// Command is the byte after IAC, or IAC if the stream ended before it.
	Command Command
	// Option is set for negotiations and subnegotiations.
	Option Option
	Fault  Fault
	// Split says that the token came in more than one Feed.
	Split bool
	// Macro says that a byte macro stood for some or all of the token.
	Macro bool
	// Offset is where Raw starts in the stream.
	Offset int64
	// Raw is the token as it was on the wire.
	Raw []byte
	// Data is the data or the body, with each IAC IAC reduced to one byte.
	Data []byte
}

// Layer is what a stream carries.
type Layer uint8

// The layers that a subnegotiation can start.
const (
	Plain Layer = iota
	Compressed
	Encrypted
)

// Starts says what the sender's bytes after t are, if the option was agreed.
func (t *Token) Starts() Layer {
	if t.Kind != TokenSubnegotiation || t.Fault != NoFault && t.Fault != FaultUnescapedIAC {
		return Plain
	}
	switch t.Option {
	case OptMCCP1, OptMCCP2, OptMCCP3:
		if _, err := t.Option.Parse(t.Data); err == nil {
			return Compressed
		}
	case OptEncrypt:
		if len(t.Data) > 0 && t.Data[0] == encryptStart {
			return Encrypted
		}
	case OptStartTLS:
		if len(t.Data) > 0 && t.Data[0] == tlsFollows {
			return Encrypted
		}
	}
	return Plain
}

// Subnegotiation returns the wire form of a body: IAC SB, the option, the body
// with each 255 doubled, and IAC SE.
func Subnegotiation(option Option, body []byte) []byte {
	wire := []byte{iac, byte(SB), byte(option)}
	wire = append(wire, bytes.ReplaceAll(body, []byte{iac}, []byte{iac, iac})...)
	return append(wire, iac, se)
}
