package decode

import (
	"strconv"
	"strings"
)

// MaxTerminalType is the longest legal terminal name (RFC 1091 §6).
const MaxTerminalType = 40

// TerminalType is TERMINAL-TYPE IS (RFC 1091 §2).
type TerminalType struct {
	fromWill
	Command string `json:"command"`
	Name    string `json:"name"`
	// MTTS names the bits of a name of the form "MTTS n".
	MTTS []string `json:"mtts,omitzero"`
}

func (t *TerminalType) String() string { return "IS " + Quote(t.Name) }

var mttsBits = []string{
	"ANSI", "VT100", "UTF-8", "256 COLORS", "MOUSE TRACKING", "OSC COLOR PALETTE",
	"SCREEN READER", "PROXY", "TRUECOLOR", "MNES", "MSLP", "SSL",
}

func parseTerminalType(body []byte) (Body, error) {
	return parseSendOrIs(body, func(name []byte) (Body, error) {
		is := &TerminalType{Command: "IS", Name: string(name)}
		if digits, ok := strings.CutPrefix(strings.ToUpper(is.Name), "MTTS "); ok {
			if bits, err := strconv.ParseUint(digits, 10, 64); err == nil {
				is.MTTS = bitNames(mttsBits, bits)
			}
		}
		return is, nil
	})
}
