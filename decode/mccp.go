package decode

import "errors"

// mccp1Marker is the body of MCCP1's start marker: WILL, then SE with no IAC.
const mccp1Marker = "\xfb"

func parseMCCP1(body []byte) (Body, error) {
	if string(body) != mccp1Marker {
		return nil, errors.New("the only body is WILL")
	}
	return &keyword{"START", WillSide}, nil
}

func parseMCCP2(body []byte) (Body, error) { return parseStartMarker(body, WillSide) }

// In MCCP3 the server says WILL, yet it is the client that compresses.
func parseMCCP3(body []byte) (Body, error) { return parseStartMarker(body, DoSide) }

func parseStartMarker(body []byte, role Role) (Body, error) {
	if err := wantLength("the start marker", body, 0); err != nil {
		return nil, err
	}
	return &keyword{"START", role}, nil
}
