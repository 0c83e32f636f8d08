package annotate

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

var (
	bareCR = define(Rule{
		ID: "bare-cr", Severity: Warning, Reference: "RFC 854 pp.11-12",
		Summary: "CR is followed by neither LF nor NUL, outside binary mode",
		Explanation: `A new line is CR LF and a lone carriage return is CR NUL. A receiver may wait for the byte
			after CR, so that Enter seems to do nothing, or may swallow that byte. --newline changes what a client sends.`,
	})
	bareLF = define(Rule{
		ID: "bare-lf", Severity: Hint, Reference: "RFC 1123 §3.3.1", once: true,
		Summary: "The client ends a line with LF alone, outside binary mode",
		Explanation: `Enter should send CR LF or CR NUL. Many devices act only on CR, so a script that sends "\n" sees
			its command echoed and never run. --newline crlf shows whether that is the cause.`,
	})
	eightBit = define(Rule{
		ID: "eight-bit-without-binary", Severity: Hint, Reference: "RFC 1123 §3.2.5", once: true,
		Summary: "Bytes over 127 are sent outside binary mode",
		Explanation: `Without BINARY, Telnet carries 7-bit ASCII. Most programs pass the eighth bit anyway, but one
			that strips it turns accented and non-Latin text into garbage.`,
	})
	escapedCommand = define(Rule{
		ID: "escaped-command", Severity: Hint, Reference: "RFC 854 p.14", once: true,
		Summary: "Data looks like a command whose IAC was doubled",
		Explanation: `A program wrote a command through a function that escapes data, so the peer gets two odd
			characters and no command. Write commands straight to the socket.`,
	})
)

// The ways to end a line, in the order of endingNames.
const (
	endCRLF = iota
	endCRNUL
	endCR
	endLF
)

var endingNames = [4]string{"CR LF", "CR NUL", "CR", "LF"}

// textState follows the plain-text conventions of one direction.
type textState struct {
	// afterCR says that the last data byte was a CR, at crOffset. Commands may
	// come between it and its LF or NUL. crBinary is the mode it was sent in.
	afterCR, crBinary bool
	crOffset          int64
	after255          bool
	sawEightBit       bool
	sawEscaped        bool
	endings           [4]bool
}

func (t *textState) lineEndings() string {
	var used []string
	for ending, seen := range t.endings {
		if seen {
			used = append(used, endingNames[ending])
		}
	}
	return strings.Join(used, ", ")
}

// offsetIn returns the stream offset of the byte at an index in a token's data.
func offsetIn(t *decode.Token, index int) int64 {
	if t.Macro {
		return t.Offset
	}
	return t.Offset + int64(index+bytes.Count(t.Data[:index], []byte{byte(decode.IAC)}))
}

func (l *leg) checkText(from decode.Side, t *decode.Token) {
	st := &l.streams[from]
	if len(t.Data) == 0 {
		return
	}
	if l.checkPlainLines(from, t) {
		return
	}
	l.checkLineEnds(from, t)
	if !st.binary && (!st.text.sawEightBit || !st.text.sawEscaped && (st.text.after255 || len(t.Raw) != len(t.Data))) {
		l.checkHighBytes(from, t)
	}
}

// checkPlainLines does all the checks in one pass for the usual data: ASCII in
// which CR and LF come only as pairs. It returns false for any other.
func (l *leg) checkPlainLines(from decode.Side, t *decode.Token) bool {
	text, data := &l.streams[from].text, t.Data
	if text.after255 || text.afterCR != (data[0] == '\n') || !isPlainLines(data) {
		return false
	}
	if !text.endings[endCRLF] {
		text.endings[endCRLF] = bytes.IndexByte(data, '\n') >= 0
	}
	if text.afterCR = data[len(data)-1] == '\r'; text.afterCR {
		text.crBinary, text.crOffset = l.streams[from].binary, t.Offset+int64(len(t.Raw))-1
	}
	return true
}

// isPlainLines compares eight bytes at a time with the eight one further on.
// Adding 0x7f to a 7-bit byte sets its top bit unless it is 0.
func isPlainLines(data []byte) bool {
	const ones = 0x0101010101010101
	mismatch := func(data []byte) uint64 {
		here, next := binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint64(data[1:])
		notCR, notLF := (here^ones*'\r')+ones*0x7f, (next^ones*'\n')+ones*0x7f
		return here | (notCR ^ notLF)
	}
	var found uint64
	for ; len(data) > 32; data = data[32:] {
		found |= mismatch(data) | mismatch(data[8:]) | mismatch(data[16:]) | mismatch(data[24:])
	}
	for ; len(data) > 8; data = data[8:] {
		found |= mismatch(data)
	}
	for i, b := range data {
		if b > 127 || i+1 < len(data) && (b == '\r') != (data[i+1] == '\n') {
			return false
		}
	}
	return found&(ones*0x80) == 0
}

// checkLineEnds looks at each CR, and counts LFs to see if any came without one.
func (l *leg) checkLineEnds(from decode.Side, t *decode.Token) {
	st, data := &l.streams[from], t.Data
	text := &st.text
	pairedLFs, bareCRs := 0, 0
	// After a gap, a first LF may belong to a CR that was lost.
	startsPaired := data[0] == '\n' && (text.afterCR || st.midBody && t.Offset <= st.doubtfulUntil)
	if startsPaired {
		pairedLFs++
	}
	if text.afterCR && !text.followCR(data[0]) && !text.crBinary && !st.binary {
		l.reportBareCR(from, text.crOffset)
	}
	text.afterCR = false

	for i := 0; ; {
		found := bytes.IndexByte(data[i:], '\r')
		if found < 0 {
			break
		}
		i += found + 1
		switch {
		case i == len(data):
			text.afterCR, text.crBinary, text.crOffset = true, st.binary, t.Offset+int64(len(t.Raw))-1
		case data[i] == '\n':
			text.endings[endCRLF] = true
			pairedLFs++
		case text.followCR(data[i]) || st.binary:
		case bareCRs < shownRepeats:
			bareCRs++
			l.reportBareCR(from, offsetIn(t, i-1))
		default:
			l.charges[len(l.charges)-1].repeats++
		}
	}

	if text.endings[endLF] && from == decode.Server || bytes.Count(data, []byte{'\n'}) == pairedLFs {
		return
	}
	text.endings[endLF] = true
	if from == decode.Server || st.binary {
		return
	}
	for i, b := range data {
		if b == '\n' && (i == 0 && !startsPaired || i > 0 && data[i-1] != '\r') {
			l.report(bareLF, from, offsetIn(t, i), "ended a line with LF alone; a server that waits for CR will not act on it; try --newline crlf")
			return
		}
	}
}

// followCR notes the byte after a CR, and reports whether it is a legal one.
func (t *textState) followCR(b byte) bool {
	ending := endCR
	switch b {
	case '\n':
		ending = endCRLF
	case 0:
		ending = endCRNUL
	}
	t.endings[ending] = true
	return ending != endCR
}

func (l *leg) reportBareCR(from decode.Side, offset int64) {
	l.report(bareCR, from, offset, "sent CR with neither LF nor NUL after it, outside binary mode; its peer may wait for that byte, or swallow the next")
}

// endText settles a CR that was the last byte before a close or a gap.
func (l *leg) endText(from decode.Side, judge bool) {
	st := &l.streams[from]
	if st.text.afterCR && judge {
		if st.text.endings[endCR] = true; !st.text.crBinary && !st.binary {
			l.reportBareCR(from, st.text.crOffset)
		}
	}
	if st.text.after255 && judge && !st.binary {
		l.reportEightBit(from, st.position()-2)
	}
	st.text.afterCR, st.text.after255 = false, false
}

func (l *leg) checkHighBytes(from decode.Side, t *decode.Token) {
	text := &l.streams[from].text
	if !text.after255 && isASCII(t.Data) {
		return
	}
	for i, b := range t.Data {
		after255 := text.after255
		text.after255 = b == byte(decode.IAC)
		switch {
		case after255 && b >= byte(decode.EOR) && b != byte(decode.IAC):
			if !text.sawEscaped {
				text.sawEscaped = true
				l.report(escapedCommand, from, offsetIn(t, i)-2,
					"sent the data bytes 255 %d, which look like IAC %s with its IAC doubled; the %s gets garbage and no command", b, decode.Command(b), from.Peer())
			}
		case text.sawEightBit:
		case after255:
			l.reportEightBit(from, offsetIn(t, i)-2)
		case b > 127 && !text.after255:
			l.reportEightBit(from, offsetIn(t, i))
		}
	}
}

func (l *leg) reportEightBit(from decode.Side, offset int64) {
	l.streams[from].text.sawEightBit = true
	l.report(eightBit, from, offset, "sent bytes over 127 without BINARY; a %s that strips the eighth bit shows garbage", from.Peer())
}

func isASCII(data []byte) bool {
	var all uint64
	for ; len(data) >= 32; data = data[32:] {
		all |= binary.LittleEndian.Uint64(data) | binary.LittleEndian.Uint64(data[8:]) |
			binary.LittleEndian.Uint64(data[16:]) | binary.LittleEndian.Uint64(data[24:])
	}
	for _, b := range data {
		all |= uint64(b)
	}
	return all&0x8080808080808080 == 0
}
