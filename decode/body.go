package decode

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
)

// A Body is a decoded subnegotiation. It marshals to JSON as its fields.
type Body interface {
	// String is the body's label. A peer's bytes in it are escaped.
	String() string
	// Sender says who may send this body.
	Sender() Role
}

// Role is a side's part in an option. It follows WILL and DO, not who opened
// the connection.
type Role uint8

// The roles.
const (
	EitherSide Role = iota
	WillSide
	DoSide
)

// These give a body that embeds them its Sender method.
type (
	fromEither struct{}
	fromWill   struct{}
	fromDo     struct{}
)

// Sender says that both sides may send the body.
func (fromEither) Sender() Role { return EitherSide }

// Sender says that the body comes from the side that said WILL.
func (fromWill) Sender() Role { return WillSide }

// Sender says that the body comes from the side that said DO.
func (fromDo) Sender() Role { return DoSide }

// maxNesting is how deep MSDP tables and GMCP JSON may nest.
const maxNesting = 100

// ErrTooDeep is a body nested too deeply to decode. It may well be legal.
var ErrTooDeep = fmt.Errorf("it nests more than %d levels deep", maxNesting)

var errEmpty = errors.New("the body is empty")

// Parse decodes one of o's bodies. An error says how it breaks the grammar.
// The body of an option with no known grammar comes back as Bytes.
func (o Option) Parse(body []byte) (Body, error) {
	if parse := grammars[o].parse; parse != nil {
		return parse(body)
	}
	return Bytes(body), nil
}

// Redact returns a copy of body with passwords and the like replaced, or nil if
// it holds none. It errs towards hiding where the body is malformed.
func (o Option) Redact(body []byte) []byte {
	if redact := grammars[o].redact; redact != nil {
		return redact(body)
	}
	return nil
}

// mask stands in for a secret of any length.
const mask = "********"

func redactAll(body []byte) []byte {
	if len(body) == 0 {
		return nil
	}
	return []byte(mask)
}

// namesSecret reports whether text has a word that usually labels a secret.
func namesSecret(text []byte) bool {
	lower := bytes.ToLower(text)
	for _, word := range []string{"passw", "passphrase", "secret", "token", "ibmsubspw", "ibmticket"} {
		if bytes.Contains(lower, []byte(word)) {
			return true
		}
	}
	return false
}

type rawBody struct {
	fromEither
	Hex   string `json:"bytes"`
	label string
}

func (r *rawBody) String() string { return r.label }

// Bytes returns a Body that shows bytes without interpreting them: as text if
// they mostly are, or else as hex.
func Bytes(body []byte) Body {
	raw := &rawBody{Hex: hex.EncodeToString(body)}
	printable := 0
	for _, b := range body {
		if b >= ' ' && b <= '~' {
			printable++
		}
	}
	if printable > 3 && printable*2 > len(body) {
		raw.label = Quote(string(body))
	} else if len(body) > 0 {
		raw.label = fmt.Sprintf("[% x]", body)
	}
	return raw
}

func parseNothing([]byte) (Body, error) {
	return nil, errors.New("the option has no subnegotiation")
}

// keyword is a body that is one word, and has no state to track.
type keyword struct {
	Command string `json:"command"`
	role    Role
}

func (k *keyword) String() string { return k.Command }
func (k *keyword) Sender() Role   { return k.role }

// Send asks for an IS, in the options whose SEND takes no parameters.
type Send struct {
	fromDo
	Command string `json:"command"`
}

func (s *Send) String() string { return s.Command }

const (
	codeIs   = 0
	codeSend = 1
)

// parseSendOrIs reads the grammar that several options share: SEND alone, or
// IS and a value.
func parseSendOrIs(body []byte, is func(value []byte) (Body, error)) (Body, error) {
	switch {
	case len(body) == 0:
		return nil, errEmpty
	case body[0] == codeIs:
		return is(body[1:])
	case body[0] != codeSend:
		return nil, fmt.Errorf("it starts with %d, not IS (0) or SEND (1)", body[0])
	}
	if err := wantLength("SEND", body[1:], 0); err != nil {
		return nil, err
	}
	return &Send{Command: "SEND"}, nil
}

// subcommand splits a body into the name of its first byte and the rest.
func subcommand(names []string, body []byte) (name string, rest []byte, err error) {
	if len(body) == 0 {
		return "", nil, errEmpty
	}
	if int(body[0]) >= len(names) || names[body[0]] == "" {
		return "", nil, fmt.Errorf("%d is not one of its subcommands", body[0])
	}
	return names[body[0]], body[1:], nil
}

func wantLength(what string, value []byte, length int) error {
	if len(value) == length {
		return nil
	}
	unit := "bytes"
	if length == 1 {
		unit = "byte"
	}
	return fmt.Errorf("%s takes %d %s, not %d", what, length, unit, len(value))
}
