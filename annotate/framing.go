package annotate

import (
	"github.com/telnetscope/telnetscope/decode"
)

var (
	unknownCommand = define(Rule{
		ID: "unknown-command", Severity: Error, Reference: "RFC 1123 §3.2.6",
		Summary: "IAC is followed by a byte that is no command",
		Explanation: `Byte 255 starts a command, so a data byte 255 must be sent twice, in binary mode too.
			The receiver drops both the 255 and the byte after it, which garbles file transfers and serial data.
			Either the sender does not double 255, or it is a raw TCP port and not Telnet at all.`,
	})
	straySE = define(Rule{
		ID: "stray-se", Severity: Error, Reference: "RFC 855",
		Summary: "SE comes with no SB open",
		Explanation: `IAC SE only ends a subnegotiation. On its own it is usually data with an undoubled 255,
			or the tail of a subnegotiation whose start was lost or cut short.`,
	})
	truncatedCommand = define(Rule{
		ID: "truncated-command", Severity: Warning, Reference: "RFC 854 p.14",
		Summary: "The stream closes inside a command",
		Explanation: `The last bytes before the close begin a command and do not finish it. The sender may have
			ended its data with an undoubled 255, or closed before its last write was complete.`,
	})
	unescapedIAC = define(Rule{
		ID: "unescaped-iac", Severity: Error, Reference: "RFC 855",
		Summary: "A 255 inside a subnegotiation is not doubled",
		Explanation: `A byte 255 in a body must be sent twice. Most receivers end the body at a lone 255, so the
			value is lost and the bytes after it turn up as typed text. The classic case is a window 255 columns wide.`,
	})
	unterminatedBody = define(Rule{
		ID: "unterminated-subnegotiation", Severity: Error, Reference: "RFC 855",
		Summary: "Another command, or the close, comes before IAC SE",
		Explanation: `Only IAC SE ends a subnegotiation. Until it comes the receiver swallows everything as part of
			the body, so the session seems to hang. A body that ends in an undoubled 255 has this effect too.`,
	})
	bodyTooLong = define(Rule{
		ID: "subnegotiation-too-long", Severity: Warning, Reference: "RFC 855",
		Summary: "A body is over 1 MiB, or nests over 100 levels deep",
		Explanation: `Telnet sets no limit, but receivers do, and most are far lower than this. Usually an IAC SE
			is missing. The bytes are still relayed and shown, but not decoded.`,
	})
	eorNotEnabled = define(Rule{
		ID: "eor-not-enabled", Severity: Hint, Reference: "RFC 885 §5", once: true,
		Summary: "IAC EOR is sent while END-OF-RECORD is off",
		Explanation: `Without the option the receiver treats EOR as no operation, so a prompt or record that
			relies on it is never seen to end.`,
	})
)

// footing is how far a stream's framing can be trusted after bytes were missed.
type footing struct {
	// midBody says that the stream may have been joined inside a subnegotiation.
	midBody bool
	// doubtfulUntil is the end of the 255s that the stream was joined at, which
	// cannot be paired up. leading says that they may not be over yet.
	doubtfulUntil int64
	leading       bool
	// The start of compression or encryption may have been missed too, and
	// random bytes break every rule. So the bytes seen since are sampled.
	sampling       bool
	sampled, noise int
}

func (st *stream) loseFooting() {
	st.footing = footing{midBody: true, leading: true, sampling: true, doubtfulUntil: st.position()}
}

func (f *footing) sample(data []byte) {
	const enough = 256
	for i := 0; f.leading && i < len(data); i++ {
		if f.leading = data[i] == byte(decode.IAC); f.leading {
			f.doubtfulUntil++
		}
	}
	if !f.sampling {
		return
	}
	if f.sampled > enough {
		f.sampled, f.noise = f.sampled/2, f.noise/2
	}
	for _, b := range data[:min(len(data), enough)] {
		if f.sampled++; b >= 128 && b < byte(decode.EOF) {
			f.noise++
		}
	}
}

// doubts reports whether a token may be an accident of where reading began.
// Of random bytes 42% are noise, and of Telnet with ASCII text nearly none.
func (f *footing) doubts(t *decode.Token) bool {
	return t.Offset < f.doubtfulUntil && t.Fault != decode.NoFault || f.noise*6 > f.sampled
}

// checkFraming reports a token's fault.
func (l *leg) checkFraming(from decode.Side, t *decode.Token) {
	st := &l.streams[from]
	if st.doubts(t) {
		return
	}
	switch t.Fault {
	case decode.FaultUnknownCommand:
		l.report(unknownCommand, from, t.Offset,
			"sent IAC %d, which is no command; if the 255 is data it must be doubled, or the %s loses both bytes", byte(t.Command), from.Peer())
	case decode.FaultStraySE:
		if !st.midBody {
			l.report(straySE, from, t.Offset, "sent IAC SE with no subnegotiation open; if it is data, the %s loses it", from.Peer())
		}
	case decode.FaultTruncated:
		l.report(truncatedCommand, from, t.Offset, "closed in the middle of a command, so its last bytes are lost")
	case decode.FaultNoOption:
		l.report(malformedBody, from, t.Offset, "sent IAC SB IAC SE, which names no option").option = new(t.Option)
	case decode.FaultUnescapedIAC:
		l.report(unescapedIAC, from, t.Offset,
			"sent a 255 inside SB %s without doubling it; the %s may end the body there and take the rest as typed text",
			t.Option, from.Peer()).option = new(t.Option)
	case decode.FaultUnterminated:
		cause := ""
		if t.Option == decode.OptNAWS && len(t.Data) > 4 && t.Data[3] == byte(decode.IAC) && t.Data[4] == byte(decode.SE) {
			cause = ", as its height of 255 is not doubled"
		}
		l.report(unterminatedBody, from, t.Offset,
			"never ended SB %s with IAC SE%s; the %s may swallow what follows as part of it", t.Option, cause, from.Peer()).option = new(t.Option)
	case decode.FaultTooLong:
		l.report(bodyTooLong, from, t.Offset,
			"sent over %d bytes of SB %s with no IAC SE; the body is not decoded", decode.MaxSubnegotiation, t.Option).option = new(t.Option)
	}
}

var commandNotes = map[decode.Command]string{
	decode.EOF: "end of file", decode.SUSP: "suspend process", decode.ABORT: "abort process",
	decode.EOR: "end of record", decode.NOP: "no operation", decode.BRK: "break",
	decode.IP: "interrupt process", decode.AO: "abort output", decode.AYT: "are you there",
	decode.EC: "erase character", decode.EL: "erase line", decode.GA: "go ahead",
}

var faultNotes = map[decode.Fault]string{
	decode.FaultUnknownCommand: "no such command",
	decode.FaultStraySE:        "with no SB open",
	decode.FaultTruncated:      "cut off",
	decode.FaultUnescapedIAC:   "with an undoubled 255",
	decode.FaultUnterminated:   "cut off",
	decode.FaultNoOption:       "with no option",
	decode.FaultTooLong:        "too long to decode",
	decode.FaultOverflow:       "continued",
}

func (l *leg) command(from decode.Side, t *decode.Token) {
	l.releaseHeld()
	if t.Command == decode.SE {
		l.streams[from].leaking = 0
	}
	note := ""
	switch {
	case t.Fault != decode.NoFault:
		note = faultNotes[t.Fault]
		l.checkFraming(from, t)
	case t.Command == decode.DM:
		note = l.dataMark(from, t)
	case t.Command == decode.EOR:
		l.endRecord(from, t)
	}
	if l.shows(from, ShowCommands) {
		e := l.wireEvent(from, t)
		if e.Note = note; note == "" {
			e.Note = commandNotes[t.Command]
		}
		l.emit(e)
	}
	if l.det != nil {
		l.det.command(l, from, t)
	}
}
