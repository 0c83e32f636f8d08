package decode

import (
	"errors"
	"fmt"
	"strings"
)

// LineMode is LINEMODE MODE (RFC 1184 §2.2).
type LineMode struct {
	fromEither
	Command string   `json:"command"`
	Mask    byte     `json:"mask"`
	Modes   []string `json:"modes"`
}

func (m *LineMode) String() string { return "MODE " + list(m.Modes) }

// ForwardMask is a LINEMODE FORWARDMASK request or reply (RFC 1184 §2.3).
type ForwardMask struct {
	Command string `json:"command"`
	Verb    string `json:"verb"`
	// Characters are those that make the client send its line.
	Characters []string `json:"characters,omitempty"`
}

func (f *ForwardMask) String() string {
	return words(f.Verb, f.Command, strings.Join(f.Characters, " "))
}

// Sender says that the server asks and the client replies.
func (f *ForwardMask) Sender() Role {
	if f.Verb == "DO" || f.Verb == "DONT" {
		return DoSide
	}
	return WillSide
}

// specialCharacters is LINEMODE SLC (RFC 1184 §2.4).
type specialCharacters struct {
	Command    string             `json:"command"`
	Characters []specialCharacter `json:"characters"`
}

type specialCharacter struct {
	Function  string   `json:"function"`
	Level     string   `json:"level"`
	Flags     []string `json:"flags"`
	Character byte     `json:"character"`
}

// slcEverything is function 0, with which the client asks for the whole table.
const slcEverything = "ALL"

func (s *specialCharacters) Sender() Role {
	for _, c := range s.Characters {
		if c.Function == slcEverything {
			return WillSide
		}
	}
	return EitherSide
}

func (s *specialCharacters) String() string {
	var supported, unsupported []string
	for _, c := range s.Characters {
		switch c.Level {
		case "NOSUPPORT":
			unsupported = append(unsupported, c.Function)
		case "DEFAULT":
			supported = append(supported, c.Function+"=default")
		default:
			notes := c.Flags
			if c.Level == "CANTCHANGE" {
				notes = append([]string{c.Level}, notes...)
			}
			entry := c.Function + "=" + keyName(c.Character)
			if len(notes) > 0 {
				entry += "(" + strings.ToLower(strings.Join(notes, ",")) + ")"
			}
			supported = append(supported, entry)
		}
	}
	if len(unsupported) > 0 {
		supported = append(supported, "unsupported: "+strings.Join(unsupported, " "))
	}
	return words("SLC", strings.Join(supported, " "))
}

var (
	lineModeBits = []string{"EDIT", "TRAPSIG", "ACK", "SOFT_TAB", "LIT_ECHO"}
	slcLevels    = []string{"NOSUPPORT", "CANTCHANGE", "VALUE", "DEFAULT"}
	slcFlags     = []string{5: "FLUSHOUT", 6: "FLUSHIN", 7: "ACK"}
	slcFunctions = strings.Fields(slcEverything + ` SYNCH BRK IP AO AYT EOR ABORT EOF SUSP EC EL EW RP LNEXT
		XON XOFF FORW1 FORW2 MCL MCR MCWL MCWR MCBOL MCEOL INSRT OVER ECR EWR EBOL EEOL`)
)

// keyName writes a character as stty does.
func keyName(b byte) string {
	switch {
	case b < ' ' || b == 0x7f:
		return "^" + string(rune(b^0x40))
	case b == ' ' || b > 0x7f:
		return fmt.Sprintf("0x%02x", b)
	}
	return string(rune(b))
}

func parseLinemode(body []byte) (Body, error) {
	if len(body) > 0 && Command(body[0]).IsVerb() {
		return parseForwardMask(Command(body[0]), body[1:])
	}
	name, rest, err := subcommand([]string{1: "MODE", 3: "SLC"}, body)
	if err != nil {
		return nil, err
	}
	if name == "MODE" {
		if err := wantLength(name, rest, 1); err != nil {
			return nil, err
		}
		return &LineMode{Command: name, Mask: rest[0], Modes: bitNames(lineModeBits, uint64(rest[0]))}, nil
	}
	if len(rest)%3 != 0 {
		return nil, fmt.Errorf("SLC takes groups of 3 bytes, and has %d", len(rest))
	}
	table := &specialCharacters{Command: name, Characters: []specialCharacter{}}
	for ; len(rest) > 0; rest = rest[3:] {
		table.Characters = append(table.Characters, specialCharacter{
			nameOf(slcFunctions, int(rest[0])), slcLevels[rest[1]&3], bitNames(slcFlags, uint64(rest[1]&^3)), rest[2],
		})
	}
	return table, nil
}

func parseForwardMask(verb Command, rest []byte) (Body, error) {
	const forwardMask, longestMask = 2, 32
	switch {
	case len(rest) == 0 || rest[0] != forwardMask:
		return nil, fmt.Errorf("%s is not followed by FORWARDMASK (2)", verb)
	case verb != DO && len(rest) > 1:
		return nil, errors.New("only DO FORWARDMASK carries a mask")
	case len(rest)-1 > longestMask:
		return nil, fmt.Errorf("the forward mask has %d bytes, and %d is the most", len(rest)-1, longestMask)
	}
	request := &ForwardMask{Command: "FORWARDMASK", Verb: verb.String()}
	for character := range 8 * (len(rest) - 1) {
		if rest[1+character/8]&(0x80>>(character%8)) != 0 {
			request.Characters = append(request.Characters, keyName(byte(character)))
		}
	}
	return request, nil
}
