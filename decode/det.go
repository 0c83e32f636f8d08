package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// DETDialect is the RFC that Data Entry Terminal bodies are read by. Nothing on
// the wire names it.
type DETDialect int

// The dialects.
const (
	RFC731  DETDialect = 731
	RFC732  DETDialect = 732
	RFC1043 DETDialect = 1043
)

// DET is a Data Entry Terminal subcommand (RFC 732 §2). Only the fields that
// the subcommand has are set.
type DET struct {
	fromEither
	Code byte `json:"code"`
	// Command is the subcommand's name, or "" if the dialect has no such code.
	Command string `json:"command"`
	X       *int   `json:"x,omitempty"`
	Y       *int   `json:"y,omitempty"`

	// Class covers the facilities that a facility subcommand can list, and Map
	// is those it does list.
	Class      DETFacilities `json:"-"`
	Map        DETFacilities `json:"-"`
	Facilities []string      `json:"facilities,omitzero"`

	Format    *DETFormat `json:"format,omitempty"`
	Count     *int       `json:"count,omitempty"`
	Character string     `json:"character,omitempty"`
	Verb      string     `json:"verb,omitempty"`
	Key       *int       `json:"key,omitempty"`
	Keys      []string   `json:"keys,omitempty"`

	// Offending is the subcommand that an ERROR is about.
	Offending string `json:"offending,omitempty"`
	ErrorCode int    `json:"error_code,omitempty"`
	Error     string `json:"error,omitempty"`

	// FromTerminal says that it is the terminal that sends this subcommand.
	FromTerminal bool `json:"-"`

	needs   DETFacilities
	dialect DETDialect
	params  string // the label's part after the name
}

// DETFormat is the attributes that FORMAT DATA gives a field.
type DETFormat struct {
	Blinking       bool `json:"blinking"`
	ReverseVideo   bool `json:"reverse_video"`
	RightJustified bool `json:"right_justified"`
	// Protection is unprotected, protected, alphabetic only or numeric only.
	Protection    string `json:"protection"`
	Intensity     int    `json:"intensity"`
	Hidden        bool   `json:"hidden"`
	Modified      bool   `json:"modified"`
	PenSelectable bool   `json:"pen_selectable"`
}

func (d *DET) String() string {
	if d.Command == "" {
		return words("subcommand", strconv.Itoa(int(d.Code)), d.params)
	}
	return words(d.Command, d.params)
}

// Missing returns the facilities that d uses and that are not in agreed.
func (d *DET) Missing(agreed DETFacilities) DETFacilities {
	// RFC 732 §2 lets protection bring DATA TRANSMIT with it.
	if d.dialect == RFC732 && agreed&DETProtection != 0 {
		agreed |= detDataTransmit
	}
	return d.needs &^ agreed
}

type detSubcommand struct {
	name string
	// params is how many bytes follow the code, or -1 for any number.
	params   int
	needs    DETFacilities
	terminal bool
}

const (
	detFirstShifted = 27 // RFC 731 lacks this code, so its later ones are one less
	detLast732      = 41
	detMacro        = 254
)

// detSubcommands is indexed by the codes of RFC 732 and RFC 1043.
var detSubcommands = [256]detSubcommand{
	1:        {"EDIT FACILITIES", 1, 0, false},
	2:        {"ERASE FACILITIES", 1, 0, false},
	3:        {"TRANSMIT FACILITIES", 1, 0, false},
	4:        {"FORMAT FACILITIES", 2, 0, false},
	5:        {"MOVE CURSOR", 2, 0, false},
	6:        {"SKIP TO LINE", 1, 1 << (editMap + 6), false},
	7:        {"SKIP TO CHAR", 1, 1 << (editMap + 6), false},
	8:        {"UP", 0, 1 << (editMap + 5), false},
	9:        {"DOWN", 0, 1 << (editMap + 5), false},
	10:       {"LEFT", 0, 1 << (editMap + 5), false},
	11:       {"RIGHT", 0, 1 << (editMap + 5), false},
	12:       {"HOME", 0, 0, false},
	13:       {"LINE INSERT", 0, 1 << (editMap + 3), false},
	14:       {"LINE DELETE", 0, 1 << (editMap + 3), false},
	15:       {"CHAR INSERT", 0, 1 << (editMap + 2), false},
	16:       {"CHAR DELETE", 0, 1 << (editMap + 2), false},
	17:       {"READ CURSOR", 0, 1 << (editMap + 4), false},
	18:       {"CURSOR POSITION", 2, 1 << (editMap + 4), true},
	19:       {"REVERSE TAB", 0, 1 << (editMap + 1), false},
	20:       {"TRANSMIT SCREEN", 0, 0, false},
	21:       {"TRANSMIT UNPROTECTED", 0, DETProtection, false},
	22:       {"TRANSMIT LINE", 0, 1 << (transmitMap + 4), false},
	23:       {"TRANSMIT FIELD", 0, 1 << (transmitMap + 3), false},
	24:       {"TRANSMIT REST OF SCREEN", 0, 1 << (transmitMap + 2), false},
	25:       {"TRANSMIT REST OF LINE", 0, 1 << (transmitMap + 1), false},
	26:       {"TRANSMIT REST OF FIELD", 0, 1 << transmitMap, false},
	27:       {"TRANSMIT MODIFIED", 0, 1 << (formatMap0 + 6), false},
	28:       {"DATA TRANSMIT", 2, detDataTransmit, true},
	29:       {"ERASE SCREEN", 0, 0, false},
	30:       {"ERASE LINE", 0, 1 << (eraseMap + 3), false},
	31:       {"ERASE FIELD", 0, 1 << (eraseMap + 4), false},
	32:       {"ERASE REST OF SCREEN", 0, 1 << (eraseMap + 2), false},
	33:       {"ERASE REST OF LINE", 0, 1 << (eraseMap + 1), false},
	34:       {"ERASE REST OF FIELD", 0, 1 << eraseMap, false},
	35:       {"ERASE UNPROTECTED", 0, DETProtection, false},
	36:       {"FORMAT DATA", 4, 0, false},
	37:       {"REPEAT", 2, 1 << (formatMap0 + 4), false},
	38:       {"SUPPRESS PROTECTION", 1, 1 << (formatMap1 + 6), false},
	39:       {"FIELD SEPARATOR", 0, DETProtection, true},
	40:       {"FN", 1, 1 << (formatMap0 + 7), true},
	41:       {"ERROR", 2, 0, false},
	42:       {"START-OUT-OF-CONTEXT-DATA", 0, 0, false},
	43:       {"END-OUT-OF-CONTEXT-DATA", 0, 0, false},
	44:       {"ENABLE-FUNCTION-KEYS", -1, 1 << (formatMap0 + 7), false},
	45:       {"SELECTED-FIELD", 2, 1 << (formatMap0 + 5), true},
	detMacro: {"DET-MACRO", 1, 0, false},
}

var (
	keptByRFC1043 = []byte{1, 2, 3, 4, 5, 12, 17, 18, 20, 21, 27, 28, 29, 35, 36, 37, 39, 40, 41, 42, 43, 44, 45}
	detErrors     = []string{
		1: "facility not negotiated", "illegal subcommand code", "cursor address off screen",
		"undefined function key", "no agreement on line width", "no agreement on page length",
		"illegal parameter", "syntax error", "too many parameters", "too few parameters",
		"undefined parameter value", "unsupported attribute combination", "overlapping field",
	}
)

func (dialect DETDialect) subcommand(code byte) detSubcommand {
	switch {
	case dialect == RFC1043 && !slices.Contains(keptByRFC1043, code),
		dialect == RFC731 && code >= detLast732,
		dialect == RFC732 && code > detLast732 && code != detMacro:
		return detSubcommand{}
	case dialect != RFC731 || code < detFirstShifted:
		return detSubcommands[code]
	}
	sub := detSubcommands[code+1]
	switch sub.name {
	case "FORMAT DATA":
		sub.params = 3
	case "FN", "FIELD SEPARATOR":
		sub.needs = 0 // RFC 731 has no facility for them
	}
	return sub
}

// Macro returns what data byte b stands for under DET-MACRO, or nil: a whole
// subcommand, or the opening of one that has parameters (RFC 732 App. 3).
func (dialect DETDialect) Macro(b byte) []byte {
	if b <= 128 || dialect.subcommand(b-128).name == "" {
		return nil
	}
	opening := []byte{iac, byte(SB), byte(OptDET), b - 128}
	if dialect.subcommand(b-128).params != 0 {
		return opening
	}
	return append(opening, iac, se)
}

// Parse decodes a DET body. The result is a *DET.
func (dialect DETDialect) Parse(body []byte) (Body, error) {
	if len(body) == 0 {
		return nil, errEmpty
	}
	sub, params := dialect.subcommand(body[0]), body[1:]
	det := &DET{Code: body[0], Command: sub.name, FromTerminal: sub.terminal, needs: sub.needs, dialect: dialect}
	if sub.name == "" {
		det.params = Bytes(params).String()
		return det, nil
	}
	if sub.params >= 0 {
		if err := wantLength(sub.name, params, sub.params); err != nil {
			return nil, err
		}
	}
	if err := det.parseParams(params); err != nil {
		return nil, err
	}
	return det, nil
}

func (d *DET) parseParams(params []byte) error {
	switch d.Command {
	case "EDIT FACILITIES", "ERASE FACILITIES", "TRANSMIT FACILITIES", "FORMAT FACILITIES":
		for i, b := range params {
			shift := 8 * (int(d.Code) - 1 + i)
			d.Class |= 0xff << shift
			d.Map |= DETFacilities(b) << shift
		}
		if extra := d.Map &^ facilitiesOf1043; d.dialect == RFC1043 && extra != 0 {
			return fmt.Errorf("RFC 1043 requires the bits for these to be 0: %s", extra)
		}
		d.Facilities, d.params = d.Map.Names(), d.Map.String()
	case "MOVE CURSOR", "CURSOR POSITION", "DATA TRANSMIT", "SELECTED-FIELD":
		d.X, d.Y = new(int(params[0])), new(int(params[1]))
		d.params = fmt.Sprintf("(%d,%d)", *d.X, *d.Y)
	case "SKIP TO LINE":
		d.Y, d.params = new(int(params[0])), fmt.Sprint(params[0])
	case "SKIP TO CHAR":
		d.X, d.params = new(int(params[0])), fmt.Sprint(params[0])
	case "FORMAT DATA":
		return d.parseFormat(params)
	case "REPEAT":
		d.Count, d.Character = new(int(params[0])), string(params[1:])
		d.params = fmt.Sprint(*d.Count, " x ", Quote(d.Character))
	case "SUPPRESS PROTECTION", "DET-MACRO":
		if !Command(params[0]).IsVerb() {
			return fmt.Errorf("%s takes WILL, WONT, DO or DONT, not %d", d.Command, params[0])
		}
		d.Verb = Command(params[0]).String()
		d.params = d.Verb
	case "FN":
		d.Key, d.params = new(int(params[0])), fmt.Sprint(params[0])
	case "ERROR":
		d.parseError(params[0], int(params[1]))
	case "ENABLE-FUNCTION-KEYS":
		d.parseKeys(params)
	}
	return nil
}

func (d *DET) parseFormat(params []byte) error {
	d.Count = new(int(binary.BigEndian.Uint16(params[len(params)-2:])))
	if *d.Count == 0 {
		return errors.New("FORMAT DATA has a count of 0")
	}
	first, second := params[0], byte(0)
	if d.dialect != RFC731 {
		second = params[1]
	}
	protection, intensity := first>>3&3, int(first&7)
	d.Format = &DETFormat{
		Blinking: first&0x80 != 0, ReverseVideo: first&0x40 != 0, RightJustified: first&0x20 != 0,
		Protection: []string{"unprotected", "protected", "alphabetic only", "numeric only"}[protection],
		Intensity:  intensity, Hidden: intensity == 7,
		Modified: second&2 != 0, PenSelectable: second&1 != 0,
	}
	if d.dialect == RFC1043 {
		d.Format.Hidden = intensity == 0
	}

	names := []string{fmt.Sprint(*d.Count, " cells"), d.Format.Protection, fmt.Sprint("intensity ", intensity)}
	if d.Format.Hidden {
		names[2] = "hidden"
	}
	if protection > 0 {
		d.needs |= DETProtection >> (protection - 1)
	}
	for _, attribute := range []struct {
		set      bool
		name     string
		facility int
	}{
		{d.Format.Blinking, "blinking", 3}, {d.Format.ReverseVideo, "reverse video", 2},
		{d.Format.RightJustified, "right justified", 1},
		{d.Format.Modified, "modified", 6}, {d.Format.PenSelectable, "pen selectable", 5},
	} {
		if attribute.set {
			names = append(names, attribute.name)
			d.needs |= 1 << (formatMap0 + attribute.facility)
		}
	}
	d.params = strings.Join(names, ", ")
	return nil
}

func (d *DET) parseError(offending byte, code int) {
	if d.Offending = d.dialect.subcommand(offending).name; d.Offending == "" {
		d.Offending = fmt.Sprint("subcommand ", offending)
	}
	d.ErrorCode, d.Error = code, nameOf(detErrors, code)
	// RFC 731 App. 2 lists 4 twice, so its later codes are one less.
	if d.dialect == RFC731 && code == 4 {
		d.Error += ", or " + detErrors[5]
	} else if d.dialect == RFC731 && code > 4 && code < 12 {
		d.Error = detErrors[code+1]
	}
	d.params = "in " + d.Offending + ": " + d.Error
}

// parseKeys reads two bits a key. RFC 1043 §2 gives no order within a byte, so
// this follows its diagrams, from the top bit down.
func (d *DET) parseKeys(params []byte) {
	meanings := []string{1: "key only", "key and form", "undefined"}
	for key := range 4 * len(params) {
		if meaning := meanings[params[key/4]>>(6-key%4*2)&3]; meaning != "" {
			d.Keys = append(d.Keys, fmt.Sprintf("%d: %s", key, meaning))
		}
	}
	d.params = list(d.Keys)
}
