package decode

import (
	"encoding/binary"
	"fmt"
)

// WindowSize is a NAWS body (RFC 1073 §2). Zero means not given.
type WindowSize struct {
	fromWill
	Width  uint16 `json:"width"`
	Height uint16 `json:"height"`
}

func (w *WindowSize) String() string { return fmt.Sprintf("%dx%d", w.Width, w.Height) }

func parseWindowSize(body []byte) (Body, error) {
	if err := wantLength("a window size", body, 4); err != nil {
		return nil, err
	}
	return &WindowSize{Width: binary.BigEndian.Uint16(body), Height: binary.BigEndian.Uint16(body[2:])}, nil
}
