package annotate

import (
	"github.com/telnetscope/telnetscope/decode"
)

var (
	redundantNegotiation = define(Rule{
		ID: "redundant-negotiation", Severity: Warning, Reference: "RFC 854 p.2",
		Summary: "A side asks for the state that is already in force",
		Explanation: `A side may only ask for a change. If its peer answers such messages, the two can go on
			answering each other for ever. The sender probably keeps no record of the option's state.`,
	})
	needlessReply = define(Rule{
		ID: "needless-reply", Severity: Hint, Reference: "RFC 854 p.2", once: true,
		Summary: "A side answers a message that changed nothing",
		Explanation: `A message that restates an option's state should get no answer. This does no harm until the
			side meets a peer with the same habit: then the two loop.`,
	})
	refusedDisable = define(Rule{
		ID: "refused-disable", Severity: Error, Reference: "RFC 854 p.2",
		Summary: "DONT is answered by WILL, or WONT by DO",
		Explanation: `Switching an option on may be refused, but switching it off may not, since every side must
			be able to fall back to the plain terminal. The two sides now disagree about the option.`,
	})
	repeatedRequest = define(Rule{
		ID: "repeated-refused-request", Severity: Warning, Reference: "RFC 854 p.3",
		Summary: "A refused request is made again, with no data from the refusing side in between",
		Explanation: `A refused request should not be repeated until something has changed. Asking again at once
			gets the same answer, and is how loops start.`,
	})
	echoBothSides = define(Rule{
		ID: "echo-both-sides", Severity: Warning, Reference: "RFC 857 §5",
		Summary: "ECHO is on in both directions",
		Explanation: `ECHO means sending back what the peer sends, not showing typed text locally. With both
			sides doing it each character can go round for ever. A client should answer DO ECHO with WONT.`,
	})
)

// mostRequests bounds the unanswered requests kept for one option.
const mostRequests = 64

// A move is one WILL, WONT, DO or DONT, and what was made of it.
type move struct {
	*leg
	*agreement
	from   decode.Side
	token  *decode.Token
	word   word
	number decode.Option

	action string
	// changes says that the move completes a change of state.
	changes bool
	answers *Ref
	note    string
}

func (m *move) label() string { return m.token.Command.String() + " " + m.number.String() }

func (l *leg) negotiation(from decode.Side, t *decode.Token) {
	side := performer(from, t.Command)
	m := move{leg: l, agreement: &l.option(t.Option).by[side], from: from, token: t, word: no, number: t.Option}
	if t.Command == decode.WILL || t.Command == decode.DO {
		m.word = yes
	}
	switch {
	case t.Option == decode.OptTimingMark:
		m.timingMark()
	case m.unsure:
		m.blindly()
	case len(m.requests) > 0 && m.asker != from:
		m.reply()
	case m.asks(from, m.word) || len(m.requests) == 0 && m.on == (m.word == yes):
		m.needless()
	default:
		m.request()
	}
	m.negotiated, m.lastWord = true, m.word
	m.said[from] = utterance{word: m.word, command: l.commands, offset: t.Offset, time: l.now}
	if m.action != "confirms" {
		l.lastStraw[from] = straw{}
	}
	if m.changes && !m.on {
		l.reset(t.Option, side)
	}

	if l.shows(from, ShowCommands) {
		e := l.wireEvent(from, t)
		e.Action, e.State, e.Related, e.Note = m.action, m.agreement.state(), m.answers, m.describe(side)
		l.emit(e)
	}
	switch t.Option {
	case decode.OptBinary, decode.OptEndOfRecord, decode.OptTN3270E, decode.Opt3270Regime:
		l.updateModes()
	case decode.OptEcho:
		m.checkEcho(side)
	case decode.OptSUPDUP:
		if m.changes && m.on {
			l.stopReading(from.Peer(), "SUPDUP")
			l.goOpaque(from, "SUPDUP")
		}
	case decode.OptDET:
		if m.changes && m.on {
			l.tracker(t.Option, side) // text is drawn even before the first subcommand
		}
	}
}

var changeNotes = [2][2]string{
	decode.Client: {"off for the client", "on for the client"},
	decode.Server: {"off for the server", "on for the server"},
}

func (m *move) describe(performer decode.Side) string {
	switch {
	case m.unsure && m.note == "" && !m.changes && m.answers == nil:
		return m.action + ", or replies to something unseen"
	case m.note != "":
		return m.action + ": " + m.note
	case m.changes && m.on:
		return m.action + ": " + changeNotes[performer][1]
	case m.changes:
		return m.action + ": " + changeNotes[performer][0]
	}
	return m.action
}

// ask names a move that opens an exchange.
func (m *move) ask() {
	switch m.token.Command {
	case decode.WILL:
		m.action = "offers"
	case decode.DO:
		m.action = "requests"
	default:
		m.action = "disables"
	}
}

func (m *move) enqueue() {
	if len(m.requests) == mostRequests {
		m.doubt()
		return
	}
	w := m.await(unansweredRequest, m.from, m.token, m.label())
	w.settled = w.settled || m.loop.reported
	m.asker, m.requests = m.from, append(m.requests, request{m.word, w})
}

func (m *move) dequeue() request {
	oldest := m.requests[0]
	oldest.wait.settled = true
	m.requests = m.requests[1:]
	return oldest
}

func (m *move) request() {
	m.ask()
	if m.word == yes && m.refusedAt[m.from] == m.streams[m.from.Peer()].data+1 {
		m.note = "again, after a refusal"
		m.suspect(repeatedRequest, "sent %s again although the %s had refused and has sent no data since; this can become a loop",
			m.label(), m.from.Peer())
		m.wasted()
	} else if m.word == yes {
		m.loop.switchOn(m)
	}
	if m.word == no {
		// The peer may see this before it answers an earlier body, and then need not.
		for _, w := range m.options[m.number].waits {
			w.settled = true
		}
	}
	m.enqueue()
}

// reply handles the answer to the oldest request. A request that crosses it on
// the wire serves as its answer (RFC 854 p.2).
func (m *move) reply() {
	if m.requests[0].word == no && m.word == yes && m.mayEcho[m.from][yes] > 0 {
		m.needless() // it answers something that came before the request
		return
	}
	oldest := m.dequeue()
	m.answers = oldest.wait.request
	switch {
	case oldest.word == m.word:
		if m.action = "confirms"; m.word == yes {
			m.action = "accepts"
		}
		m.on, m.changes, m.mayRefuse, m.refusedAt = m.word == yes, true, [2]bool{}, [2]int64{}
		m.flipped()
	case m.word == no:
		m.refuse()
	default:
		m.action, m.note = "refuses", "to switch it off"
		c := m.report(refusedDisable, m.from, m.token.Offset,
			"answered %s with %s, but switching an option off may not be refused; the two sides now disagree about it", m.answers.Label, m.token.Command)
		c.option, c.related = new(m.number), m.answers
		m.doubt()
	}
}

func (m *move) refuse() {
	m.action, m.changes = "refuses", true
	if m.refusedAt[m.asker] == m.streams[m.from].data+1 {
		m.wasted()
	}
	m.mayRefuse[m.asker], m.refusedAt[m.asker] = true, m.streams[m.from].data+1
	m.noteStraw(m.asker, closedAfterRefusal, m.number, m.ref(m.from, m.token.Offset, m.label()))
	if len(m.requests) > 0 {
		// The asker had already changed its mind, and that needs no answer now.
		m.dequeue()
		m.mayEcho[m.from][no]++
	}
}

// needless handles a move that changes nothing.
func (m *move) needless() {
	peer := m.from.Peer()
	if m.action, m.note = "repeats", "already off"; m.word == yes {
		m.note = "already on"
	}
	switch {
	case m.number == decode.Opt3270Regime && m.on && m.word == yes:
		m.note = "to choose again, as RFC 1041 §5 requires"
		return
	case m.asks(m.from, m.word):
		m.note = "no reply yet"
		m.mayEcho[peer][yes]++
		m.mayEcho[peer][no]++
	case m.mayEcho[m.from][m.word] > 0:
		m.action = "confirms"
		m.mayEcho[m.from][m.word]--
		if m.word == yes || m.said[peer].word == no {
			m.suspect(needlessReply, "sent %s in answer to a message that changed nothing; with a peer that does the same, this loops", m.label())
		}
	case m.word == no && m.mayRefuse[m.from]:
		if m.action, m.note = "declines", "it was never on"; m.refusedAt[m.from] > 0 {
			m.action, m.note = "confirms", "the refusal"
		}
		m.mayRefuse[m.from] = false
		m.mayEcho[peer][no]++
	default:
		m.suspect(redundantNegotiation, "sent %s although the option is %s; if the %s answers it, the two may loop", m.label(), m.note, peer)
		m.mayEcho[peer][m.word]++
	}
	m.wasted()
}

// blindly handles a move while the state is unknown. It may be a request or the
// reply to one that was not seen, so nothing is owed.
func (m *move) blindly() {
	switch peer := &m.said[m.from.Peer()]; {
	case peer.word == m.word && !peer.refused:
		if m.action = "confirms"; m.word == yes {
			m.action = "accepts"
		}
		m.on, m.changes, m.unsure, m.mayRefuse = m.word == yes, true, false, [2]bool{true, true}
		m.reset(m.number, performer(m.from, m.token.Command))
		// Noise does not agree on an option, so both streams are plain Telnet.
		for side := range m.streams {
			m.streams[side].sampling, m.streams[side].noise = false, 0
		}
		return
	case peer.word == yes && !peer.refused:
		m.action, m.on, m.changes, peer.refused = "refuses", false, true, true
	default:
		m.ask()
	}
	if m.said[m.from].word == m.word {
		m.wasted()
	}
}

// timingMark handles the one option that keeps no state: each request stands
// alone, and is answered once (RFC 860 §4).
func (m *move) timingMark() {
	switch {
	case len(m.requests) > 0 && m.asker != m.from:
		if m.action, m.note = "refuses", "but has read this far"; m.word == yes {
			m.action, m.note = "accepts", "has got this far"
		}
		m.answers = m.dequeue().wait.request
	case m.word == no:
		m.action = "confirms"
	default:
		m.ask()
		if m.enqueue(); m.unsure && len(m.requests) > 0 {
			m.requests[len(m.requests)-1].wait.settled = true
		}
	}
}

func (m *move) checkEcho(side decode.Side) {
	if m.changes && m.on && len(m.requests) == 0 && m.leg.state(decode.OptEcho, side.Peer()) == On {
		c := m.report(echoBothSides, m.from, m.token.Offset,
			"agreed with %s while the %s already echoes; each side now sends back what the other sends", m.label(), side.Peer())
		c.option = new(m.number)
	}
}
