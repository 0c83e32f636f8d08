package decode

import (
	"encoding/binary"
	"fmt"
)

// extendedCharacter is an EXTEND-ASCII body (RFC 698 §2).
type extendedCharacter struct {
	fromWill
	Character uint16 `json:"character"`
}

func (e *extendedCharacter) String() string { return fmt.Sprintf("character 0x%04x", e.Character) }

func parseExtendedASCII(body []byte) (Body, error) {
	if err := wantLength("a character", body, 2); err != nil {
		return nil, err
	}
	return &extendedCharacter{Character: binary.BigEndian.Uint16(body)}, nil
}
