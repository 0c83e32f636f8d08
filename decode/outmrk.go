package decode

import (
	"errors"
	"strings"
)

// outputMarking is an OUTMRK body that sets banners (RFC 933 §2).
type outputMarking struct {
	fromWill
	Banners []banner `json:"banners"`
}

type banner struct {
	Position string `json:"position"`
	Text     string `json:"text"`
}

func (o *outputMarking) String() string {
	return list(each(o.Banners, func(b banner) string { return b.Position + " " + Quote(b.Text) }))
}

var bannerPositions = map[string]string{"D": "default", "T": "top", "B": "bottom", "L": "left", "R": "right"}

func parseOutputMarking(body []byte) (Body, error) {
	const ack, nak, groupSeparator = "\x06", "\x15", "\x1d"
	switch string(body) {
	case ack:
		return &keyword{"ACK", DoSide}, nil
	case nak:
		return &keyword{"NAK", DoSide}, nil
	}
	marking := &outputMarking{}
	for text := range strings.SplitSeq(string(body), groupSeparator) {
		position, known := bannerPositions[text[:min(1, len(text))]]
		if !known {
			return nil, errors.New("a banner does not start with D, T, B, L or R")
		}
		marking.Banners = append(marking.Banners, banner{position, text[1:]})
	}
	return marking, nil
}
