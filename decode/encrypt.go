package decode

import (
	"encoding/hex"
	"fmt"
	"strings"
)

// Encrypt is an ENCRYPT body (RFC 2946 §2).
type Encrypt struct {
	Command string   `json:"command"`
	Types   []string `json:"types,omitempty"`
	// Data is a type's own bytes or a key id, in hex.
	Data string `json:"data,omitempty"`
}

// Sender says that the WILL side is the one that encrypts.
func (e *Encrypt) Sender() Role {
	switch e.Command {
	case "IS", "START", "END", "ENC_KEYID":
		return WillSide
	}
	return DoSide
}

func (e *Encrypt) String() string { return words(e.Command, strings.Join(e.Types, ", "), e.Data) }

const encryptStart = 3

var (
	encryptCommands = []string{
		"IS", "SUPPORT", "REPLY", encryptStart: "START", "END", "REQUEST-START", "REQUEST-END", "ENC_KEYID", "DEC_KEYID",
	}
	encryptTypes = []string{
		"NULL", "DES_CFB64", "DES_OFB64", "DES3_CFB64", "DES3_OFB64",
		8: "CAST5_40_CFB64", "CAST5_40_OFB64", "CAST128_CFB64", "CAST128_OFB64",
	}
)

func parseEncrypt(body []byte) (Body, error) {
	command, rest, err := subcommand(encryptCommands, body)
	if err != nil {
		return nil, err
	}
	var types []byte
	switch command {
	case "SUPPORT":
		types, rest = rest, nil
	case "IS", "REPLY":
		if len(rest) == 0 {
			return nil, fmt.Errorf("%s has no type", command)
		}
		types, rest = rest[:1], rest[1:]
	case "END", "REQUEST-END":
		if err := wantLength(command, rest, 0); err != nil {
			return nil, err
		}
	}
	names := each(types, func(code byte) string { return nameOf(encryptTypes, int(code)) })
	return &Encrypt{command, names, hex.EncodeToString(rest)}, nil
}
