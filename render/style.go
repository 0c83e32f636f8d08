package render

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

// An ink is a style reduced to the codes around its text, since rendering each
// line through lipgloss would cost more than all the rest.
type ink struct{ on, off string }

func (i ink) paint(text string) string { return i.on + text + i.off }

func (i ink) append(dst []byte, text string) []byte {
	return append(append(append(dst, i.on...), text...), i.off...)
}

// A palette uses the terminal's own eight colours, which its theme keeps
// readable on a light or a dark background.
type palette struct {
	side, sideBold                [2]ink
	severity                      [annotate.Error + 1]ink
	bold, dim, edit, good, chosen ink
}

func newPalette(colored bool) *palette {
	renderer := lipgloss.NewRenderer(io.Discard)
	if renderer.SetColorProfile(termenv.Ascii); colored {
		renderer.SetColorProfile(termenv.ANSI)
	}
	reduce := func(style lipgloss.Style) ink {
		on, off, _ := strings.Cut(style.Render("|"), "|")
		return ink{on, off}
	}
	plain := renderer.NewStyle()
	color := func(number string) lipgloss.Style { return plain.Foreground(lipgloss.Color(number)) }
	const red, green, yellow, blue, magenta, cyan = "1", "2", "3", "4", "5", "6"

	p := &palette{
		bold: reduce(plain.Bold(true)), dim: reduce(plain.Faint(true)), chosen: reduce(plain.Reverse(true)),
		edit: reduce(color(green).Bold(true)), good: reduce(color(green)),
	}
	for side, number := range [2]string{decode.Client: cyan, decode.Server: magenta} {
		p.side[side], p.sideBold[side] = reduce(color(number)), reduce(color(number).Bold(true))
	}
	p.severity[annotate.Error] = reduce(color(red).Bold(true))
	p.severity[annotate.Warning] = reduce(color(yellow).Bold(true))
	p.severity[annotate.Hint] = reduce(color(blue).Bold(true))
	return p
}

func (p *palette) state(state annotate.State) ink {
	switch state {
	case annotate.On:
		return p.good
	case annotate.Pending:
		return p.severity[annotate.Warning]
	}
	return p.dim
}
