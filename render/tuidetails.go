package render

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

// longestDetail is how many of an event's bytes the details show.
const longestDetail = 16 << 10

// A sheet gathers the lines that describe one event.
type sheet struct {
	*palette
	width int
	lines []string
}

func (s *sheet) paragraph(color ink, text string) {
	for _, line := range wrap(text, s.width-2) {
		s.lines = append(s.lines, " "+color.paint(line))
	}
}

func (s *sheet) field(name, value string) {
	nameWidth := max(len("answers"), len(name)) + 1
	for _, line := range wrap(value, s.width-nameWidth-2) {
		s.lines = append(s.lines, " "+s.dim.paint(pad(name, nameWidth))+line)
		name = ""
	}
}

func (s *sheet) bytes(name string, raw []byte) {
	if len(raw) > 0 {
		s.field(name, fmt.Sprintf("% x", raw[:min(len(raw), longestDetail)]))
	}
}

func (s *sheet) finding(f *annotate.Finding) {
	s.paragraph(s.severity[f.Rule.Severity], fmt.Sprintf("%s %s (%s)", f.Rule.Severity, f.Rule.ID, f.Reference))
	s.paragraph(ink{}, f.Message)
	s.paragraph(s.dim, f.Rule.Explanation)
}

// details describes the selected event, in at most the given number of rows.
func (m *model) details(width, rows int) []string {
	s := &sheet{palette: m.palette, width: width}
	h := m.current
	switch r := h.row(h.selected); {
	case !m.isShown(h.selected):
		s.paragraph(m.dim, "Nothing matches the filter. Esc clears it.")
	case r.Type == annotate.EventFinding:
		s.finding(r.Finding)
	case r.Type == annotate.EventSummary:
		for _, fact := range facts(r.Summary) {
			s.field(fact.Name, fact.Value)
		}
		s.field("findings", describeFindings(r.Summary))
	case r.Type == annotate.EventScreen:
		s.lines = r.Screen
	case r.Type == annotate.EventOpen:
		s.paragraph(m.bold, fmt.Sprintf("session %d  %s", h.number, describeConn(r.Conn)))
		s.paragraph(m.dim, strings.TrimSpace(r.Time.UTC().Format("2006-01-02 15:04:05 MST  ")+caveats(r.Conn)))
	case r.Type == annotate.EventEdit:
		s.paragraph(m.edit, r.label)
		s.field("reason", noteOf(r.Event))
		s.bytes("before", r.Edit.Before)
		s.bytes("after", r.Edit.After)
	default:
		s.wire(r, h.findingsOn(h.selected))
	}
	if len(s.lines) > rows {
		return append(s.lines[:rows-1:rows-1], m.dim.paint(" … Enter shows all"))
	}
	return s.lines
}

// wire puts what matters most first, since a small screen shows only the top.
func (s *sheet) wire(r row, findings []row) {
	s.paragraph(s.sideBold[r.From], r.label)
	s.bytes("bytes", r.Raw)
	for _, finding := range findings {
		s.finding(finding.Finding)
	}
	if r.Note != "" {
		s.field("meaning", noteOf(r.Event))
	}
	if r.Related != nil && r.Conn.Edited {
		s.field("answers", r.Related.Label+", relayed at "+seconds(r.Related.Time.Sub(r.Start)))
	} else if r.Related != nil {
		s.field("answers", r.Related.Label+" at "+seconds(r.Related.Time.Sub(r.Start)))
	}
	if r.Type.IsWire() {
		place := fmt.Sprintf("%s, byte %d", r.From, r.Offset)
		if r.Frame > 0 {
			place += fmt.Sprintf(", frame %d", r.Frame)
		}
		s.field("from", place)
	}
	if option, ok := r.About(); ok && option.Info().Purpose != "" {
		s.field("option", fmt.Sprintf("%d, %s (%s)", option, option.Info().Purpose, option.Info().Reference))
	}
	if fields, err := json.Marshal(r.Body); err == nil && r.Body != nil {
		s.field("fields", string(appendJSONText(nil, fields[:min(len(fields), longestDetail)], false)))
	}
}

// fullDetails is the page for the selected event: all of it, and every option.
func (m *model) fullDetails() []string {
	const unlimited, tableWidth = 1 << 20, 38
	return append(append(m.details(m.width, unlimited), ""), m.optionTable(tableWidth, unlimited)...)
}

var helpText = [][2]string{
	{"Moving", ""},
	{"j k, up down", "next or previous event; also Space, PgUp, PgDn, Ctrl-D, Ctrl-U"},
	{"g G, Home End", "first or last event; G follows the live end, F switches that"},
	{"h l, left right", "previous or next session; also Tab"},
	{"] [", "next or previous finding, in any session"},
	{"r", "from a request to its reply and back, or a finding to its event"},
	{"Looking", ""},
	{"Enter", "the event in full, with every option as it stood then"},
	{"/ n N", "search; next or previous match"},
	{"f", "show only events with some text, such as an option or a side"},
	{"v", "hide or show data"},
	{"Esc", "clear the search and the filters"},
	{"Debugging a live session", ""},
	{"b", "switch a breakpoint on an option or a command on or off"},
	{"c", "forward the held command"},
	{"s", "forward it, and hold the session's next command"},
	{"e", "edit it in transcript notation; Enter forwards the result"},
	{"d", "drop it"},
	{"i", "inject a transcript line, such as S: IAC AYT"},
	{"q", "quit; all that is held is forwarded first"},
}

func (m *model) help() (lines []string) {
	for _, entry := range helpText {
		if entry[1] == "" {
			lines = append(lines, " "+m.sideBold[decode.Client].paint(entry[0]))
		} else {
			lines = append(lines, " "+m.bold.paint(pad(entry[0], 16))+entry[1])
		}
	}
	return lines
}
