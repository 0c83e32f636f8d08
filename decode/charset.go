package decode

import (
	"bytes"
	"errors"
	"slices"
	"strings"
)

// Charset is a CHARSET body (RFC 2066 §2).
type Charset struct {
	// Command is REQUEST, ACCEPTED, REJECTED or one of the TTABLE commands.
	Command string `json:"command"`
	// Names are the sets offered, the one accepted, or the two that a table maps.
	Names []string `json:"names,omitempty"`
	// Table says that a REQUEST would take a translation table in reply.
	Table bool `json:"ttable,omitempty"`
}

// Sender says that only the WILL side may request (RFC 2066 §2).
func (c *Charset) Sender() Role {
	if c.Command == "REQUEST" {
		return WillSide
	}
	return EitherSide
}

func (c *Charset) String() string {
	table := ""
	if c.Table {
		table = "[TTABLE]"
	}
	return words(c.Command, table, strings.Join(each(c.Names, Word), ", "))
}

var charsetCommands = []string{1: "REQUEST", "ACCEPTED", "REJECTED", "TTABLE-IS", "TTABLE-REJECTED", "TTABLE-ACK", "TTABLE-NAK"}

func parseCharset(body []byte) (Body, error) {
	command, rest, err := subcommand(charsetCommands, body)
	if err != nil {
		return nil, err
	}
	charset := &Charset{Command: command}
	switch command {
	case "REQUEST":
		err = charset.parseRequest(rest)
	case "ACCEPTED":
		charset.Names = []string{string(rest)}
	case "TTABLE-IS":
		err = charset.parseTable(rest)
	default:
		err = wantLength(command, rest, 0)
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(charset.Names, func(name string) bool { return name == "" || !isPrintable([]byte(name)) }) {
		return nil, errors.New("a character set's name is empty or not printable ASCII")
	}
	return charset, nil
}

func (c *Charset) parseRequest(rest []byte) error {
	// The RFC prints the marker both with and without a space.
	for _, marker := range []string{"[TTABLE]", "[TTABLE ]"} {
		if after, ok := bytes.CutPrefix(rest, []byte(marker)); ok {
			if len(after) == 0 || after[0] == 0 {
				return errors.New("[TTABLE] has no version")
			}
			c.Table, rest = true, after[1:]
		}
	}
	if len(rest) < 2 {
		return errors.New("REQUEST names no character set")
	}
	c.Names = strings.Split(string(rest[1:]), string(rest[:1]))
	return nil
}

// parseTable reads the names in a version 1 table. Each is followed by a
// character size of one byte and a count of three.
func (c *Charset) parseTable(rest []byte) error {
	if len(rest) < 2 {
		return errors.New("TTABLE-IS is cut short")
	}
	if rest[0] != 1 {
		return nil
	}
	separator, rest := rest[1:2], rest[2:]
	for range 2 {
		name, after, found := bytes.Cut(rest, separator)
		if !found || len(after) < 4 {
			return errors.New("TTABLE-IS is cut short")
		}
		c.Names, rest = append(c.Names, string(name)), after[4:]
	}
	return nil
}
