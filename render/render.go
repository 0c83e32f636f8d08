// Package render shows events as text, JSON Lines, an HTML report or a
// full-screen view. A peer's bytes are escaped in all of them.
package render

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

// FlushInterval is how often a live source calls Flush.
const FlushInterval = 50 * time.Millisecond

// A Renderer shows the events of any number of sessions. Its methods must not
// be called concurrently.
type Renderer interface {
	Event(*annotate.Event)
	// Flush shows what has been held back for long enough. A live source calls
	// it every FlushInterval. It returns the first write error, if there was one.
	Flush() error
	// Close shows all that is left.
	Close() error
}

// describeConn names a session's two ends.
func describeConn(conn *decode.Conn) string {
	switch {
	case !conn.Client.IsValid():
		return safe(conn.Name)
	case !conn.Server.IsValid():
		return conn.Client.String() + " -> " + cmp.Or(safe(conn.Name), "no target")
	}
	return conn.Client.String() + " -> " + conn.Server.String()
}

// caveats says what limits the reading of a session.
func caveats(conn *decode.Conn) string {
	var notes []string
	if conn.Partial {
		notes = append(notes, "start or one direction not captured")
	}
	if conn.Inferred {
		notes = append(notes, "server inferred")
	}
	return strings.Join(notes, "; ")
}

func plural[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

var severities = []annotate.Severity{annotate.Error, annotate.Warning, annotate.Hint}

func describeFindings(s *annotate.Summary) string {
	var counts []string
	for _, severity := range severities {
		if n := s.Count(severity); n > 0 {
			counts = append(counts, plural(n, severity.String()))
		}
	}
	if counts == nil {
		return "none"
	}
	return strings.Join(counts, ", ")
}

// facts lists the lines of a summary between its options and its findings.
func facts(s *annotate.Summary) []annotate.Detail {
	lines := []annotate.Detail{{Name: "mode", Value: s.Mode}}
	add := func(name, value string) { lines = append(lines, annotate.Detail{Name: name, Value: value}) }
	if len(s.TerminalTypes) > 0 {
		terminal := decode.Word(s.TerminalType)
		if len(s.TerminalTypes) > 1 {
			var names []string
			for _, name := range s.TerminalTypes {
				names = append(names, decode.Word(name))
			}
			terminal += " (of " + strings.Join(names, ", ") + ")"
		}
		add("terminal", terminal)
	}
	lines = append(lines, s.Details...)
	add("bytes", fmt.Sprintf("client %d, server %d", s.Bytes[decode.Client], s.Bytes[decode.Server]))
	if s.Lost != [2]int64{} {
		add("not captured", fmt.Sprintf("client %d, server %d", s.Lost[decode.Client], s.Lost[decode.Server]))
	}
	if s.Edits > 0 {
		add("edits", fmt.Sprint(s.Edits))
	}
	if len(s.Waiting) > 0 {
		add("still owed", strings.Join(s.Waiting, "; "))
	}
	if s.Ended != "" {
		add("ended", safe(s.Ended))
	}
	return lines
}

var keepPunctuation = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// safe escapes text that is ours, but may quote a file or a library's error.
func safe(text string) string {
	return keepPunctuation.Replace(string(decode.AppendEscaped(nil, []byte(text), true)))
}

// noteOf returns an event's note. Those of edits and ends can come from a file.
func noteOf(e *annotate.Event) string {
	if e.Type == annotate.EventEdit || e.Type == annotate.EventClose {
		return safe(e.Note)
	}
	return e.Note
}
