package annotate

import (
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// A leg is the two streams as one or both of the peers saw them.
type leg struct {
	*session
	options map[decode.Option]*option
	// blind says that options may have been negotiated out of sight.
	blind bool
	// hasRecords says that mainframe records have been used.
	hasRecords bool
	// commands counts the commands so far, which puts them in order.
	commands int64

	// current is the token being read. It is kept here to spare an allocation.
	current decode.Token
	waits   []*wait
	charges []charge
	// held are findings that wait to see whether they are the start of a loop.
	held []heldCharge

	secrets        secrets
	agreed         *Charset
	terminal       terminal
	details        []Detail
	det            *detTracker
	guessedRecords decode.RecordFormat
	// columns and lines are the size that NAOL and NAOP gave, or 0.
	columns, lines int
	lastStraw      [2]straw

	streams [2]stream
}

// A stream is one direction of a leg.
type stream struct {
	decoder decode.Decoder
	// data counts the data bytes so far, and lost the bytes in gaps.
	data, lost int64
	sentIAC    bool
	closed     bool
	// binary says that the sender may be in binary mode, as far as is known.
	binary bool

	// opaque says what the stream carries if that is no longer Telnet.
	opaque   string
	inflater *inflater

	footing
	synch
	spill
	text    textState
	records recordState
	reader  charsetReader
}

func newLeg(s *session) *leg {
	l := &leg{session: s, options: map[decode.Option]*option{}}
	l.secrets.charset = s.config.Charset
	for side := range l.streams {
		l.streams[side].urgentAt = -1
	}
	if s.conn.Partial {
		l.forget()
		l.streams[decode.Client].loseFooting()
		l.streams[decode.Server].loseFooting()
	}
	return l
}

// judges reports whether this leg has what the side itself sent.
func (l *leg) judges(side decode.Side) bool { return l.legs[side] == l }

func (l *leg) shows(side decode.Side, level Level) bool { return l.wants(level) && l.judges(side) }

// position is the offset of the stream's next byte.
func (st *stream) position() int64 { return st.decoder.Offset() + int64(len(st.decoder.Pending())) }

// advance lets the clock run up to a chunk's time.
func (l *leg) advance(c *decode.Chunk) {
	const patience = time.Second
	if len(l.held) > 0 && c.Time.Sub(l.held[0].time) >= patience {
		l.releaseHeld()
	}
	for side := 0; l.hasRecords && side < len(l.streams); side++ {
		if records := &l.streams[side].records; len(records.raw) > 0 && c.Time.Sub(records.time) >= patience {
			l.showRecord(decode.Side(side))
		}
	}
	if len(l.waits) > 0 {
		l.expire(c.Time, c.Stalled)
	}
}

func (l *leg) receive(c *decode.Chunk) {
	from, data := c.From, c.Data
	st := &l.streams[from]
	if l.hasRecords {
		l.showRecord(from.Peer())
	}
	if l.blind {
		st.sample(data)
	}
	if c.Urgent > 0 {
		st.mark(c.Urgent)
	}
	for len(data) > 0 {
		if st.inflater != nil {
			data = l.inflate(from, data)
		} else {
			data = l.readPlain(from, data)
		}
	}
	if open := len(st.decoder.Pending()); open >= opening && st.typedFrom == 0 {
		st.typedFrom = open
	}
}

// readPlain reads uncompressed bytes, and returns those after a compression marker.
func (l *leg) readPlain(from decode.Side, data []byte) []byte {
	st := &l.streams[from]
	if st.opaque == "" {
		inflater := st.inflater
		for st.decoder.Feed(data); st.opaque == "" && st.decoder.Next(&l.current); {
			if l.token(from, &l.current); st.inflater != inflater {
				return st.decoder.Rest()
			}
		}
		data = st.decoder.Rest()
	}
	if len(data) > 0 {
		token := decode.Token{Kind: decode.TokenData, Offset: st.decoder.Offset(), Raw: data, Data: data}
		st.decoder.Skip(int64(len(data)))
		st.data += int64(len(data))
		l.showData(from, &token, dataStyle{note: st.opaque})
	}
	return nil
}

func (l *leg) token(from decode.Side, t *decode.Token) {
	if t.Kind == decode.TokenData {
		l.data(from, t)
	} else {
		l.commands++
		l.streams[from].sentIAC = true
		l.showRecord(from)
		switch t.Kind {
		case decode.TokenCommand:
			l.command(from, t)
		case decode.TokenNegotiation:
			l.negotiation(from, t)
		default:
			l.subnegotiation(from, t)
		}
		l.streams[from].midBody = false
	}
	if len(l.charges) > 0 {
		l.publish()
	}
}

// wireEvent returns the event for a token.
func (l *leg) wireEvent(from decode.Side, t *decode.Token) *Event {
	st := &l.streams[from]
	e := l.event(0, from)
	e.fill(t)
	e.Urgent, e.Inflated = st.markIn(t), st.inflater != nil
	return e
}

func (l *leg) ref(from decode.Side, offset int64, label string) *Ref {
	return &Ref{From: from, Offset: offset, Time: l.now, Frame: l.frame, Label: shorten(label)}
}

// flush shows what a stream still holds. Unless judge is set, the stream may
// well have gone on, so a cut-off command is no fault.
func (l *leg) flush(from decode.Side, judge bool) {
	st := &l.streams[from]
	var token decode.Token
	if st.decoder.Flush(&token) {
		if !judge {
			st.doubtfulUntil = token.Offset + 1
		}
		l.token(from, &token)
	}
	l.showRecord(from)
	l.showUnfinishedCharacter(from)
	if z := st.inflater; z != nil {
		l.showCompressed(from, z.start)
		z.start = nil
	}
	l.endText(from, judge)
	l.publish()
}

// goOpaque stops reading a stream as Telnet. Whatever it negotiates from here
// on is out of sight.
func (l *leg) goOpaque(from decode.Side, what string) {
	if st := &l.streams[from]; st.opaque == "" {
		for _, o := range l.options {
			o.lastSeen = [2]State{o.finalState(decode.Client), o.finalState(decode.Server)}
			o.outOfSight = true
		}
		l.forget()
		st.opaque = what
		l.setDetail(from.String()+" stream", what)
	}
}

// stopReading is goOpaque from outside the stream, which may be in mid-command.
func (l *leg) stopReading(from decode.Side, what string) {
	l.flush(from, false)
	l.goOpaque(from, what)
}

func (l *leg) gap(from decode.Side, length int64) {
	st := &l.streams[from]
	l.releaseHeld()
	l.flush(from, false)
	if st.lost += length; l.shows(from, ShowCommands) {
		e := l.event(EventGap, from)
		e.Offset, e.Length = st.position(), length
		l.emit(e)
	}
	if st.inflater != nil {
		st.stopInflating()
		l.goOpaque(from, "compressed, and unreadable after the gap")
	}
	l.forget()
	l.secrets.gap(from)
	st.decoder.Skip(length)
	st.loseFooting()
	st.records.headless, st.discarding = true, false
}

func (l *leg) close(c *decode.Chunk) {
	if l.streams[c.From].closed && !c.Reset {
		return
	}
	l.releaseHeld()
	// A reset throws away what had not been sent yet.
	l.flush(c.From, !c.Reset)
	if l.shows(c.From, ShowCommands) {
		e := l.event(EventClose, c.From)
		if e.How = HowFin; c.Reset {
			e.How = HowReset
		}
		l.emit(e)
	}
	if !l.streams[c.From].closed {
		l.checkClosedAfter(c.From)
	}
	l.closeWaits(c.From)
	if c.Reset {
		l.excuseAll() // the peer can no longer answer
	}
	l.publish()
}

func (l *leg) end(closed bool) {
	l.releaseHeld()
	for _, side := range sides {
		l.flush(side, closed)
	}
	if closed {
		l.closeWaits(decode.Client)
		l.closeWaits(decode.Server)
		l.publish()
	}
}

var sides = [2]decode.Side{decode.Client, decode.Server}
