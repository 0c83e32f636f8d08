package decode

import (
	"encoding/hex"
	"errors"
	"fmt"
)

// extendedOption is an EXOPL body: a negotiation or subnegotiation of an option
// in the second list (RFC 861 §5). No such option was ever assigned.
type extendedOption struct {
	fromEither
	Verb   string `json:"verb"`
	Option byte   `json:"option"`
	Hex    string `json:"bytes,omitempty"`
}

func (e *extendedOption) String() string {
	return words(fmt.Sprintf("%s extended option %d", e.Verb, e.Option), e.Hex)
}

func parseExtendedOption(body []byte) (Body, error) {
	switch {
	case len(body) == 2 && Command(body[0]).IsVerb():
		return &extendedOption{Verb: Command(body[0]).String(), Option: body[1]}, nil
	case len(body) > 2 && Command(body[0]) == SB && body[len(body)-1] == se:
		return &extendedOption{Verb: "SB", Option: body[1], Hex: hex.EncodeToString(body[2 : len(body)-1])}, nil
	}
	return nil, errors.New("it is neither a verb and an option, nor SB, an option, parameters and SE")
}
