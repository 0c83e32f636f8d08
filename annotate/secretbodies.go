package annotate

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/telnetscope/telnetscope/decode"
)

// opening is the length of IAC, SB and the option.
const opening = 3

// maskBody replaces the secrets in an event's body.
func (s *session) maskBody(e *Event, t *decode.Token) {
	if s.config.ShowSecrets {
		return
	}
	// A body that is too long has swallowed the session, passwords and all.
	if t.Fault == decode.FaultTooLong {
		maskFrom(opening, e, t)
	} else if t.Fault == decode.FaultOverflow {
		maskFrom(0, e, t)
	} else if redacted := t.Option.Redact(t.Data); redacted != nil {
		e.Masked, e.StandIn = true, decode.Subnegotiation(t.Option, redacted)
		e.Body, _ = s.parse(&decode.Token{Option: t.Option, Data: redacted})
		if t.Fault == decode.FaultUnterminated {
			e.StandIn = e.StandIn[:len(e.StandIn)-2]
		}
	}
}

// mayBePassword reports whether text that an edit sends the server answers a prompt.
func (s *session) mayBePassword(text []byte) bool {
	secrets := &s.legs[decode.Server].secrets
	return !s.config.ShowSecrets && len(bytes.Trim(text, "\r\n\x00")) > 0 && (secrets.typing || secrets.isPrompted(true))
}

// A spill is the ways in which a secret can end up outside its place, when a
// body is cut off.
type spill struct {
	// typedFrom is how long the open body was at the end of its first segment, or
	// 0. If it is never closed, what it swallowed from there on was typing.
	typedFrom int
	// leaking is how much more data may be the rest of a secret body.
	leaking int
}

// maskSwallowed masks what the user typed into a body that was left open.
func (l *leg) maskSwallowed(e *Event, from decode.Side, t *decode.Token) {
	const windowSize, longestRest = 4, 256
	st := &l.streams[from]
	typedFrom := st.typedFrom
	st.typedFrom = 0
	switch {
	case t.Fault != decode.FaultUnterminated || l.config.ShowSecrets:
	case e.Masked:
		st.leaking = longestRest
	case from == decode.Server:
	case bytes.ContainsAny(t.Data[min(len(t.Data), windowSize):], "\r\n"):
		maskFrom(min(opening+windowSize, cmp.Or(typedFrom, len(t.Raw))), e, t)
	case typedFrom >= opening && typedFrom < len(t.Raw):
		maskFrom(typedFrom, e, t)
	case l.secrets.isPrompted(true):
		maskFrom(opening, e, t)
	}
}

// maskFrom masks a body from one of its wire bytes on, and keeps its framing.
func maskFrom(start int, e *Event, t *decode.Token) {
	const sample = 64
	kept := t.Data[:max(0, min(start-opening, len(t.Data), sample))]
	e.Masked, e.Body = true, decode.Bytes(slices.Concat(kept, []byte("********")))
	e.StandIn = bytes.Clone(t.Raw)
	for i := start; i < len(e.StandIn); i++ {
		if b := e.StandIn[i]; b != byte(decode.IAC) && b != byte(decode.SE) {
			e.StandIn[i] = '*'
		}
	}
}
