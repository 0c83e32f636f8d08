package annotate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

// A Summary is how a session stood at its end. For a session that was edited,
// it is the server's view, and Details says where the client's differs.
type Summary struct {
	// Bytes is how much each side sent, as it was on the wire.
	Bytes [2]int64
	// Lost is how much more each side sent that was not captured.
	Lost    [2]int64
	Options []OptionState
	// Mode says in plain words who echoes, how input is sent, and in how many bits.
	Mode string
	// TerminalTypes is the list as it was learnt, and TerminalType is the name in
	// force. They are the peer's own bytes.
	TerminalTypes []string
	TerminalType  string
	Details       []Detail
	// Waiting lists the replies that were still owed, and not yet overdue.
	Waiting []string
	// Findings is in order of severity, and includes those that were only counted.
	Findings []FindingCount
	Edits    int
	// Ended says why the session ended, unless both sides closed.
	Ended string
}

// OptionState is an option's state for each side that could perform it.
type OptionState struct {
	Option decode.Option
	States [2]State
}

// A Detail is a value that the session settled on, in text that is safe to print.
type Detail struct {
	Name, Value string
}

// Count returns the number of findings of one severity.
func (s *Summary) Count(severity Severity) (total int) {
	for _, entry := range s.Findings {
		if entry.Rule.Severity == severity {
			total += entry.Count
		}
	}
	return total
}

// mostDetails bounds what a peer can add to the summary with its variables.
const mostDetails = 100

func (l *leg) setDetail(name, value string) {
	detail := Detail{name, shorten(value)}
	if i := slices.IndexFunc(l.details, func(d Detail) bool { return d.Name == name }); i >= 0 {
		l.details[i] = detail
	} else if len(l.details) < mostDetails {
		l.details = append(l.details, detail)
	}
}

// summarizeBody gives an option with no state its line in the summary: the
// latest body or, for those that carry a stream of messages, who sent any.
func (m *message) summarizeBody() {
	const msdp, atcp, kermit = 69, 200, 47
	switch option := m.token.Option; option {
	case decode.OptMCCP1, decode.OptMCCP2, decode.OptMCCP3, decode.OptStartTLS, kermit:
	case decode.OptGMCP, decode.OptZMP, msdp, atcp:
		m.options[option].messages[m.from]++
	default:
		if option.Info().Decoded {
			m.setDetail(option.String(), m.shown.String())
		}
	}
}

func (s *session) summarize(ended string) *Summary {
	client, server := s.legs[decode.Client], s.legs[decode.Server]
	summary := &Summary{
		Bytes: s.bytes, Mode: server.mode(), Details: server.allDetails(), Edits: s.edits, Ended: ended,
		TerminalTypes: slices.Clone(server.terminal.names), TerminalType: server.terminal.inForce,
		Findings: slices.SortedStableFunc(slices.Values(s.tally), func(a, b FindingCount) int { return compareRules(a.Rule, b.Rule) }),
	}
	summary.Lost = [2]int64{client.streams[decode.Client].lost, server.streams[decode.Server].lost}
	mentioned := map[decode.Option]bool{}
	s.eachLeg(func(l *leg) {
		summary.Waiting = append(summary.Waiting, l.stillOwed()...)
		for number, o := range l.options {
			if o.by[decode.Client].negotiated || o.by[decode.Server].negotiated {
				mentioned[number] = true
			}
		}
	})
	var differs []string
	for _, number := range slices.Sorted(maps.Keys(mentioned)) {
		entry := OptionState{Option: number}
		for _, side := range sides {
			entry.States[side] = server.option(number).finalState(side)
			if state := client.option(number).finalState(side); state != entry.States[side] {
				differs = append(differs, number.String()+" "+state.String()+" for the "+side.String())
			}
		}
		summary.Options = append(summary.Options, entry)
	}
	if name := client.terminal.inForce; name != summary.TerminalType && name != "" {
		differs = append(differs, "terminal "+decode.Word(name))
	}
	if client != server {
		for _, detail := range client.allDetails() {
			if !slices.Contains(summary.Details, detail) {
				differs = append(differs, detail.Name+" "+detail.Value)
			}
		}
	}
	if len(differs) > 0 {
		summary.Details = append(summary.Details, Detail{"client's view", strings.Join(differs, "; ")})
	}
	return summary
}

func (l *leg) allDetails() []Detail {
	details := slices.Clone(l.details)
	for _, number := range slices.Sorted(maps.Keys(l.options)) {
		if sent := l.options[number].messages; sent != [2]int{} {
			details = append(details, Detail{number.String() + " messages", fmt.Sprintf("client %d, server %d", sent[decode.Client], sent[decode.Server])})
		}
	}
	for _, side := range sides {
		if endings := l.streams[side].text.lineEndings(); endings != "" {
			details = append(details, Detail{side.String() + " lines end", endings})
		}
	}
	return details
}

func (l *leg) mode() string {
	if format := l.streams[decode.Server].records.format; format != decode.NoRecords {
		return format.String() + ", a screen at a time, EBCDIC records"
	}
	return strings.Join([]string{l.echoMode(), l.inputMode(), l.bitMode()}, ", ")
}

// inEffect reports whether an option is on, or was when it was asked to go off.
func (l *leg) inEffect(number decode.Option, side decode.Side) bool {
	return l.state(number, side) != Unknown && l.options[number] != nil && l.options[number].by[side].on
}

func (l *leg) echoMode() string {
	client, server := l.inEffect(decode.OptEcho, decode.Client), l.inEffect(decode.OptEcho, decode.Server)
	switch {
	case client && server:
		return "both sides echo"
	case server:
		return "server echoes"
	case client:
		return "client echoes back to the server"
	case l.state(decode.OptEcho, decode.Server) == Unknown:
		return "echo unknown"
	}
	return "client echoes locally"
}

func (l *leg) inputMode() string {
	switch {
	case l.det != nil:
		return "a form at a time"
	case l.inEffect(decode.OptLinemode, decode.Client):
		if t, ok := l.options[decode.OptLinemode].by[decode.Client].tracker.(*linemodeTracker); ok && t.mode&modeEdit != 0 {
			return "a line at a time (LINEMODE)"
		}
		return "a character at a time (LINEMODE)"
	case l.inEffect(decode.OptSGA, decode.Server):
		return "a character at a time"
	case l.state(decode.OptSGA, decode.Server) == Unknown:
		return "line or character mode unknown"
	}
	return "a line at a time"
}

func (l *leg) bitMode() string {
	var words [2]string
	for _, side := range sides {
		switch {
		case l.inEffect(decode.OptBinary, side):
			words[side] = "binary"
		case l.state(decode.OptBinary, side) == Unknown:
			words[side] = "7-bit or binary"
		default:
			words[side] = "7-bit"
		}
	}
	if words[decode.Client] == words[decode.Server] {
		return words[decode.Client]
	}
	return words[decode.Client] + " from the client and " + words[decode.Server] + " from the server"
}
