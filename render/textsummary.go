package render

import (
	"fmt"
	"strings"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

func pad(text string, width int) string { return text + strings.Repeat(" ", max(0, width-len(text))) }

func (t *trace) summary(e *annotate.Event) {
	s, lines := e.Summary, facts(e.Summary)
	t.heading("summary of session", e)

	const widest = 24
	width := labelColumn - 4
	var used []annotate.OptionState
	var off []string
	for _, option := range s.Options {
		if option.States == [2]annotate.State{} {
			off = append(off, option.Option.String())
		} else {
			used, width = append(used, option), max(width, len(option.Option.String()))
		}
	}
	for _, line := range lines {
		width = min(widest, max(width, len(line.Name)))
	}
	row := func(name string, color ink, value string) {
		for _, line := range wrap(value, t.options.Width-width-4) {
			t.buf = append(color.append(append(t.buf, "  "...), pad(name, width)), "  "...)
			t.buf, name = append(append(t.buf, line...), '\n'), ""
		}
	}

	const stateWidth = len("unknown") + 2
	if len(used) > 0 {
		row("option", t.dim, t.side[decode.Client].paint(pad("client", stateWidth))+t.side[decode.Server].paint("server"))
	}
	for _, option := range used {
		client, server := option.States[decode.Client], option.States[decode.Server]
		row(option.Option.String(), ink{}, t.state(client).paint(pad(client.String(), stateWidth))+t.state(server).paint(server.String()))
	}
	if len(off) > 0 {
		row("off for both", t.dim, strings.Join(off, ", "))
	}
	for _, line := range lines {
		row(line.Name, t.dim, line.Value)
	}
	row("findings", t.dim, describeFindings(s))
	for _, entry := range s.Findings {
		times := ""
		if entry.Count > 1 {
			times = fmt.Sprintf(", %d times", entry.Count)
		}
		t.buf = append(t.buf, spaces[:width+4]...)
		t.buf = t.severity[entry.Rule.Severity].append(t.buf, entry.Rule.Severity.String()+" "+entry.Rule.ID)
		t.buf = fmt.Appendf(t.buf, " (%s%s)\n", entry.From, times)
	}
}
