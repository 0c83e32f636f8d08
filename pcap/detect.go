package pcap

import (
	"bytes"

	"github.com/telnetscope/telnetscope/decode"
)

// A verdict says what a connection carries.
type verdict uint8

const (
	verdictPending verdict = iota
	verdictTelnet
	verdictUnsure // given up while pending; a later negotiation takes it up again
	verdictBinary
	verdictTLS
	verdictSSH
	verdictHTTP
)

func (v verdict) rejects() bool { return v > verdictTelnet }

// A probe holds the chunks of a connection on an unknown port until they show
// whether it is Telnet: well-formed commands, with nothing but text before them.
type probe struct {
	chunks   []decode.Chunk
	size     int64 // of the streams so far
	cost     int
	scanners [2]scanner
}

// What a command counts towards a verdict, and how much is needed.
const (
	commandPoints     = 1 // GA, NOP and the like
	negotiationPoints = 2
	enoughAmongText   = negotiationPoints
	enoughAnywhere    = 2 * negotiationPoints
)

func (c *connection) examine(chunk *decode.Chunk) {
	if c.probe == nil {
		if chunk.Kind == decode.ChunkTick {
			return // with nothing sent yet, nothing is waiting on the clock
		}
		c.probe = &probe{}
	}
	p := c.probe
	switch s := &p.scanners[chunk.From]; chunk.Kind {
	case decode.ChunkGap:
		s.state, s.begun = inText, true
	case decode.ChunkData:
		if !s.begun {
			s.begun, c.verdict = true, knownProtocol(chunk.Data)
		}
		if c.verdict == verdictPending {
			s.scan(chunk.Data)
			c.verdict = p.judge(c.partial)
		}
	}
	switch c.verdict {
	case verdictTelnet:
		c.acceptProbe(*chunk)
	case verdictPending:
		// Tiny chunks count for more than their bytes, which bounds their number.
		const smallestChunk = 16
		if p.size += max(int64(len(chunk.Data))+chunk.Length, smallestChunk); p.size > maxProbe {
			if c.verdict = verdictUnsure; p.scanners[0].binary || p.scanners[1].binary {
				c.verdict = verdictBinary
			}
			return
		}
		held := *chunk
		held.Data = bytes.Clone(chunk.Data)
		p.chunks = append(p.chunks, held)
		cost := len(held.Data) + 2*itemOverhead
		p.cost += cost
		c.tracker.probed += cost
	}
}

func (p *probe) judge(partial bool) verdict {
	a, b := &p.scanners[0], &p.scanners[1]
	points := a.points + b.points
	binary := a.binary || b.binary
	// From the middle of a stream, a short run of random bytes can pass for text.
	allText := a.text() && b.text() && (!partial || !a.high && !b.high)
	switch {
	case points >= enoughAnywhere, points >= enoughAmongText && allText:
		return verdictTelnet
	case a.binary && b.binary, binary && points == 0:
		return verdictBinary
	}
	return verdictPending
}

// acceptProbe opens the session and delivers it from its start.
func (c *connection) acceptProbe(last decode.Chunk) {
	p := c.probe
	c.dropProbe()
	// What the two ends negotiate says more about their roles than their ports do.
	swap := c.inferred && p.scanners[decode.Client].serverlike > p.scanners[decode.Server].serverlike
	if swap {
		c.client ^= 1
	}
	c.openSession()
	chunks := append(p.chunks, last) //nolint:gocritic // the probe is not used again
	for i := range chunks {
		if swap && chunks[i].Kind != decode.ChunkTick {
			chunks[i].From = chunks[i].From.Peer()
		}
		c.observer(&chunks[i])
	}
}

func (c *connection) probeCost() int {
	if c.probe == nil {
		return 0
	}
	return c.probe.cost
}

func (c *connection) dropProbe() {
	c.tracker.probed -= c.probeCost()
	c.probe = nil
}

var httpOpenings = []string{"HTTP/1.", "GET /", "POST /", "HEAD /", "PUT /", "DELETE /", "OPTIONS /", "PATCH /", "PRI * HTTP/2"}

// knownProtocol recognises the first bytes of protocols that start as text and
// may carry anything later, and of TLS.
func knownProtocol(data []byte) verdict {
	if len(data) >= 5 && data[0] >= 20 && data[0] <= 23 && data[1] == 3 && data[2] <= 4 {
		return verdictTLS
	}
	if bytes.HasPrefix(data, []byte("SSH-")) {
		return verdictSSH
	}
	for _, opening := range httpOpenings {
		if len(data) >= len(opening) && string(data[:len(opening)]) == opening {
			return verdictHTTP
		}
	}
	return verdictPending
}

// The commands of RFC 854 that the scanner tells apart.
const (
	commandEOR  = 239
	commandSE   = 240
	commandSB   = 250
	commandWILL = 251
	commandDO   = 253
	commandDONT = 254
	commandIAC  = 255
)

func startsWithNegotiation(data []byte) bool {
	return len(data) >= 3 && data[0] == commandIAC && data[1] >= commandSB && data[1] <= commandDONT
}

type scanState uint8

const (
	inText scanState = iota
	afterIAC
	afterVerb
	inBody
	afterIACInBody
)

// A scanner weighs one direction. It stops at the first sign of binary data, since
// enough of that contains every command by chance.
type scanner struct {
	state      scanState
	verb, last byte
	begun      bool

	points     int
	serverlike int

	binary, high bool
	nuls         int // other than in CR NUL
	controls     int // characters that text has no use for
}

// text reports whether all so far, beside commands, is text in some character set.
func (s *scanner) text() bool  { return !s.binary && s.nuls == 0 && s.controls == 0 }
func (s *scanner) ascii() bool { return s.text() && !s.high }

func (s *scanner) scan(data []byte) {
	for _, b := range data {
		if s.binary {
			return
		}
		switch s.state {
		case inText:
			if b < ' ' || b > '~' {
				s.unprintable(b)
			}
		case afterIAC:
			s.command(b)
		case afterVerb:
			s.option(b)
		case inBody:
			if b == commandIAC {
				s.state = afterIACInBody
			}
		case afterIACInBody:
			if s.state = inBody; b == commandSE {
				s.state, s.points = inText, s.points+negotiationPoints
			} else if b != commandIAC {
				s.binary = true
			}
		}
		s.last = b
	}
}

func (s *scanner) unprintable(b byte) {
	// A little is allowed for noise on a serial line, keys pressed early, and padding.
	const toleratedControls, toleratedNULs = 4, 64
	switch {
	case b == commandIAC:
		s.state = afterIAC
	case b > 0x7f:
		s.high = true
	case b == 0:
		s.nuls += boolToInt(s.last != '\r')
		s.binary = s.nuls > toleratedNULs
	case b >= '\a' && b <= 0x0f, b == 0x1b, b == 0x7f:
	default:
		s.controls++
		s.binary = s.controls > toleratedControls
	}
}

func (s *scanner) command(b byte) {
	s.state = inText
	switch {
	case b == commandIAC:
		s.high = true
	case b >= commandSB:
		s.state, s.verb = afterVerb, b
	case b >= commandEOR && b != commandSE:
		// Runs of 255 and its neighbours are common in binary data: small negative numbers.
		if s.ascii() {
			s.points += commandPoints
		}
	default:
		s.binary = true
	}
}

func (s *scanner) option(option byte) {
	const (
		echo, terminalType, windowSize = 1, 24, 31
		speed, display, environment    = 32, 35, 39
		lastStandard                   = 49
	)
	s.state = inText
	switch {
	case option >= commandEOR:
		s.high = true
		return
	case s.verb == commandSB:
		s.state = inBody
		return
	case s.verb == commandDONT && s.points == 0:
		s.points += commandPoints // IAC DONT is also the byte-order mark of UTF-16
	case option <= lastStandard || s.ascii() || s.text() && s.points == 0: // IAC WILL 144 also starts each frame of an MP3
		s.points += negotiationPoints
	}
	// A server offers to echo, and asks about the terminal.
	offers := boolToInt(s.verb == commandWILL) - boolToInt(s.verb == commandDO)
	switch option {
	case echo:
		s.serverlike += offers
	case terminalType, windowSize, speed, display, environment:
		s.serverlike -= offers
	}
}
