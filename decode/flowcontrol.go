package decode

var flowControlCommands = []string{"OFF", "ON", "RESTART-ANY", "RESTART-XON"}

// parseFlowControl reads TOGGLE-FLOW-CONTROL. An unknown code is to be ignored
// (RFC 1372 §5), so it keeps its number and is no error.
func parseFlowControl(body []byte) (Body, error) {
	if err := wantLength("a flow control command", body, 1); err != nil {
		return nil, err
	}
	return &keyword{nameOf(flowControlCommands, int(body[0])), DoSide}, nil
}
