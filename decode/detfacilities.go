package decode

import (
	"fmt"
	"strings"
)

// DETFacilities is a set of Data Entry Terminal facilities. It holds the five
// map bytes of RFC 732 §2, lowest first: edit, erase, transmit, and format's two.
type DETFacilities uint64

const (
	editMap     = 0
	eraseMap    = 8
	transmitMap = 16
	formatMap0  = 24
	formatMap1  = 32

	intensityCount DETFacilities = 7 << formatMap1
	// positiveAddressing declares a limit of its sender, and is not agreed on.
	positiveAddressing DETFacilities = 1 << editMap
	// facilitiesOf1043 is all that RFC 1043 §2 keeps.
	facilitiesOf1043 DETFacilities = 0x10<<editMap | 0x20<<transmitMap | 0xfe<<formatMap0 | 0x3f<<formatMap1
)

// The facilities that change how a session is read.
const (
	detDataTransmit DETFacilities = 1 << (transmitMap + 5)
	// DETProtection is protected fields, and the subcommands that come with them.
	DETProtection DETFacilities = 1 << (formatMap1 + 5)
)

var facilityNames = []string{
	editMap: "positive addressing only", "back tab", "char insert/delete", "line insert/delete",
	"read cursor", "incremental addressing", "toroidal addressing", "undefined edit bit 7",
	eraseMap: "erase rest of field", "erase rest of line", "erase rest of screen", "erase line",
	"erase field", "undefined erase bit 5", "undefined erase bit 6", "undefined erase bit 7",
	transmitMap: "transmit rest of field", "transmit rest of line", "transmit rest of screen", "transmit field",
	"transmit line", "data transmit", "undefined transmit bit 6", "undefined transmit bit 7",
	formatMap0: "overstrike", "right justification", "reverse video", "blinking",
	"repeat", "light pen", "modified", "function keys",
	formatMap1 + 3: "numeric only", "alphabetic only", "protection", "protection on/off", "undefined format bit 7",
}

// Names lists the facilities in the set.
func (f DETFacilities) Names() []string {
	names := bitNames(facilityNames, uint64(f&^intensityCount))
	if count := f & intensityCount >> formatMap1; count == 1 {
		names = append(names, "1 intensity")
	} else if count > 1 {
		names = append(names, fmt.Sprintf("%d intensities", count))
	}
	return names
}

func (f DETFacilities) String() string {
	if f == 0 {
		return "none"
	}
	return strings.Join(f.Names(), ", ")
}

// Intersect returns what two maps agree on: the facilities in both, and the
// smaller number of intensities (RFC 732 §5).
func (f DETFacilities) Intersect(other DETFacilities) DETFacilities {
	return f&other&^(intensityCount|positiveAddressing) | min(f&intensityCount, other&intensityCount)
}

// Union returns the facilities in either set, and the larger number of intensities.
func (f DETFacilities) Union(other DETFacilities) DETFacilities {
	return (f|other)&^intensityCount | max(f&intensityCount, other&intensityCount)
}
