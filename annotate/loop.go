package annotate

import (
	"slices"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

var negotiationLoop = define(Rule{
	ID: "negotiation-loop", Severity: Error, Reference: "RFC 1123 §3.2.1",
	Summary: "Rounds of negotiation on one option achieve nothing",
	Explanation: `Each side keeps answering the other's answer, or the option is switched on and off with nothing
		in between. The session floods and may never reach a prompt. The blame goes to the first needless message.
		--refuse OPTION breaks the loop, to confirm that it is the cause.`,
})

const (
	// loopTurns is how many needless messages, by turns, make a loop: four rounds.
	loopTurns = 8
	// loopFlips is how many changes of state with no data make one: three cycles.
	loopFlips = 6
	// loopPause is a silence that no loop has. A keep-alive does.
	loopPause = 2 * time.Second
	mostHeld  = 32
)

// A loop watches one agreement for the two shapes of RFC 1143: answers to
// answers, and on and off chasing each other.
type loop struct {
	reported bool

	turns      int
	firstWaste *Ref
	lastSide   decode.Side
	lastWaste  time.Time
	// peerData is how much data the side that did not start the run had sent.
	peerData int64

	flips int
	// again is the second request to switch on, the first that achieves nothing.
	again    *Ref
	lastFlip time.Time
	allData  int64
}

type heldCharge struct {
	charge
	agreement *agreement
}

// suspect reports a needless move. Once the exchange looks like a loop, which is
// to be one finding, the report is held until the negotiation has moved on.
func (m *move) suspect(rule *Rule, format string, args ...any) {
	if m.loop.reported {
		return
	}
	c := m.charge(rule, m.from, m.token.Offset, format, args...)
	if c.option = new(m.number); rule == redundantNegotiation && !m.continuesRun() {
		m.charges = append(m.charges, c)
		return
	}
	if len(m.held) == mostHeld {
		m.releaseHeld()
	}
	m.held = append(m.held, heldCharge{c, m.agreement})
}

// continuesRun reports whether a needless move follows others with nothing in between.
func (m *move) continuesRun() bool {
	p := &m.loop
	return p.turns > 0 && m.now.Sub(p.lastWaste) <= loopPause && m.streams[p.firstWaste.From.Peer()].data == p.peerData
}

func (l *leg) releaseHeld() {
	for i := range l.held {
		l.publishOne(&l.held[i].charge)
	}
	l.held = l.held[:0]
}

// wasted counts a move that achieves nothing.
func (m *move) wasted() {
	p := &m.loop
	if p.reported {
		return
	}
	if !m.continuesRun() {
		p.turns, p.lastSide, p.peerData = 1, m.from, m.streams[m.from.Peer()].data
		p.firstWaste = m.ref(m.from, m.token.Offset, m.label())
	}
	if p.lastWaste = m.now; p.lastSide != m.from {
		p.turns, p.lastSide = p.turns+1, m.from
	}
	if p.turns == loopTurns {
		m.reportLoop(p.firstWaste, "each side keeps answering the other")
	}
}

func (p *loop) switchOn(m *move) {
	if p.flips > 0 && p.again == nil {
		p.again = m.ref(m.from, m.token.Offset, m.label())
	}
}

// flipped counts a change of state.
func (m *move) flipped() {
	p := &m.loop
	data := m.streams[decode.Client].data + m.streams[decode.Server].data
	if data != p.allData || m.now.Sub(p.lastFlip) > loopPause {
		p.flips, p.again, p.allData = 0, nil, data
	}
	p.turns, p.flips, p.lastFlip = 0, p.flips+1, m.now
	if p.flips == loopFlips && p.again != nil && !p.reported {
		m.reportLoop(p.again, "the option keeps going on and off with no data in between")
	}
}

func (m *move) reportLoop(first *Ref, shape string) {
	m.loop.reported = true
	m.held = slices.DeleteFunc(m.held, func(h heldCharge) bool { return h.agreement == m.agreement })
	for _, r := range m.requests {
		r.wait.settled = true
	}
	c := m.report(negotiationLoop, first.From, first.Offset,
		"started a loop with a needless %s: %s, which floods the session", first.Label, shape)
	c.option, c.related = new(m.number), first
}
