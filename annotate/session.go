// Package annotate follows a Telnet session as an observer: it labels what each
// side sends, tracks the options, and reports which side broke which rule. It
// does no I/O, and its only clock is the time on the chunks.
package annotate

import (
	"bytes"
	"cmp"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// DefaultReplyTimeout is how long a reply may take, unless Config says otherwise.
const DefaultReplyTimeout = 5 * time.Second

// Level says which events are wanted. Each level drops more than the one before.
type Level uint8

// The levels.
const (
	ShowAll Level = iota
	ShowCommands
	ShowFindings
	ShowSummary
)

// Config holds the choices for annotating. The zero value is ready to use.
type Config struct {
	Show         Level
	ReplyTimeout time.Duration
	// Ignore lists rules that are neither reported nor counted.
	Ignore      []*Rule
	ShowSecrets bool
	// Charset is how data is read. Without it, an agreed CHARSET is followed.
	Charset *Charset
	// DETDialect is RFC 732 unless set.
	DETDialect decode.DETDialect
	// Screen asks for the Data Entry Terminal's form at each Go Ahead.
	Screen bool
}

// A session is one connection. Where a proxy may edit it, the two peers see
// different streams, so each is judged on a leg of its own: by what it really
// sent and received. Otherwise one leg serves both.
type session struct {
	number int
	config Config
	emit   func(*Event)

	conn    decode.Conn
	legs    [2]*leg // by the side that is judged there
	start   time.Time
	now     time.Time
	frame   int
	segment int64
	bytes   [2]int64
	edits   int

	tally  tally
	buffer Event
}

// Observe returns the observer for one session. It calls emit with each event,
// which is valid only during that call.
func Observe(number int, config Config, emit func(*Event)) decode.Observer {
	config.ReplyTimeout = cmp.Or(config.ReplyTimeout, DefaultReplyTimeout)
	config.DETDialect = cmp.Or(config.DETDialect, decode.RFC732)
	s := &session{number: number, config: config, emit: emit}
	return s.observe
}

func (s *session) observe(c *decode.Chunk) {
	if s.legs[decode.Client] == nil {
		s.open(c)
	}
	if c.Kind == decode.ChunkEnd {
		defer s.eachLeg((*leg).stopInflating)
	}
	if c.Time.After(s.now) {
		s.eachLeg(func(l *leg) { l.advance(c) })
		s.now = c.Time
	}
	s.frame = c.Frame

	l := s.legs[c.From]
	if c.Relayed {
		l = s.legs[c.From.Peer()]
	}
	switch c.Kind {
	case decode.ChunkData:
		if !c.Relayed {
			s.segment++
			s.bytes[c.From] += int64(len(c.Data))
		}
		l.receive(c)
	case decode.ChunkGap:
		l.gap(c.From, c.Length)
	case decode.ChunkClose:
		l.close(c)
	case decode.ChunkEdit:
		s.edit(c)
	case decode.ChunkEnd:
		s.end(c)
	}
}

func (s *session) open(c *decode.Chunk) {
	if c.Conn != nil {
		s.conn = *c.Conn
	}
	s.start, s.now, s.frame = c.Time, c.Time, c.Frame
	s.legs[decode.Client] = newLeg(s)
	if s.legs[decode.Server] = s.legs[decode.Client]; s.conn.Edited {
		s.legs[decode.Server] = newLeg(s)
	}
	if s.wants(ShowFindings) {
		s.emit(s.event(EventOpen, decode.Client))
	}
}

func (s *session) eachLeg(do func(*leg)) {
	do(s.legs[decode.Client])
	if s.conn.Edited {
		do(s.legs[decode.Server])
	}
}

// wants reports whether events that are shown up to the given level are wanted.
func (s *session) wants(level Level) bool { return s.config.Show <= level }

// event returns the session's one event, cleared for a new use.
func (s *session) event(kind EventType, from decode.Side) *Event {
	s.buffer = Event{Type: kind, Session: s.number, Conn: &s.conn, Time: s.now, Start: s.start, From: from, Frame: s.frame, Segment: s.segment}
	return &s.buffer
}

func (s *session) edit(c *decode.Chunk) {
	if len(c.Data)+len(c.After) > 0 {
		s.edits++
	}
	if !s.wants(ShowCommands) {
		return
	}
	e := s.event(EventEdit, c.From)
	e.Note = c.Reason
	e.Edit = &Edit{Before: c.Data, After: c.After}
	e.Edit.BeforeLabel, e.Edit.AfterLabel = s.describe(e, c.Data), s.describe(e, c.After)
	if e.Masked {
		e.Edit.Before, e.Edit.After = nil, nil
	}
	s.emit(e)
}

// describe labels one half of an edit, and notes its option and any secret.
func (s *session) describe(edit *Event, wire []byte) string {
	var decoder decode.Decoder
	var token decode.Token
	var labels [][]byte
	decoder.Feed(wire)
	for decoder.Next(&token) || decoder.Flush(&token) {
		var e Event
		e.fill(&token)
		if token.Kind == decode.TokenSubnegotiation {
			e.Body, _ = s.parse(&token)
			s.maskBody(&e, &token)
			edit.Masked = edit.Masked || e.Masked
		}
		if token.Kind == decode.TokenData && edit.From == decode.Client && s.mayBePassword(token.Data) {
			e.Masked, edit.Masked = true, true
		}
		if option, ok := e.About(); ok {
			edit.Option, edit.Edit.hasOption = option, true
		}
		labels = append(labels, e.AppendLabel(nil))
	}
	return string(bytes.Join(labels, []byte(", ")))
}

func (s *session) end(c *decode.Chunk) {
	s.eachLeg(func(l *leg) { l.end(c.Closed) })
	if c.Reason != "" && s.wants(ShowCommands) {
		e := s.event(EventClose, decode.Client)
		e.How, e.Note = HowEnd, c.Reason
		s.emit(e)
	}
	summary := s.summarize(c.Reason)
	e := s.event(EventSummary, decode.Client)
	e.Summary = summary
	s.emit(e)
}
