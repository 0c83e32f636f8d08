package decode

var kermitCommands = []string{
	"START-SERVER", "STOP-SERVER", "REQ-START-SERVER", "REQ-STOP-SERVER", "SOP",
	8: "RESP-START-SERVER", "RESP-STOP-SERVER",
}

// parseKermit labels a KERMIT body (RFC 2840) without judging it.
func parseKermit(body []byte) (Body, error) {
	if len(body) == 0 {
		return Bytes(body), nil
	}
	return &keyword{words(nameOf(kermitCommands, int(body[0])), Bytes(body[1:]).String()), EitherSide}, nil
}
