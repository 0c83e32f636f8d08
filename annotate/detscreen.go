package annotate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

// RFC 732 has no default size. This one is drawn until the real one is known.
const defaultColumns, defaultLines = 80, 24

type cell struct {
	char              byte
	protected, hidden bool
	// field numbers the FORMAT DATA that made the cell, or is 0.
	field uint16
}

// A screen is the form that DET subcommands build (RFC 732 §2). Positions are
// indexes into cells, line by line.
type screen struct {
	columns, lines int
	// growsWide and growsLong say that a dimension is a guess, to be stretched
	// to wherever the cursor is sent.
	growsWide, growsLong bool
	cells                []cell
	cursor               int
	fields               uint16
	inserting            bool
	// protectErased is RFC 1043's rule that blank cells are protected.
	protectErased bool

	// reply is where the terminal's next data belongs. Its present field began at
	// replyFrom, and the first at replyOrigin. replyField is how many separators it
	// has sent, and lost says that those led past the last field.
	reply, replyFrom, replyOrigin, replyField int
	lost                                      bool
	// requested says that a transmit subcommand has set reply.
	requested bool
}

func (s *screen) resize(columns, lines int) {
	s.growsWide, s.growsLong = columns == 0, lines == 0
	s.reshape(cmp.Or(columns, s.columns, defaultColumns), cmp.Or(lines, s.lines, defaultLines))
}

func (s *screen) reshape(columns, lines int) {
	if columns == s.columns && lines == s.lines {
		return
	}
	cells := make([]cell, columns*lines)
	for y := range min(lines, s.lines) {
		copy(cells[y*columns:(y+1)*columns], s.line(y))
	}
	move := func(at int) int {
		if s.columns == 0 {
			return 0
		}
		return min(at/s.columns, lines-1)*columns + min(at%s.columns, columns-1)
	}
	s.cursor, s.reply, s.replyFrom = move(s.cursor), move(s.reply), move(s.replyFrom)
	s.columns, s.lines, s.cells = columns, lines, cells
}

func (s *screen) line(y int) []cell { return s.cells[y*s.columns : (y+1)*s.columns] }

// address returns the position of (x,y), held to the screen.
func (s *screen) address(x, y int) int {
	if s.growsWide && x >= s.columns {
		s.reshape(x+1, s.lines)
	}
	if s.growsLong && y >= s.lines {
		s.reshape(s.columns, y+1)
	}
	return min(y, s.lines-1)*s.columns + min(x, s.columns-1)
}

func (s *screen) moveTo(x, y int) { s.cursor = s.address(x, y) }

func (s *screen) label(at int) string { return fmt.Sprintf("at (%d,%d)", at%s.columns, at/s.columns) }

func (s *screen) where() string { return s.label(s.cursor) }

// field returns the ends of the field that holds a position.
func (s *screen) field(at int) (start, end int) {
	for start = at; start > 0 && s.cells[start-1].field == s.cells[at].field; {
		start--
	}
	for end = at; end < len(s.cells) && s.cells[end].field == s.cells[at].field; {
		end++
	}
	return start, end
}

// fieldStarts lists where each field that passes the test starts.
func (s *screen) fieldStarts(test func(cell) bool) (starts []int) {
	for at, c := range s.cells {
		if (at == 0 || s.cells[at-1].field != c.field) && test(c) {
			starts = append(starts, at)
		}
	}
	return starts
}

func isOpen(c cell) bool { return !c.protected }

// nextOpen returns the start of the first unprotected field after a position.
func (s *screen) nextOpen(after int) (at int, found bool) {
	for at = after + 1; at < len(s.cells); at++ {
		if isOpen(s.cells[at]) && (at == 0 || s.cells[at-1].field != s.cells[at].field) {
			return at, true
		}
	}
	return 0, false
}

func (s *screen) erase(cells []cell) {
	for i := range cells {
		cells[i] = cell{protected: s.protectErased}
	}
}

func eraseText(cells []cell) {
	for i := range cells {
		cells[i].char = 0
	}
}

// apply carries out a subcommand.
func (s *screen) apply(det *decode.DET) {
	switch {
	case strings.HasPrefix(det.Command, "ERASE"):
		s.applyErase(det.Command)
	case strings.HasPrefix(det.Command, "TRANSMIT"):
		s.applyTransmit(det.Command)
	case det.Command == "FORMAT DATA":
		s.fields = max(s.fields+1, 1)
		for at := s.cursor; at < min(s.cursor+*det.Count, len(s.cells)); at++ {
			if s.cells[at].hidden {
				s.cells[at].char = 0 // a secret stays one
			}
			s.cells[at] = cell{s.cells[at].char, det.Format.Protection == "protected", det.Format.Hidden, s.fields}
		}
	case det.Command == "DATA TRANSMIT":
		s.startReply(s.address(*det.X, *det.Y))
	case det.Command == "FIELD SEPARATOR":
		next, found := s.nextOpen(s.replyFrom)
		s.reply, s.replyFrom, s.replyField, s.lost = next, next, s.replyField+1, s.lost || !found
	default:
		s.applyEdit(det)
	}
}

func (s *screen) applyEdit(det *decode.DET) {
	x, y, size := s.cursor%s.columns, s.cursor/s.columns, len(s.cells)
	switch det.Command {
	case "MOVE CURSOR":
		s.moveTo(*det.X, *det.Y)
	case "SKIP TO LINE":
		s.cursor = *det.Y%s.lines*s.columns + x
	case "SKIP TO CHAR":
		s.cursor = (y*s.columns + *det.X) % size
	case "UP":
		s.cursor = (s.cursor - s.columns + size) % size
	case "DOWN":
		s.cursor = (s.cursor + s.columns) % size
	case "LEFT":
		s.cursor -= min(x, 1)
	case "RIGHT":
		s.cursor = (s.cursor + 1) % size
	case "HOME":
		s.cursor = 0
	case "REVERSE TAB":
		starts := s.fieldStarts(isOpen)
		if before, _ := slices.BinarySearch(starts, s.cursor); before > 0 {
			s.cursor = starts[before-1]
		} else {
			s.cursor = 0
		}
	case "LINE INSERT":
		copy(s.cells[(y+1)*s.columns:], s.cells[y*s.columns:])
		s.erase(s.line(y))
	case "LINE DELETE":
		copy(s.cells[y*s.columns:], s.cells[(y+1)*s.columns:])
		s.erase(s.line(s.lines - 1))
	case "CHAR INSERT":
		copy(s.line(y)[x+1:], s.line(y)[x:])
		s.inserting = true
	case "CHAR DELETE":
		copy(s.line(y)[x:], s.line(y)[x+1:])
		s.erase(s.line(y)[s.columns-1:])
	}
}

func (s *screen) applyErase(command string) {
	x, y := s.cursor%s.columns, s.cursor/s.columns
	switch command {
	case "ERASE SCREEN":
		s.erase(s.cells)
		s.cursor = 0
	case "ERASE LINE":
		s.erase(s.line(y))
		s.cursor -= x
	case "ERASE REST OF SCREEN":
		s.erase(s.cells[s.cursor:])
	case "ERASE REST OF LINE":
		s.erase(s.line(y)[x:])
	case "ERASE FIELD":
		start, end := s.field(s.cursor)
		eraseText(s.cells[start:end])
		s.cursor = start
	case "ERASE REST OF FIELD":
		_, end := s.field(s.cursor)
		eraseText(s.cells[s.cursor:end])
	case "ERASE UNPROTECTED":
		for at, c := range s.cells {
			if isOpen(c) {
				s.cells[at].char = 0
			}
		}
		s.cursor, _ = s.nextOpen(-1)
	}
}

// applyTransmit notes where the reply will start, and moves the cursor to where
// the terminal leaves it.
func (s *screen) applyTransmit(command string) {
	lineStart := s.cursor - s.cursor%s.columns
	start, end := s.cursor, 0
	switch command {
	case "TRANSMIT SCREEN":
		start = 0
	case "TRANSMIT UNPROTECTED":
		start, _ = s.nextOpen(-1)
		end = start
	case "TRANSMIT MODIFIED":
		start, _ = s.nextOpen(-1)
		end = s.cursor
	case "TRANSMIT LINE":
		start, end = lineStart, lineStart+s.columns
	case "TRANSMIT REST OF LINE":
		end = lineStart + s.columns
	case "TRANSMIT FIELD":
		if start, end = s.field(s.cursor); end < len(s.cells) && !isOpen(s.cells[end]) {
			end, _ = s.nextOpen(end)
		}
	case "TRANSMIT REST OF FIELD":
		_, end = s.field(s.cursor)
	case "TRANSMIT REST OF SCREEN":
		for end = len(s.cells); end > start && s.cells[end-1].char == 0; {
			end--
		}
	}
	// The reply to an earlier request comes first, and this one's continues from it.
	if !s.requested {
		s.startReply(start)
	}
	s.cursor, s.requested = end%len(s.cells), true
}

func (s *screen) startReply(at int) {
	s.reply, s.replyFrom, s.replyOrigin, s.replyField, s.lost = at, at, at, 0, false
}

// expectReply is called when the terminal is given its turn. Unless it was told
// what to send, it starts with the first unprotected field from the cursor.
func (s *screen) expectReply() {
	if !s.requested {
		at := s.cursor
		if !isOpen(s.cells[at]) {
			at, _ = s.nextOpen(at)
		}
		s.startReply(at)
	}
	s.requested = false
}

func isDisplayable(b byte) bool { return b >= ' ' && b != 0x7f }

func countDisplayable(data []byte) (n int) {
	for _, b := range data {
		if isDisplayable(b) {
			n++
		}
	}
	return n
}

// put writes text from a position on. It returns the position after it, and
// whether any of it is hidden.
func (s *screen) put(at int, data []byte) (next int, hidden bool) {
	for _, b := range data {
		switch {
		case isDisplayable(b):
			s.cells[at].char, hidden = b, hidden || s.cells[at].hidden
			at++
		case b == '\r':
			at -= at % s.columns
		case b == '\n':
			at += s.columns
		case b == '\b' && at%s.columns > 0:
			at--
		}
		at %= len(s.cells)
	}
	return at, hidden
}

// write draws the application's text, and reports whether any of it is hidden.
func (s *screen) write(data []byte) (hidden bool) {
	if s.inserting {
		// The inserted character does not move the cursor.
		_, hidden = s.put(s.cursor, data[:1])
		s.inserting, data = false, data[1:]
	}
	next, alsoHidden := s.put(s.cursor, data)
	s.cursor = next
	return hidden || alsoHidden
}

// returned places the terminal's text, and says where and whether it is hidden.
// If bytes were missed, any of it may be.
func (s *screen) returned(data []byte, missed bool) (where string, hidden bool) {
	s.requested = false
	switch {
	case missed && slices.ContainsFunc(s.cells, func(c cell) bool { return c.hidden }):
		return "", true
	case s.lost || s.replyField > 0 && !s.cells[s.replyFrom].hidden && s.mayBeHidden():
		return fmt.Sprintf("field %d of the reply", s.replyField+1), s.mayBeHidden()
	}
	where = s.label(s.reply)
	s.reply, hidden = s.put(s.reply, data)
	return where, hidden
}

// mayBeHidden reports whether counting separators leads to a hidden field.
// Terminals differ on whether blank space between labels is a field, and
// coordinates can be wrong (they are in RFC 732 §6), so each way is tried.
func (s *screen) mayBeHidden() bool {
	inputs := s.fieldStarts(func(c cell) bool { return isOpen(c) || c.hidden })
	made := slices.DeleteFunc(slices.Clone(inputs), func(at int) bool { return s.cells[at].field == 0 })
	for _, starts := range [][]int{inputs, made} {
		origin, _ := slices.BinarySearch(starts, s.replyOrigin)
		for _, index := range []int{s.replyField, origin + s.replyField} {
			if index < len(starts) && s.cells[starts[index]].hidden {
				return true
			}
		}
	}
	return false
}

// layoutProblem says what RFC 1043 §5 has against a new field at the cursor.
func (s *screen) layoutProblem(count int) string {
	end := s.cursor + count
	if end > len(s.cells) {
		if s.growsWide || s.growsLong {
			return ""
		}
		return "runs off the screen"
	}
	if oldStart, oldEnd := s.field(s.cursor); (oldStart != s.cursor || oldEnd != end) &&
		slices.ContainsFunc(s.cells[s.cursor:end], func(c cell) bool { return c.field != 0 }) {
		return "overlaps another"
	}
	return ""
}

// draw returns the form's lines, down to the last that has something on it. An
// empty cell of an input field is _, and each cell of a hidden field is *.
func (s *screen) draw(showHidden bool) []string {
	lines := make([]string, s.lines)
	for y := range lines {
		text := make([]byte, s.columns)
		for x, c := range s.line(y) {
			switch {
			case c.hidden && (!showHidden || c.char == 0):
				text[x] = '*'
			case c.char > '~':
				text[x] = '?'
			case c.char != 0:
				text[x] = c.char
			case c.field != 0 && isOpen(c):
				text[x] = '_'
			default:
				text[x] = ' '
			}
		}
		lines[y] = string(text)
	}
	for len(lines) > 1 && strings.TrimSpace(lines[len(lines)-1]) == "" {
		lines = lines[:len(lines)-1]
	}
	return lines
}
