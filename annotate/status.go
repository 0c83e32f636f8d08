package annotate

import (
	"fmt"
	"strings"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

var statusMismatch = define(Rule{
	ID: "status-mismatch", Severity: Warning, Reference: "RFC 859 §5",
	Summary: "A STATUS report contradicts what was negotiated on the wire",
	Explanation: `A report covers every option, and one that it leaves out is off. Where it differs from the
		negotiation, the sender's idea of the session is wrong, or its report is.`,
})

type statusTracker struct{}

func (statusTracker) track(m *message) {
	report, ok := m.body.(*decode.Status)
	if m.isSend() || !ok {
		return
	}
	m.answer(keySend) // IS may also come unasked

	var claimed [256][2]bool
	for _, item := range report.Items {
		if verb, _ := decode.LookupCommand(item.Verb); verb == decode.WILL || verb == decode.DO {
			claimed[item.Option][performer(m.from, verb)] = true
		}
	}
	var wrong []string
	for number := range claimed {
		for _, side := range sides {
			option := decode.Option(number)
			state := m.state(option, side)
			if state > On || (state == On) == claimed[number][side] || option == decode.OptTimingMark || m.mayHaveCrossed(option, side) {
				continue
			}
			if state == On {
				wrong = append(wrong, fmt.Sprintf("leaves out %s, which is on for the %s", option, side))
			} else {
				wrong = append(wrong, fmt.Sprintf("lists %s, which is off for the %s", option, side))
			}
		}
	}
	if len(wrong) > 0 {
		m.fault(statusMismatch, "sent a STATUS report that %s; the two sides may disagree about the session", shorten(strings.Join(wrong, ", and ")))
	} else if !m.blind {
		m.note = "agrees with the wire"
	}
}

// mayHaveCrossed reports whether a report may have been written before the
// peer's last word on an option arrived.
func (m *message) mayHaveCrossed(number decode.Option, side decode.Side) bool {
	const longestTrip = time.Second
	o := m.options[number]
	if o == nil {
		return false
	}
	a := &o.by[side]
	own, peer := a.said[m.from], a.said[m.from.Peer()]
	switch {
	case a.unsure:
		return true
	case peer.command <= own.command:
		return false
	case m.answers != nil:
		return peer.offset > m.answers.Offset
	}
	return m.now.Sub(peer.time) < longestTrip
}
