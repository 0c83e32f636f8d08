package annotate

import (
	"fmt"
	"slices"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

var (
	unansweredRequest = define(Rule{
		ID: "unanswered-request", Severity: Warning, Reference: "RFC 854 p.2",
		Summary: "WILL or DO, or a request to disable, gets no reply",
		Explanation: `Every request to change an option must be answered, if only to refuse it. Many servers show
			no prompt until they have their answers. --refuse OPTION answers in the silent side's place.`,
	})
	rawPeer = define(Rule{
		ID: "raw-peer", Severity: Warning, Reference: "RFC 1123 §3.2.1", once: true,
		Summary: "Requests go unanswered and that side never sent IAC",
		Explanation: `This side is probably a plain TCP program, such as a script, netcat or a raw serial port.
			It takes the other side's negotiation as data, which shows as garbage or spoils the first command.
			Put the other side in raw mode, or make this one speak Telnet.`,
	})
	splitCommand = define(Rule{
		ID: "split-command", Severity: Hint, Reference: "RFC 854 p.14",
		Summary: "A command spanned TCP segments and then went unanswered",
		Explanation: `TCP may cut a stream anywhere, but some parsers expect each command to arrive in one read.
			If the same request is answered when it comes whole, that is the bug. --split 1 provokes it.`,
	})
)

// A wait is a request whose reply is owed.
type wait struct {
	rule    *Rule
	option  decode.Option
	request *Ref
	// split says that the request came in several segments.
	split    bool
	deadline time.Time
	// settled says that no finding is due: it was answered, excused or reported.
	settled bool

	// For a subnegotiation: what kind of reply it takes, and its own body.
	key  string
	body decode.Body
}

func (w *wait) owedBy() decode.Side { return w.request.From.Peer() }

// await starts the clock on a request. Deadlines are in the order of l.waits.
func (l *leg) await(rule *Rule, from decode.Side, t *decode.Token, label string) *wait {
	w := &wait{
		rule: rule, option: t.Option, request: l.ref(from, t.Offset, label), split: t.Split,
		deadline: l.now.Add(l.config.ReplyTimeout),
	}
	// A side that had already closed could not have replied.
	if w.settled = l.streams[from.Peer()].closed; w.settled {
		return w
	}
	if len(l.waits) == cap(l.waits) {
		l.waits = slices.DeleteFunc(l.waits, func(w *wait) bool { return w.settled })
		l.waits = slices.Grow(l.waits, len(l.waits))
	}
	l.waits = append(l.waits, w)
	return w
}

// expire reports the requests whose time is up. While the relay is stalled a
// reply may be stuck in it, so their time starts again.
func (l *leg) expire(now time.Time, stalled bool) {
	if stalled {
		for _, w := range l.waits {
			w.deadline = now.Add(l.config.ReplyTimeout)
		}
	}
	for len(l.waits) > 0 && (l.waits[0].settled || !now.Before(l.waits[0].deadline)) {
		if w := l.waits[0]; !w.settled {
			l.giveUp(w, w.deadline, "within "+l.config.ReplyTimeout.String())
		}
		l.waits[0], l.waits = nil, l.waits[1:]
	}
	l.publish()
}

// closeWaits reports what a side still owed when it closed.
func (l *leg) closeWaits(side decode.Side) {
	l.streams[side].closed = true
	for _, w := range l.waits {
		// Closing is the usual reply to LOGOUT (RFC 727 §5).
		if !w.settled && w.owedBy() == side && w.option != decode.OptLogout {
			l.giveUp(w, l.now, "before it closed")
		}
		w.settled = w.settled || w.owedBy() == side
	}
}

func (l *leg) excuseAll() {
	for _, w := range l.waits {
		w.settled = true
	}
}

func (l *leg) giveUp(w *wait, when time.Time, how string) {
	w.settled = true
	side, asker := w.owedBy(), w.request.From
	st := &l.streams[side]
	if w.rule != unansweredRequest && !l.options[w.option].isOn() {
		return // an early body, whose request is the one that went unanswered
	}

	var c *charge
	if w.rule == unansweredRequest && !st.sentIAC && !l.blind {
		c = l.report(rawPeer, side, st.position(),
			"did not answer %s %s and has sent no Telnet command at all; it may be a raw TCP program that takes negotiation as data",
			w.request.Label, how)
	} else {
		c = l.report(w.rule, side, st.position(), "did not answer %s %s; the %s may wait for the reply and seem to hang", w.request.Label, how, asker)
		c.option = &w.option
	}
	c.related, c.time, c.frame = w.request, when, 0
	if w.split {
		c = l.report(splitCommand, asker, w.request.Offset,
			"sent %s in several TCP segments and got no reply; the %s may only parse commands that arrive whole", w.request.Label, side)
		c.option, c.related, c.time, c.frame = &w.option, w.request, when, 0
	}
}

// stillOwed describes the replies that were neither given nor overdue at the end.
func (l *leg) stillOwed() (owed []string) {
	for _, w := range l.waits {
		if !w.settled && l.judges(w.owedBy()) {
			owed = append(owed, fmt.Sprintf("%s's reply to %s", w.owedBy(), w.request.Label))
		}
	}
	return owed
}
