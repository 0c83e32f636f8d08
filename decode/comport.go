package decode

import "strconv"

// ComPort is a COM-PORT body (RFC 2217).
type ComPort struct {
	Command string `json:"command"`
	// Server says that the code is the access server's: the client's plus 100.
	Server bool   `json:"server"`
	Value  uint32 `json:"value"`
	// Setting is what Value sets or asks about, such as "parity" or "DTR".
	Setting string `json:"setting,omitempty"`
	// Meaning is Value in words: "query" where the client only asks.
	Meaning   string `json:"meaning,omitempty"`
	Signature string `json:"signature,omitempty"`
}

// Sender says that the WILL side sends the client's codes. The RFC gives
// SIGNATURE no number, so either code passes from either side.
func (c *ComPort) Sender() Role {
	switch {
	case c.Command == "SIGNATURE":
		return EitherSide
	case c.Server:
		return DoSide
	}
	return WillSide
}

func (c *ComPort) String() string {
	switch {
	case c.Signature != "":
		return c.Command + " " + Quote(c.Signature)
	case c.Command == "SET-CONTROL":
		return words(c.Command, c.Setting, c.Meaning)
	}
	return words(c.Command, c.Meaning)
}

const comPortServer = 100

var (
	comPortCommands = []string{
		"SIGNATURE", "SET-BAUDRATE", "SET-DATASIZE", "SET-PARITY", "SET-STOPSIZE", "SET-CONTROL",
		"NOTIFY-LINESTATE", "NOTIFY-MODEMSTATE", "FLOWCONTROL-SUSPEND", "FLOWCONTROL-RESUME",
		"SET-LINESTATE-MASK", "SET-MODEMSTATE-MASK", "PURGE-DATA",
	}
	lineStateBits = []string{
		"data ready", "overrun error", "parity error", "framing error",
		"break", "holding register empty", "shift register empty", "timeout",
	}
	modemStateBits = []string{
		"CTS changed", "DSR changed", "ring ended", "carrier changed", "CTS", "DSR", "ring", "carrier",
	}
	controlValues = [][2]string{
		{"flow control", "query"}, {"flow control", "none"}, {"flow control", "XON/XOFF"}, {"flow control", "hardware"},
		{"BREAK", "query"}, {"BREAK", "on"}, {"BREAK", "off"},
		{"DTR", "query"}, {"DTR", "on"}, {"DTR", "off"},
		{"RTS", "query"}, {"RTS", "on"}, {"RTS", "off"},
		{"inbound flow control", "query"}, {"inbound flow control", "none"},
		{"inbound flow control", "XON/XOFF"}, {"inbound flow control", "hardware"},
		{"flow control", "DCD"}, {"inbound flow control", "DTR"}, {"flow control", "DSR"},
	}
)

func parseComPort(body []byte) (Body, error) {
	if len(body) == 0 {
		return nil, errEmpty
	}
	port, code, value := &ComPort{}, body[0], body[1:]
	if code >= comPortServer && int(code) < comPortServer+len(comPortCommands) {
		port.Server, code = true, code-comPortServer
	}
	var err error
	if port.Command, _, err = subcommand(comPortCommands, []byte{code}); err != nil {
		return nil, err
	}

	length := 1
	switch port.Command {
	case "SIGNATURE":
		if port.Signature = string(value); len(value) == 0 {
			port.Meaning = "query"
		}
		return port, nil
	case "SET-BAUDRATE":
		length = 4
	case "FLOWCONTROL-SUSPEND", "FLOWCONTROL-RESUME":
		length = 0
	case "NOTIFY-LINESTATE", "NOTIFY-MODEMSTATE":
		// The client has these codes too, with no stated value. Some poll with them.
		if !port.Server && len(value) == 0 {
			port.Meaning = "query"
			return port, nil
		}
	}
	if err := wantLength(port.Command, value, length); err != nil {
		return nil, err
	}
	for _, b := range value {
		port.Value = port.Value<<8 | uint32(b)
	}
	port.Setting, port.Meaning = port.explain()
	return port, nil
}

// explain keeps the number of a value that the RFC leaves for future use.
func (c *ComPort) explain() (setting, meaning string) {
	value := int(c.Value)
	switch c.Command {
	case "SET-BAUDRATE":
		if c.Value == 0 {
			return "baud rate", "query"
		}
		return "baud rate", strconv.FormatUint(uint64(c.Value), 10)
	case "SET-DATASIZE":
		return "data size", nameOf([]string{"query"}, value)
	case "SET-PARITY":
		return "parity", nameOf([]string{"query", "none", "odd", "even", "mark", "space"}, value)
	case "SET-STOPSIZE":
		return "stop size", nameOf([]string{"query", "1", "2", "1.5"}, value)
	case "SET-CONTROL":
		if value < len(controlValues) {
			return controlValues[value][0], controlValues[value][1]
		}
		return "", strconv.Itoa(value)
	case "NOTIFY-LINESTATE", "SET-LINESTATE-MASK":
		return "", list(bitNames(lineStateBits, uint64(c.Value)))
	case "NOTIFY-MODEMSTATE", "SET-MODEMSTATE-MASK":
		return "", list(bitNames(modemStateBits, uint64(c.Value)))
	case "PURGE-DATA":
		return "", nameOf([]string{1: "receive buffer", "transmit buffer", "both buffers"}, value)
	}
	return "", ""
}
