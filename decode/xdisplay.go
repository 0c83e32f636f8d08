package decode

import (
	"errors"
	"strings"
)

// XDisplay is X-DISPLAY-LOCATION IS (RFC 1096 §4).
type XDisplay struct {
	fromWill
	Command string `json:"command"`
	Display string `json:"display"`
}

func (x *XDisplay) String() string { return "IS " + Quote(x.Display) }

func parseXDisplay(body []byte) (Body, error) {
	return parseSendOrIs(body, func(value []byte) (Body, error) {
		display := string(value)
		colon := strings.LastIndexByte(display, ':')
		number, screen, hasScreen := strings.Cut(display[colon+1:], ".")
		if colon < 0 || !isDigits(number) || hasScreen && !isDigits(screen) ||
			!isPrintable(value) || strings.Contains(display, " ") {
			return nil, errors.New("the display is not host:number or host:number.screen")
		}
		return &XDisplay{Command: "IS", Display: display}, nil
	})
}
