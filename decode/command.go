package decode

import (
	"strconv"
	"strings"
)

// Command is the byte that follows IAC.
type Command byte

// The commands of RFC 854, with EOR from RFC 885 and EOF to ABORT from RFC 1184.
const (
	EOF Command = iota + 236
	SUSP
	ABORT
	EOR
	SE
	NOP
	DM
	BRK
	IP
	AO
	AYT
	EC
	EL
	GA
	SB
	WILL
	WONT
	DO
	DONT
	IAC
)

// iac and se spare the byte scanners a conversion.
const (
	iac = byte(IAC)
	se  = byte(SE)
)

var commandNames = [...]string{
	"EOF", "SUSP", "ABORT", "EOR", "SE", "NOP", "DM", "BRK", "IP", "AO",
	"AYT", "EC", "EL", "GA", "SB", "WILL", "WONT", "DO", "DONT", "IAC",
}

// String returns the command's name, or its number if it has none.
func (c Command) String() string {
	if c < EOF {
		return strconv.Itoa(int(c))
	}
	return commandNames[c-EOF]
}

// IsVerb reports whether c is WILL, WONT, DO or DONT.
func (c Command) IsVerb() bool { return c >= WILL && c <= DONT }

// LookupCommand finds a command by its name, in any letter case.
func LookupCommand(name string) (Command, bool) {
	name = strings.ToUpper(strings.ReplaceAll(name, "'", ""))
	if name == "BREAK" {
		return BRK, true
	}
	for i, known := range commandNames {
		if name == known {
			return EOF + Command(i), true
		}
	}
	return 0, false
}
