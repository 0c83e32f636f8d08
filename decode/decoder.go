package decode

import "bytes"

// MaxSubnegotiation is how many wire bytes of one subnegotiation are held. A
// longer one comes out in pieces of about this size.
const MaxSubnegotiation = 1 << 20

// idleBuffer is the most that a buffer keeps between tokens.
const idleBuffer = 4 << 10

type state uint8

const (
	inData state = iota
	afterIAC
	afterVerb
	afterSB
	afterOption255
	inBody
	afterBodyIAC
)

// A Decoder splits one direction of a connection into tokens. It gives the
// same tokens however the bytes are cut, except that a run of data may come in
// several pieces. The zero value is ready to use.
type Decoder struct {
	input  []byte
	offset int64 // of the next token
	state  state

	// The command being read.
	token Token
	raw   []byte
	body  []byte
	// bodyEnd is len(raw) before the IAC that may end the body.
	bodyEnd int

	macros    *[256][]byte
	expansion []byte // the rest of a macro, read before input
}

// Feed hands over the next bytes, once Next has returned false. The decoder
// does not copy them, so they must stay unchanged until it does so again.
func (d *Decoder) Feed(input []byte) {
	d.input = input
	if d.state != inData && len(input) > 0 {
		d.token.Split = true
	}
}

// Next fills t with the next token, or returns false if it needs more bytes.
// The token's slices are valid until the next call.
func (d *Decoder) Next(t *Token) bool {
	for len(d.input) > 0 || len(d.expansion) > 0 {
		if d.state == inData {
			d.token, d.raw, d.body = Token{}, d.raw[:0], d.body[:0]
			if d.dataRun(t) {
				return true
			}
		}
		if d.state == inBody && d.bodyRun(t) {
			return true
		}
		if b, ok := d.take(); ok && d.step(b, t) {
			return true
		}
	}
	if d.state == inData && cap(d.raw)+cap(d.body) > idleBuffer {
		d.raw, d.body = nil, nil
	}
	return false
}

// Flush ends the stream, or the part of it before a gap. If a command was
// incomplete, it fills t with that and returns true.
func (d *Decoder) Flush(t *Token) bool {
	switch d.state {
	case inData:
		return false
	case afterIAC:
		d.token.Command = IAC
		fallthrough
	case afterVerb, afterSB:
		d.token.Fault = FaultTruncated
		return d.finish(t, TokenCommand)
	default:
		d.setFault(FaultUnterminated)
		return d.finish(t, TokenSubnegotiation)
	}
}

// Rest takes back the bytes that Next has not reached, for a stream that stops
// being plain Telnet. They do not count towards later offsets.
func (d *Decoder) Rest() []byte {
	rest := d.input
	d.input = nil
	return rest
}

// Pending returns the wire bytes of the incomplete command, if there is one.
func (d *Decoder) Pending() []byte {
	if d.state == inData {
		return nil
	}
	return d.raw
}

// Offset returns where the next token starts.
func (d *Decoder) Offset() int64 { return d.offset }

// Skip moves the offset over bytes that were lost or read some other way.
func (d *Decoder) Skip(length int64) { d.offset += length }

// DefineMacro makes data byte b stand for a piece of Telnet stream (RFC 735).
// A nil expansion removes the macro.
func (d *Decoder) DefineMacro(b byte, expansion []byte) {
	if d.macros == nil {
		if expansion == nil {
			return
		}
		d.macros = new([256][]byte)
	}
	d.macros[b] = expansion
}

// dataRun returns the data at the front of the input, if there is any.
func (d *Decoder) dataRun(t *Token) bool {
	if d.macros != nil {
		return d.dataRunWithMacros(t)
	}
	end := bytes.IndexByte(d.input, iac)
	if end < 0 {
		end = len(d.input)
	}
	data := d.input[:end]
	if isDoubled(d.input[end:]) {
		end = d.undouble()
		data = d.body
	}
	if end == 0 {
		return false
	}
	*t = Token{Kind: TokenData, Offset: d.offset, Raw: d.input[:end], Data: data}
	d.input = d.input[end:]
	d.offset += int64(end)
	return true
}

func isDoubled(input []byte) bool { return len(input) > 1 && input[0] == iac && input[1] == iac }

// undouble copies the data at the front of the input to d.body, and returns
// its length on the wire.
func (d *Decoder) undouble() int {
	rest := d.input
	for {
		for isDoubled(rest) {
			d.body, rest = append(d.body, iac), rest[2:]
		}
		run := beforeIAC(rest)
		if len(run) == 0 {
			return len(d.input) - len(rest)
		}
		d.body, rest = append(d.body, run...), rest[len(run):]
	}
}

func beforeIAC(input []byte) []byte {
	before, _, _ := bytes.Cut(input, []byte{iac})
	return before
}

// dataRunWithMacros is dataRun for a stream with byte macros. A macro is
// expanded only in data, and never inside another (RFC 735 §5).
func (d *Decoder) dataRunWithMacros(t *Token) bool {
	if len(d.expansion) == 0 {
		end := 0
		for end < len(d.input) && d.input[end] != iac && d.macros[d.input[end]] == nil {
			end++
		}
		if end > 0 {
			d.raw, d.body = append(d.raw, d.input[:end]...), append(d.body, d.input[:end]...)
			d.input = d.input[end:]
			return d.finish(t, TokenData)
		}
		if d.input[0] == iac {
			return false
		}
		d.expansion = d.macros[d.input[0]]
		d.raw, d.input = append(d.raw, d.input[0]), d.input[1:]
	}
	d.token.Macro = true
	run := beforeIAC(d.expansion)
	if len(run) == 0 && len(d.expansion) > 0 {
		return false
	}
	d.body, d.expansion = append(d.body, run...), d.expansion[len(run):]
	return d.finish(t, TokenData)
}

// bodyRun takes a body's bytes up to the next IAC. It returns true, with a
// piece of the body, when the limit is reached.
func (d *Decoder) bodyRun(t *Token) bool {
	room := MaxSubnegotiation - len(d.raw)
	if room <= 0 && !bytes.HasPrefix(d.input, []byte{iac}) || room < -2 {
		if d.token.Fault != FaultOverflow {
			d.token.Fault = FaultTooLong
		}
		d.finish(t, TokenSubnegotiation)
		d.token = Token{Command: SB, Option: t.Option, Fault: FaultOverflow}
		// The token still refers to the old buffers.
		d.state, d.raw, d.body = inBody, nil, nil
		return true
	}
	// MCCP1's marker ends with no IAC, so its bytes are looked at one by one.
	if len(d.expansion) == 0 && d.token.Option != OptMCCP1 && room > 1 {
		run := beforeIAC(d.input[:min(room-1, len(d.input))])
		d.raw, d.body = append(d.raw, run...), append(d.body, run...)
		d.input = d.input[len(run):]
	}
	return false
}

// take returns the next byte, from a macro if one is being expanded.
func (d *Decoder) take() (b byte, ok bool) {
	if d.state == inBody || d.state == afterOption255 {
		d.bodyEnd = len(d.raw)
	}
	switch {
	case len(d.expansion) > 0:
		b, d.expansion = d.expansion[0], d.expansion[1:]
	case len(d.input) > 0:
		b, d.input = d.input[0], d.input[1:]
		d.raw = append(d.raw, b)
	default:
		return 0, false
	}
	return b, true
}

// step moves on by one byte of a command, and returns true if that ends a token.
func (d *Decoder) step(b byte, t *Token) bool {
	switch d.state {
	case inData:
		d.state = afterIAC
	case afterIAC:
		return d.command(Command(b), t)
	case afterVerb:
		d.token.Option = Option(b)
		return d.finish(t, TokenNegotiation)
	case afterSB:
		d.token.Option, d.state = Option(b), inBody
		if d.token.Option == optExtended {
			d.state = afterOption255
		}
	case afterOption255:
		// No EXOPL body starts with 240 or 255 (RFC 861 §5), so the 255 before
		// was the IAC of IAC SE, or is being doubled.
		if b == se {
			d.token.Fault = FaultNoOption
			return d.finish(t, TokenSubnegotiation)
		}
		if d.state = inBody; b != iac {
			d.body = append(d.body, b)
		}
	case inBody:
		if b == iac {
			d.state = afterBodyIAC
			break
		}
		if d.token.Option == OptMCCP1 && b == se && string(d.body) == mccp1Marker {
			return d.finish(t, TokenSubnegotiation)
		}
		d.body = append(d.body, b)
	case afterBodyIAC:
		return d.commandInBody(b, t)
	}
	return false
}

func (d *Decoder) command(c Command, t *Token) bool {
	if c == IAC {
		d.body = append(d.body, iac)
		return d.finish(t, TokenData)
	}
	d.token.Command = c
	switch {
	case c.IsVerb():
		d.state = afterVerb
		return false
	case c == SB:
		d.state = afterSB
		return false
	case c == SE:
		d.token.Fault = FaultStraySE
	case c < EOF:
		d.token.Fault = FaultUnknownCommand
	}
	return d.finish(t, TokenCommand)
}

func (d *Decoder) commandInBody(b byte, t *Token) bool {
	switch {
	case b == se:
		return d.finish(t, TokenSubnegotiation)
	case b == iac:
		d.body, d.state = append(d.body, iac), inBody
		return false
	case b < se:
		d.setFault(FaultUnescapedIAC)
		d.body, d.state = append(d.body, iac, b), inBody
		return false
	}

	// Another command cuts the body off, and is read again as a token of its own.
	next := bytes.Clone(d.raw[d.bodyEnd:])
	d.raw = d.raw[:d.bodyEnd]
	d.setFault(FaultUnterminated)
	d.finish(t, TokenSubnegotiation)
	d.token, d.raw, d.body, d.state = Token{}, next, nil, afterIAC
	d.expansion = append([]byte{b}, d.expansion...)
	return true
}

// setFault keeps FaultOverflow, so that a body has one fault however long it is.
func (d *Decoder) setFault(fault Fault) {
	if d.token.Fault != FaultOverflow {
		d.token.Fault = fault
	}
}

func (d *Decoder) finish(t *Token, kind TokenKind) bool {
	*t = d.token
	t.Kind, t.Offset, t.Raw, t.Data = kind, d.offset, d.raw, d.body
	d.offset += int64(len(d.raw))
	d.state = inData
	return true
}
