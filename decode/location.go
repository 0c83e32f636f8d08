package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
)

// This file holds the three options that say who and where the user is.

// location is a SEND-LOCATION body (RFC 779 §2).
type location struct {
	fromWill
	Location string `json:"location"`
}

func (l *location) String() string { return Quote(l.Location) }

func parseLocation(body []byte) (Body, error) {
	if !isPrintable(body) {
		return nil, errors.New("the location is not printable ASCII")
	}
	return &location{Location: string(body)}, nil
}

// userNumber is a TUID body (RFC 927 §2).
type userNumber struct {
	fromWill
	User uint32 `json:"user"`
}

func (u *userNumber) String() string { return fmt.Sprint("user ", u.User) }

func parseUserNumber(body []byte) (Body, error) {
	if err := wantLength("a user number", body, 4); err != nil {
		return nil, err
	}
	return &userNumber{User: binary.BigEndian.Uint32(body)}, nil
}

// terminalLocation is a TTYLOC body (RFC 946 §2).
type terminalLocation struct {
	fromWill
	Host     netip.Addr `json:"host"`
	Terminal uint32     `json:"terminal"`
}

func (t *terminalLocation) String() string {
	host, terminal := t.Host.String(), fmt.Sprint(t.Terminal)
	if t.Host.IsUnspecified() {
		host = "unknown"
	}
	switch t.Terminal {
	case 0xffffffff:
		terminal = "unknown"
	case 0xfffffffe:
		terminal = "detached"
	}
	return "host " + host + ", terminal " + terminal
}

func parseTerminalLocation(body []byte) (Body, error) {
	if len(body) > 0 && body[0] != 0 {
		return Bytes(body), nil // a format that the RFC leaves for later
	}
	if err := wantLength("a location", body, 9); err != nil {
		return nil, err
	}
	return &terminalLocation{Host: netip.AddrFrom4([4]byte(body[1:5])), Terminal: binary.BigEndian.Uint32(body[5:])}, nil
}
