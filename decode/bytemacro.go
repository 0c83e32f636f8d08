package decode

import (
	"bytes"
	"errors"
	"fmt"
)

// ByteMacro is a BM body (RFC 735 §2).
type ByteMacro struct {
	// Command is DEFINE, ACCEPT, REFUSE, LITERAL or PLEASE CANCEL.
	Command string `json:"command"`
	Byte    byte   `json:"byte"`
	// Expansion is the piece of Telnet stream that a DEFINE gives the byte.
	Expansion []byte `json:"-"`
	Hex       string `json:"expansion,omitempty"`
	Reason    string `json:"reason,omitempty"`
}

// Sender says that the WILL side defines and uses the macros.
func (m *ByteMacro) Sender() Role {
	if m.Command == "DEFINE" || m.Command == "LITERAL" {
		return WillSide
	}
	return DoSide
}

func (m *ByteMacro) String() string {
	if m.Command == "DEFINE" {
		return fmt.Sprintf("DEFINE %d as [% x]", m.Byte, m.Expansion)
	}
	return words(fmt.Sprint(m.Command, " ", m.Byte), m.Reason)
}

func parseByteMacro(body []byte) (Body, error) {
	// The RFC gives PLEASE CANCEL no code. It is the fifth that it describes.
	command, rest, err := subcommand([]string{1: "DEFINE", "ACCEPT", "REFUSE", "LITERAL", "PLEASE CANCEL"}, body)
	if err != nil {
		return nil, err
	}
	if len(rest) == 0 || rest[0] == iac {
		return nil, fmt.Errorf("%s has no macro byte below 255", command)
	}
	macro := &ByteMacro{Command: command, Byte: rest[0]}
	switch command {
	case "DEFINE":
		if len(rest) < 2 || int(rest[1]) != len(rest)-2 {
			return nil, errors.New("DEFINE's count is not the length of its string")
		}
		macro.Expansion = bytes.Clone(rest[2:])
		macro.Hex = fmt.Sprintf("%x", macro.Expansion)
	case "REFUSE", "PLEASE CANCEL":
		if err = wantLength(command, rest, 2); err == nil {
			macro.Reason = nameOf([]string{"OTHER", "BAD-CHOICE", "TOO-LONG", "WRONG-LENGTH"}, int(rest[1]))
		}
	default:
		err = wantLength(command, rest, 1)
	}
	if err != nil {
		return nil, err
	}
	return macro, nil
}
