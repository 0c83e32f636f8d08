package decode

import (
	"strconv"
	"strings"
)

// TerminalSpeed is TERMINAL-SPEED IS (RFC 1079 §4).
type TerminalSpeed struct {
	fromWill
	Command string `json:"command"`
	Text    string `json:"text"`
	// Valid says that Text is two plain decimal numbers split by a comma.
	Valid    bool   `json:"valid"`
	Transmit uint64 `json:"transmit"`
	Receive  uint64 `json:"receive"`
}

func (t *TerminalSpeed) String() string { return "IS " + Quote(t.Text) }

func parseTerminalSpeed(body []byte) (Body, error) {
	return parseSendOrIs(body, func(text []byte) (Body, error) {
		is := &TerminalSpeed{Command: "IS", Text: string(text)}
		transmit, receive, _ := strings.Cut(is.Text, ",")
		is.Valid = isPlainDecimal(transmit) && isPlainDecimal(receive)
		// Valid already covers syntax, and a speed too large to hold is still legal.
		is.Transmit, _ = strconv.ParseUint(transmit, 10, 64)
		is.Receive, _ = strconv.ParseUint(receive, 10, 64)
		return is, nil
	})
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func isPlainDecimal(text string) bool { return isDigits(text) && (text[0] != '0' || text == "0") }
