package annotate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

var (
	bodyNotEnabled = define(Rule{
		ID: "subnegotiation-not-enabled", Severity: Error, Reference: "RFC 855",
		Summary: "A subnegotiation is sent for an option that was never requested, was refused, or is off",
		Explanation: `Both sides must agree to an option before either sends its subnegotiations. A careful
			receiver ignores the body, and one that does not know the option may show it as garbage.`,
	})
	bodyEarly = define(Rule{
		ID: "subnegotiation-early", Severity: Warning, Reference: "RFC 855",
		Summary: "A subnegotiation is sent before the sender's own request has a reply",
		Explanation: `The sender saves a round trip by assuming that the answer will be yes. A peer that refuses,
			or that needs its own reply to go out first, drops the body.`,
	})
	malformedBody = define(Rule{
		ID: "malformed-subnegotiation", Severity: Error, Reference: perOption, stateless: true,
		Summary: "A body breaks its option's grammar",
		Explanation: `The receiver will ignore the body or misread it. The finding says what is wrong, and the
			event shows the bytes.`,
	})
	wrongSideSend = define(Rule{
		ID: "wrong-side-send", Severity: Error, Reference: perOption,
		Summary: "SEND comes from a side that did not say DO",
		Explanation: `Only the side that said DO may ask, and only the side that said WILL may answer. Roles follow
			those two words, not who opened the connection. Often the codes are mixed up: IS is 0 and SEND is 1.`,
	})
	wrongSideIs = define(Rule{
		ID: "wrong-side-is", Severity: Error, Reference: perOption,
		Summary: "IS comes from a side that may not answer",
		Explanation: `Only the side that said WILL has a value to give. Often the codes are mixed up: IS is 0 and
			SEND is 1. The peer ignores the body, and whoever meant to ask never gets an answer.`,
	})
	wrongSideBody = define(Rule{
		ID: "wrong-side-subnegotiation", Severity: Error, Reference: perOption,
		Summary: "A body comes from a side that may not send it",
		Explanation: `Most bodies belong to either the side that said WILL or the side that said DO. To send this
			one, the sender would have to negotiate the option in the other direction too.`,
	})
	unsolicitedIs = define(Rule{
		ID: "unsolicited-is", Severity: Error, Reference: perOption,
		Summary: "IS comes with no SEND pending",
		Explanation: `A value may only be given in reply to SEND, and each SEND allows one IS. A server may ignore
			one that comes unasked, or take it as the reply to its next SEND and fall out of step.`,
	})
	unansweredSend = define(Rule{
		ID: "unanswered-send", Severity: Warning, Reference: perOption,
		Summary: "SEND gets no IS",
		Explanation: `The side agreed to the option and then gave no value. Many servers show no prompt until they
			have it. --refuse OPTION keeps the question from being asked, which confirms the cause.`,
	})
	unansweredBody = define(Rule{
		ID: "unanswered-subnegotiation", Severity: Warning, Reference: perOption,
		Summary: "A body that calls for a reply gets none",
		Explanation: `The sender cannot know whether its request took effect, and may wait for ever. A serial client,
			for one, typically fails to open the port.`,
	})
	replyMismatch = define(Rule{
		ID: "reply-mismatch", Severity: Error, Reference: perOption,
		Summary: "A reply has no request, or is not one that the request allows",
		Explanation: `The two sides now have different ideas of what was agreed. The finding names the request, where
			there was one.`,
	})
)

func (s *session) parse(t *decode.Token) (body decode.Body, err error) {
	const sample = 64
	switch {
	case t.Fault == decode.FaultTooLong || t.Fault == decode.FaultOverflow:
		return decode.Bytes(t.Data[:min(sample, len(t.Data))]), nil
	case t.Fault == decode.FaultNoOption:
		return decode.Bytes(nil), nil
	case t.Option == decode.OptDET:
		body, err = s.config.DETDialect.Parse(t.Data)
	default:
		body, err = t.Option.Parse(t.Data)
	}
	if err != nil {
		return decode.Bytes(t.Data), err
	}
	return body, nil
}

func (l *leg) subnegotiation(from decode.Side, t *decode.Token) {
	body, err := l.parse(t)
	shown := Event{Body: body}
	l.maskBody(&shown, t)
	l.maskSwallowed(&shown, from, t)
	m := &message{leg: l, from: from, token: t, body: body, shown: shown.Body, note: faultNotes[t.Fault]}
	l.lastStraw[from] = straw{}

	l.checkFraming(from, t)
	whole := t.Fault == decode.NoFault || t.Fault == decode.FaultUnescapedIAC
	accepted := whole && !l.streams[from].doubts(t) && m.check(err)
	if !accepted && t.Fault != decode.FaultOverflow {
		m.excuse()
	}

	if l.shows(from, ShowCommands) {
		e := l.wireEvent(from, t)
		e.Body, e.Note, e.Related = shown.Body, m.note, m.answers
		if shown.Masked {
			l.streams[from].mask(e, shown.StandIn)
		}
		l.emit(e)
	}
	switch layer := t.Starts(); {
	case layer == decode.Compressed:
		m.startInflating(accepted)
	case layer == decode.Encrypted:
		l.goOpaque(from, "encrypted")
	case accepted:
		m.followUp()
	}
}

// followUp acts on a body that changes how the bytes after it are read.
func (m *message) followUp() {
	switch body := m.body.(type) {
	case *decode.Authentication:
		if body.Encrypts() {
			m.stopReading(m.from.Peer(), "encrypted")
			m.goOpaque(m.from, "encrypted")
		}
	case *decode.TerminalType, *decode.TN3270E, *decode.Regime:
		m.updateModes()
	}
}

// performerOf returns the side whose option a body from the given side is part of.
func performerOf(from decode.Side, body decode.Body) decode.Side {
	if body.Sender() == decode.DoSide {
		return from.Peer()
	}
	return from
}

// standing is a side's right to send bodies under one agreement, best first.
type standing uint8

const (
	allowed standing = iota
	unclear
	early
	forbidden
)

func (a *agreement) standing(side decode.Side) standing {
	switch {
	case a.unsure:
		return unclear
	case a.asks(side, yes):
		return early
	case a.on && !a.asks(side, no):
		// The peer's request to disable binds a side only once it has answered.
		return allowed
	}
	return forbidden
}

// check applies the rules that all options share, then the option's own. It
// returns false for a body that the receiver has reason to ignore.
func (m *message) check(parseErr error) bool {
	o, side := m.option(m.token.Option), performerOf(m.from, m.body)
	right, other := o.by[side].standing(m.from), o.by[side.Peer()].standing(m.from)
	if m.body.Sender() == decode.EitherSide && other < right {
		side, right, other = side.Peer(), other, right
	}
	m.sure = right != unclear

	switch {
	case right == forbidden && (other == allowed || other == early):
		m.wrongSide()
		return false
	case right == forbidden:
		m.fault(bodyNotEnabled, "sent %s although %s; the %s may ignore it or show it as garbage", m.label(), m.whyOff(o), m.from.Peer())
		return false
	case right == early:
		m.fault(bodyEarly, "sent %s before its own request for the option had a reply; the %s may drop it", m.label(), m.from.Peer())
	}
	if m.token.Option == decode.OptDET {
		m.checkDialect(parseErr)
	}
	switch {
	case errors.Is(parseErr, decode.ErrTooDeep):
		m.note = faultNotes[decode.FaultTooLong]
		m.report(bodyTooLong, m.from, m.token.Offset, "sent SB %s that is not decoded: %v", m.token.Option, parseErr).option = new(m.token.Option)
	case parseErr != nil:
		m.note = cmp.Or(m.note, "malformed")
		m.fault(malformedBody, "sent a malformed SB %s: %v; the %s may ignore or misread it", m.token.Option, parseErr, m.from.Peer())
	default:
		if tracker := m.tracker(m.token.Option, side); tracker != nil {
			tracker.track(m)
		} else {
			m.summarizeBody()
		}
	}
	return parseErr == nil
}

func (m *message) wrongSide() {
	said, may := "WILL", "DO"
	if m.body.Sender() == decode.WillSide {
		said, may = may, said
	}
	rule := wrongSideBody
	switch first, _, _ := strings.Cut(m.body.String(), " "); first {
	case "SEND":
		rule = wrongSideSend
	case "IS":
		rule = wrongSideIs
	}
	m.fault(rule, "sent %s, but it said %s and only the side that said %s may; the %s will not act on it", m.label(), said, may, m.from.Peer())
}

func (m *message) whyOff(o *option) string {
	for side := range o.by {
		a := &o.by[side]
		switch {
		case a.asks(m.from.Peer(), yes):
			return "it has not yet agreed to the option"
		case a.refusedAt[m.from] > 0:
			return fmt.Sprintf("the %s refused the option", m.from.Peer())
		case a.said[m.from].word == no:
			return "it had itself said no to the option"
		}
	}
	if o.by[decode.Client].negotiated || o.by[decode.Server].negotiated {
		return "the option is off"
	}
	return "the option was never negotiated"
}

// excuse keeps one fault from causing more findings. The body may have been
// meant as the reply to a request, or as a request that the peer will answer.
func (m *message) excuse() {
	o := m.option(m.token.Option)
	if i := slices.IndexFunc(o.waits, func(w *wait) bool { return !w.settled && w.owedBy() == m.from }); i >= 0 {
		o.waits[i].settled = true
	} else if !strings.HasPrefix(m.body.String(), "IS") {
		o.excused[m.from.Peer()]++
	}
	for side := range o.by {
		if tracker, ok := o.by[side].tracker.(interface{ missed(*message) }); ok {
			tracker.missed(m)
		}
	}
}
