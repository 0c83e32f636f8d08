package render

import (
	"cmp"
	"io"
	"strings"

	"github.com/telnetscope/telnetscope/annotate"
)

// WriteRules lists rules, one a line. Of the options it uses Color and Width.
func WriteRules(w io.Writer, rules []*annotate.Rule, options TextOptions) error {
	const severityWidth = len("warning") + 2
	p, width := newPalette(options.Color), 0
	for _, rule := range rules {
		width = max(width, len(rule.ID)+2)
	}
	var out strings.Builder
	for _, rule := range rules {
		out.WriteString(p.bold.paint(pad(rule.ID, width)) + p.severity[rule.Severity].paint(pad(rule.Severity.String(), severityWidth)))
		lines := wrap(rule.Summary, options.Width-width-severityWidth)
		out.WriteString(strings.Join(lines, "\n"+pad("", width+severityWidth)) + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteRule explains one rule. Of the options it uses Color and Width.
func WriteRule(w io.Writer, rule *annotate.Rule, options TextOptions) error {
	const widest = 80
	p, width := newPalette(options.Color), min(cmp.Or(options.Width, widest), widest)
	paragraphs := []string{
		p.bold.paint(rule.ID) + "  " + p.severity[rule.Severity].paint(rule.Severity.String()) + "  " + rule.Reference,
		strings.Join(wrap(rule.Summary+".", width), "\n"),
		strings.Join(wrap(rule.Explanation, width), "\n"),
	}
	_, err := io.WriteString(w, strings.Join(paragraphs, "\n\n")+"\n")
	return err
}
