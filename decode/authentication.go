package decode

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
)

// Authentication is an AUTHENTICATION body (RFC 2941 §2).
type Authentication struct {
	// Command is IS, SEND, REPLY or NAME.
	Command string       `json:"command"`
	Methods []AuthMethod `json:"methods,omitempty"`
	// Data is the method's own bytes, in hex.
	Data string `json:"data,omitempty"`
	User string `json:"user,omitempty"`
}

// AuthMethod is an authentication type and its modifier.
type AuthMethod struct {
	Type     string   `json:"type"`
	Modifier byte     `json:"modifier"`
	Flags    []string `json:"flags"`
}

func (m AuthMethod) String() string {
	if len(m.Flags) == 0 {
		return m.Type
	}
	return m.Type + " (" + strings.Join(m.Flags, ", ") + ")"
}

// Sender says that the DO side sends SEND and REPLY.
func (a *Authentication) Sender() Role {
	if a.Command == "SEND" || a.Command == "REPLY" {
		return DoSide
	}
	return WillSide
}

// Encrypts reports whether both streams may be ciphertext after this body, as
// with the methods that do not use ENCRYPT. Only the method itself knows which
// REPLY is its last, so the first counts.
func (a *Authentication) Encrypts() bool {
	const encryptionBits, afterExchange = 0x14, 0x10
	return a.Command == "REPLY" && (a.Methods[0].Type == "SSL" || a.Methods[0].Modifier&encryptionBits == afterExchange)
}

func (a *Authentication) String() string {
	if a.Command == "NAME" {
		return "NAME " + Quote(a.User)
	}
	data := a.Data
	if data == hex.EncodeToString([]byte(mask)) {
		data = mask
	}
	return words(a.Command, strings.Join(each(a.Methods, AuthMethod.String), ", "), data)
}

var (
	authTypes = []string{
		"NULL", "KERBEROS_V4", "KERBEROS_V5", "SPX", "MINK", "SRP", "RSA", "SSL",
		10: "LOKI", "SSA", "KEA_SJ", "KEA_SJ_INTEG", "DSS", "NTLM",
	}
	authModifiers = []string{
		"server to client", "mutual", "ENCRYPT follows", "forwards credentials", "encrypts after the exchange",
	}
)

func parseAuthentication(body []byte) (Body, error) {
	command, rest, err := subcommand([]string{"IS", "SEND", "REPLY", "NAME"}, body)
	if err != nil {
		return nil, err
	}
	auth := &Authentication{Command: command}
	switch {
	case command == "NAME":
		auth.User, rest = string(rest), nil
	case command == "SEND" && len(rest)%2 != 0:
		return nil, fmt.Errorf("SEND takes pairs of bytes, and has %d", len(rest))
	case command != "SEND" && len(rest) < 2:
		return nil, fmt.Errorf("%s has no type and modifier", command)
	case command != "SEND":
		auth.Data, rest = hex.EncodeToString(rest[2:]), rest[:2]
	}
	for ; len(rest) > 0; rest = rest[2:] {
		method := AuthMethod{nameOf(authTypes, int(rest[0])), rest[1], bitNames(authModifiers, uint64(rest[1]))}
		auth.Methods = append(auth.Methods, method)
	}
	return auth, nil
}

// redactAuthentication hides the data of IS and REPLY.
func redactAuthentication(body []byte) []byte {
	const header, name = 3, 3
	if len(body) <= header || body[0] == codeSend || body[0] == name {
		return nil
	}
	return append(bytes.Clone(body[:header]), mask...)
}
