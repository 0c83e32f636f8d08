package render

import (
	"cmp"
	"io"
	"strings"

	"github.com/telnetscope/telnetscope/decode"
)

// A Difference is one way in which two sessions differ. Its texts must be safe
// to print. A or B is empty where that session has nothing to show.
type Difference struct {
	Section, Name, A, B string
}

// WriteDiff shows the differences between the sessions named a and b. Of the
// options it uses Color and Width.
func WriteDiff(w io.Writer, a, b string, differences []Difference, options TextOptions) error {
	p := newPalette(options.Color)
	marks := [2]string{p.sideBold[decode.Client].paint("A"), p.sideBold[decode.Server].paint("B")}
	var out strings.Builder
	out.WriteString(marks[0] + "  " + safe(a) + "\n" + marks[1] + "  " + safe(b) + "\n")
	if len(differences) == 0 {
		out.WriteString("\nThe sessions are alike.\n")
	}
	const widest = 30
	width := 0
	for _, d := range differences {
		if len(d.Name) <= widest {
			width = max(width, len(d.Name))
		}
	}
	for i, d := range differences {
		if i == 0 || d.Section != differences[i-1].Section {
			out.WriteString("\n" + p.bold.paint(d.Section) + "\n")
		}
		name := d.Name
		if len(name) > width {
			out.WriteString("  " + name + "\n")
			name = ""
		}
		for side, value := range [2]string{d.A, d.B} {
			mark := marks[side]
			for _, line := range wrap(cmp.Or(value, "-"), options.Width-width-7) {
				out.WriteString("  " + pad(name, width) + "  " + mark + "  " + line + "\n")
				name, mark = "", " "
			}
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}
