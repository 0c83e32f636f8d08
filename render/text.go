package render

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

// TextOptions holds the choices for the text view.
type TextOptions struct {
	Color bool
	// Hex adds each event's bytes.
	Hex bool
	// Width is where lines are wrapped, or 0 to leave them whole.
	Width int
	// SkipAhead drops events, and says how many, when the writer falls behind.
	// Without it the view waits for the writer.
	SkipAhead bool
}

// The columns: time, side, label and note.
const (
	timeWidth   = 7
	labelColumn = 17
	labelWidth  = 31
	// longestLabel is where a label is cut. JSON has all of it.
	longestLabel = 2000
)

// With SkipAhead, the trace is dropped once this much is unwritten, and
// findings and summaries too at the second limit.
const (
	traceBacklog    = 1 << 20
	findingsBacklog = 8 << 20
)

const spaces = "                                                                "

type textView struct {
	*output
	*palette
	options  TextOptions
	sessions map[int]*trace
	// last is the session whose line was written last.
	last  *trace
	label []byte

	skipped struct{ events, bytes, findings int64 }
}

// A trace is one session in the text view.
type trace struct {
	*textView
	number int
	start  time.Time
	// lastWire is the event on the last line, which a finding can stand under.
	lastWire struct {
		from        decode.Side
		offset, end int64
	}
	dataLines
	repeats
}

// NewText returns the text view.
func NewText(w io.Writer, options TextOptions) Renderer {
	if options.Width > 0 {
		options.Width = max(options.Width, 60)
	}
	return &textView{output: newOutput(w), palette: newPalette(options.Color), options: options, sessions: map[int]*trace{}}
}

func (v *textView) Event(e *annotate.Event) {
	if e.Type == annotate.EventCompressed {
		return
	}
	t := v.last
	if t == nil || t.number != e.Session {
		if t = v.sessions[e.Session]; t == nil {
			t = &trace{textView: v, number: e.Session, start: e.Start}
			v.sessions[e.Session] = t
		}
	}
	if e.Type == annotate.EventSummary {
		delete(v.sessions, e.Session)
	}
	if v.options.SkipAhead && v.skips(e) {
		return
	}
	t.event(e)
	if len(v.buf) < batch {
		return
	}
	if v.options.SkipAhead {
		v.offer()
	} else {
		v.send()
	}
}

// skips counts an event if there is no room for it.
func (v *textView) skips(e *annotate.Event) bool {
	limit := traceBacklog
	if e.Type == annotate.EventFinding || e.Type == annotate.EventSummary || e.Type == annotate.EventOpen {
		limit = findingsBacklog
	}
	if len(v.buf) >= limit {
		v.offer()
	}
	if len(v.buf) < limit {
		v.noteSkipped()
		return false
	}
	v.skipped.events++
	v.skipped.bytes += int64(e.Size())
	if e.Type == annotate.EventFinding {
		v.skipped.findings++
	}
	return true
}

func (v *textView) noteSkipped() {
	if v.skipped.events == 0 {
		return
	}
	note := fmt.Sprintf("... skipped %s (%s, %s): the output is not being read fast enough",
		plural(v.skipped.events, "event"), plural(v.skipped.bytes, "byte"), plural(v.skipped.findings, "finding"))
	v.buf = append(v.severity[annotate.Warning].append(v.buf, note), '\n')
	v.skipped.events, v.skipped.bytes, v.skipped.findings = 0, 0, 0
}

func (v *textView) Flush() error {
	if len(v.buf) < traceBacklog {
		v.noteSkipped()
		for _, t := range v.sessions {
			t.ageData()
			t.ageRepeats()
		}
	}
	v.offer()
	return v.err()
}

func (v *textView) Close() error {
	for _, t := range v.sessions {
		t.settle()
	}
	v.noteSkipped()
	if v.options.SkipAhead {
		return v.close(2 * time.Second)
	}
	return v.close(0)
}

// settle writes the lines that were still being gathered.
func (t *trace) settle() {
	t.settleData()
	t.settleRepeats()
}

func (t *trace) event(e *annotate.Event) {
	if e.Type == annotate.EventData {
		t.forgetRepeats()
		if t.gathers(e) {
			t.gather(e)
			return
		}
	}
	t.settleData()
	t.label = e.AppendLabel(t.label[:0])
	if e.Type != annotate.EventData && (e.Type.IsWire() || e.Type == annotate.EventEdit) && t.folds(e) {
		return
	}
	t.settleRepeats()

	switch e.Type {
	case annotate.EventOpen:
		t.heading("session", e)
	case annotate.EventFinding:
		t.finding(e)
	case annotate.EventEdit:
		t.edit(e)
	case annotate.EventScreen:
		t.screen(e.Screen)
	case annotate.EventSummary:
		t.summary(e)
	case annotate.EventClose, annotate.EventGap:
		if e.How == annotate.HowEnd {
			t.begin(e.Time, "", ink{})
			t.labelled(t.dim, []byte(noteOf(e)), "")
			break
		}
		t.beginSide(e.Time, e.From)
		t.labelled(t.bold, t.label, "")
	default:
		t.wire(e)
	}
}

func (t *trace) heading(title string, e *annotate.Event) {
	if t.last != nil {
		t.buf = append(t.buf, '\n')
	}
	t.last = t
	t.buf = t.bold.append(t.buf, title+" "+strconv.Itoa(t.number)+"  "+describeConn(e.Conn))
	if notes := caveats(e.Conn); notes != "" {
		t.buf = t.dim.append(t.buf, "  ("+notes+")")
	}
	t.buf = append(t.buf, '\n')
}

// resume says which session the next lines belong to, if that has changed.
func (t *trace) resume() {
	if t.last != t {
		t.last = t
		t.buf = append(append(t.buf, t.bold.on...), "session "...)
		t.buf = append(append(strconv.AppendInt(t.buf, int64(t.number), 10), t.bold.off...), '\n')
	}
	t.lastWire.end = -1
}

func (t *trace) beginSide(at time.Time, side decode.Side) { t.begin(at, side.String(), t.side[side]) }

// begin writes a line's time and side.
func (t *trace) begin(at time.Time, who string, color ink) {
	t.resume()
	var scratch [24]byte
	stamp := appendSeconds(scratch[:0], at.Sub(t.start))
	buf := append(append(t.buf, t.dim.on...), spaces[:max(0, timeWidth-len(stamp))]...)
	buf = append(append(append(buf, stamp...), t.dim.off...), "  "...)
	t.buf = append(color.append(buf, who), spaces[:labelColumn-timeWidth-2-len(who)]...)
}

func appendSeconds(dst []byte, d time.Duration) []byte {
	ms := max(d, 0).Milliseconds()
	dst = strconv.AppendInt(dst, ms/1000, 10)
	return append(dst, '.', byte('0'+ms/100%10), byte('0'+ms/10%10), byte('0'+ms%10))
}

func seconds(d time.Duration) string { return string(appendSeconds(nil, d)) }

func (t *trace) indent() { t.buf = append(t.buf, spaces[:labelColumn]...) }

// labelled ends a line with a label and a note.
func (t *trace) labelled(color ink, label []byte, note string) {
	if len(label) > longestLabel {
		label = fmt.Appendf(bytes.ToValidUTF8(label[:longestLabel], nil), "... (%d more characters)", len(label)-longestLabel)
	}
	room := t.options.Width - labelColumn
	if t.options.Width > 0 && max(len(label)+2, labelWidth)+len(note) > room {
		t.wrapped(color, string(label), note, room)
		return
	}
	t.buf = append(append(append(t.buf, color.on...), label...), color.off...)
	t.noted(utf8.RuneCount(label), note)
}

// noted ends a line whose label has the given width.
func (t *trace) noted(width int, note string) {
	if note != "" {
		t.buf = t.dim.append(append(t.buf, spaces[:max(2, labelWidth-width)]...), note)
	}
	t.buf = append(t.buf, '\n')
}

func (t *trace) wrapped(color ink, label, note string, room int) {
	lines := wrap(label, room)
	for _, line := range lines[:len(lines)-1] {
		t.buf = append(color.append(t.buf, line), '\n')
		t.indent()
	}
	last := lines[len(lines)-1]
	t.buf = color.append(t.buf, last)
	if width := ansi.StringWidth(last); note == "" || max(width+2, labelWidth)+len(note) <= room {
		t.noted(width, note)
		return
	}
	t.buf = append(t.buf, '\n')
	for _, line := range wrap(note, room-2) {
		t.indent()
		t.buf = append(t.dim.append(append(t.buf, "  "...), line), '\n')
	}
}

// wrap breaks text at spaces only, so that a name with hyphens stays whole.
func wrap(text string, width int) (lines []string) {
	for width > 0 && ansi.StringWidth(text) > width {
		line := ansi.Truncate(text, width, "")
		if space := strings.LastIndexByte(text[:len(line)+1], ' '); space > width/3 {
			line = text[:space]
		}
		if line == "" {
			break
		}
		lines, text = append(lines, line), strings.TrimPrefix(text[len(line):], " ")
	}
	return append(lines, text)
}

func (t *trace) wire(e *annotate.Event) {
	color, note := t.sideBold[e.From], e.Note
	if e.Type == annotate.EventData {
		color = ink{}
	}
	if e.Urgent > 0 && e.Command != decode.DM {
		note = strings.TrimPrefix(note+", urgent mark", ", ")
	}
	const shortHex = 8
	beside := t.options.Hex && len(e.Raw) <= shortHex
	if beside {
		note = strings.TrimSpace(fmt.Sprintf("%-10s  %s", fmt.Sprintf("% x", e.Raw), note))
	}
	t.beginSide(e.Time, e.From)
	t.labelled(color, t.label, note)
	if t.options.Hex && !beside {
		t.hexLines("", e.Raw)
	}
	t.lastWire.from, t.lastWire.offset, t.lastWire.end = e.From, e.Offset, e.Offset+int64(e.Size())
}

func (t *trace) hexLines(title string, raw []byte) {
	const perLine = 16
	for ; len(raw) > 0; raw = raw[min(perLine, len(raw)):] {
		t.indent()
		t.buf = append(t.dim.append(t.buf, fmt.Sprintf("  %s% x", title, raw[:min(perLine, len(raw))])), '\n')
		title = spaces[:len(title)]
	}
}

func (t *trace) edit(e *annotate.Event) {
	t.begin(e.Time, "edit", t.palette.edit)
	if e.Edit.IsNotice() {
		t.labelled(t.good, []byte(noteOf(e)), "")
		return
	}
	t.labelled(t.good, t.label, "to the "+e.From.Peer().String()+": "+noteOf(e))
	if t.options.Hex {
		t.hexLines("before ", e.Edit.Before)
		t.hexLines("after  ", e.Edit.After)
	}
}

// finding writes a finding under its event, or with its own time if that event
// is not the line above.
func (t *trace) finding(e *annotate.Event) {
	last := t.lastWire
	if t.last == t && last.from == e.From && e.Offset >= last.offset && e.Offset < last.end {
		t.indent()
	} else {
		t.beginSide(e.Time, e.From)
	}
	f := e.Finding
	title := f.Rule.Severity.String() + " " + f.Rule.ID + ":"
	text := title + " " + f.Message + " (" + f.Reference + ")"
	if e.Frame > 0 {
		text += " [frame " + strconv.Itoa(e.Frame) + "]"
	} else if e.Related != nil && e.Related.Frame > 0 {
		text += " [asked in frame " + strconv.Itoa(e.Related.Frame) + "]"
	}
	if f.Folds {
		text += "; further ones are only counted"
	}
	for i, line := range wrap(text, t.options.Width-labelColumn) {
		if rest, isFirst := strings.CutPrefix(line, title); i == 0 && isFirst {
			t.buf, line = t.severity[f.Rule.Severity].append(t.buf, title), rest
		} else if i > 0 {
			t.indent()
		}
		t.buf = append(append(t.buf, line...), '\n')
	}
}

func (t *trace) screen(lines []string) {
	t.resume()
	border := t.dim.paint("+"+strings.Repeat("-", len(lines[0]))+"+") + "\n"
	t.buf = append(t.buf, border...)
	for _, line := range lines {
		t.buf = append(t.dim.append(append(t.dim.append(t.buf, "|"), line...), "|"), '\n')
	}
	t.buf = append(t.buf, border...)
}
