package annotate

import (
	"slices"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

// A tracker follows one option's subnegotiations while the option is on.
type tracker interface {
	// track is given each well-formed body from a side that may send it.
	track(m *message)
}

// trackers is the table of options that have state, rules or a line in the summary.
var trackers = map[decode.Option]struct {
	new func() tracker
	// shared says that one WILL and DO serve both directions.
	shared bool
	// section is where the specification says who sends what.
	section string
}{
	decode.OptStatus:         {new: func() tracker { return statusTracker{} }, section: " §5"},
	decode.OptNAOL:           {new: func() tracker { return outputSizeTracker(decode.OptNAOL) }},
	decode.OptNAOP:           {new: func() tracker { return outputSizeTracker(decode.OptNAOP) }},
	decode.OptByteMacro:      {new: func() tracker { return &macroTracker{} }, section: " §5"},
	decode.OptDET:            {new: func() tracker { return &detTracker{} }, shared: true},
	decode.OptTerminalType:   {new: func() tracker { return &terminalTracker{} }, section: " §5"},
	decode.OptOutputMarking:  {new: func() tracker { return markingTracker{} }, section: " §5"},
	decode.Opt3270Regime:     {new: func() tracker { return &regimeTracker{} }, shared: true},
	decode.OptNAWS:           {new: func() tracker { return windowTracker{} }, section: " §2"},
	decode.OptTerminalSpeed:  {new: func() tracker { return speedTracker{} }, section: " §4"},
	decode.OptLinemode:       {new: func() tracker { return &linemodeTracker{} }, shared: true, section: " §2"},
	decode.OptXDisplay:       {new: func() tracker { return displayTracker{} }, section: " §4"},
	decode.OptOldEnviron:     {new: func() tracker { return environTracker{} }, section: " §2"},
	decode.OptAuthentication: {new: func() tracker { return &authTracker{} }, section: " §2"},
	decode.OptEncrypt:        {new: func() tracker { return &encryptTracker{} }, section: " §2"},
	decode.OptNewEnviron:     {new: func() tracker { return environTracker{} }, section: " §2"},
	decode.OptTN3270E:        {new: func() tracker { return &tn3270eTracker{} }, shared: true, section: " §7"},
	decode.OptCharset:        {new: func() tracker { return charsetTracker{} }, shared: true, section: " §2"},
	decode.OptComPort:        {new: func() tracker { return &comPortTracker{} }, shared: true},
	decode.OptZMP:            {new: func() tracker { return zmpTracker{} }, shared: true},
	decode.OptGMCP:           {new: func() tracker { return gmcpTracker{} }, shared: true},
}

// tracker returns the tracker for one side's performing an option, or nil.
func (l *leg) tracker(number decode.Option, side decode.Side) tracker {
	entry, known := trackers[number]
	if !known {
		return nil
	}
	if entry.shared {
		side = decode.Client
	}
	a := &l.option(number).by[side]
	if a.tracker == nil {
		a.tracker = entry.new()
		if starter, ok := a.tracker.(interface{ start(*leg) }); ok {
			starter.start(l)
		}
	}
	return a.tracker
}

// A message is one subnegotiation on its way through the checks.
type message struct {
	*leg
	from  decode.Side
	token *decode.Token
	body  decode.Body
	// shown is the body with its secrets masked.
	shown decode.Body
	// sure says that the option's state is known, so rules about it can be applied.
	sure bool

	note    string
	answers *Ref
}

func (m *message) label() string {
	return shortenTo(72, strings.TrimSpace(m.token.Option.String()+" "+m.shown.String()))
}

// fault reports the sender, unless the rule needs state that is not known, or is
// about a value that an undoubled 255 has already been blamed for.
func (m *message) fault(rule *Rule, format string, args ...any) {
	if rule.stateless && m.token.Fault == decode.NoFault || !rule.stateless && m.sure {
		c := m.report(rule, m.from, m.token.Offset, format, args...)
		c.option, c.related = new(m.token.Option), m.answers
	}
}

// expect notes that this message calls for a reply of the kind that key names.
func (m *message) expect(rule *Rule, key string) {
	o := m.options[m.token.Option]
	if len(o.waits) == mostRequests {
		o.excused[o.waits[0].owedBy()]++
		o.waits[0].settled = true
		o.waits = o.waits[1:]
	}
	w := m.await(rule, m.from, m.token, m.label())
	w.key, w.body, w.settled = key, m.body, w.settled || !m.sure
	// A side that has been told to switch the option off need not answer.
	for side := range o.by {
		w.settled = w.settled || len(o.by[side].requests) > 0 && o.by[side].requests[0].word == no
	}
	o.waits = append(o.waits, w)
}

// answer takes the oldest request that this message is the reply to, or nil.
func (m *message) answer(key string) decode.Body {
	o := m.options[m.token.Option]
	i := slices.IndexFunc(o.waits, func(w *wait) bool { return w.key == key && w.owedBy() == m.from })
	if i < 0 {
		return nil
	}
	w := o.waits[i]
	w.settled, m.answers = true, w.request
	o.waits = slices.Delete(o.waits, i, i+1)
	return w.body
}

// mustAnswer is answer for a message that may not come unasked.
func (m *message) mustAnswer(key string) decode.Body {
	request := m.answer(key)
	switch o := m.options[m.token.Option]; {
	case request != nil:
	case o.excused[m.from] > 0:
		o.excused[m.from]--
	case key == keySend:
		m.fault(unsolicitedIs, "sent %s with no SEND pending; the %s may ignore it", m.label(), m.from.Peer())
	default:
		m.fault(replyMismatch, "sent %s, a reply, with no request pending; the %s may ignore it", m.label(), m.from.Peer())
	}
	return request
}

// keySend is the key of a SEND, which IS answers.
const keySend = "SEND"

// isSend does the work for a plain SEND, and reports whether m was one.
func (m *message) isSend() bool {
	_, isSend := m.body.(*decode.Send)
	if isSend {
		m.expect(unansweredSend, keySend)
	}
	return isSend
}

func (o *option) dropWaits(drop func(*wait) bool) {
	o.waits = slices.DeleteFunc(o.waits, func(w *wait) bool {
		w.settled = w.settled || drop(w)
		return drop(w)
	})
}
