package decode

import (
	"strconv"
	"strings"
	"sync"
)

// Option is a Telnet option number.
type Option byte

// The options that other packages treat specially. Options lists them all.
const (
	OptBinary         Option = 0
	OptEcho           Option = 1
	OptSGA            Option = 3
	OptStatus         Option = 5
	OptTimingMark     Option = 6
	OptNAOL           Option = 8
	OptNAOP           Option = 9
	OptLogout         Option = 18
	OptByteMacro      Option = 19
	OptDET            Option = 20
	OptSUPDUP         Option = 21
	OptTerminalType   Option = 24
	OptEndOfRecord    Option = 25
	OptOutputMarking  Option = 27
	Opt3270Regime     Option = 29
	OptNAWS           Option = 31
	OptTerminalSpeed  Option = 32
	OptLinemode       Option = 34
	OptXDisplay       Option = 35
	OptOldEnviron     Option = 36
	OptAuthentication Option = 37
	OptEncrypt        Option = 38
	OptNewEnviron     Option = 39
	OptTN3270E        Option = 40
	OptCharset        Option = 42
	OptComPort        Option = 44
	OptStartTLS       Option = 46
	OptMCCP1          Option = 85
	OptMCCP2          Option = 86
	OptMCCP3          Option = 87
	OptZMP            Option = 93
	OptGMCP           Option = 201
	optExtended       Option = 255
)

// grammar is one row of the option table.
type grammar struct {
	name      string
	aliases   string // other names, split by spaces
	reference string
	purpose   string
	// parse reads a body. Without it, bodies are shown as bytes and not judged.
	parse func(body []byte) (Body, error)
	// redact returns a body with its secrets replaced, or nil if it has none.
	redact func(body []byte) []byte
}

var grammars = [256]grammar{
	0:   {"BINARY", "TRANSMIT-BINARY", "RFC 856", "8-bit data with no line conventions", parseNothing, nil},
	1:   {"ECHO", "", "RFC 857", "echo what the peer sends", parseNothing, nil},
	2:   {"RECONNECTION", "RCP", "NIC 15391", "move the connection elsewhere", nil, nil},
	3:   {"SGA", "SUPPRESS-GO-AHEAD", "RFC 858", "send no Go Ahead", parseNothing, nil},
	4:   {"MESSAGE-SIZE", "NAMS", "NIC 15393", "approximate message size", nil, nil},
	5:   {"STATUS", "", "RFC 859", "report the options in force", parseStatus, nil},
	6:   {"TIMING-MARK", "TM", "RFC 860", "mark a point in the stream", parseNothing, nil},
	7:   {"RCTE", "", "RFC 726", "remote control of transmission and echo", nil, nil},
	8:   {"NAOL", "", "NIC 20196", "output line width", parseOutputSize, nil},
	9:   {"NAOP", "", "NIC 20197", "output page size", parseOutputSize, nil},
	10:  {"NAOCRD", "", "RFC 652", "carriage return disposition", parseDisposition(251, 253), nil},
	11:  {"NAOHTS", "", "RFC 653", "horizontal tab stops", parseTabStops, nil},
	12:  {"NAOHTD", "", "RFC 654", "horizontal tab disposition", parseDisposition(), nil},
	13:  {"NAOFFD", "", "RFC 655", "form feed disposition", parseDisposition(), nil},
	14:  {"NAOVTS", "", "RFC 656", "vertical tab stops", parseTabStops, nil},
	15:  {"NAOVTD", "", "RFC 657", "vertical tab disposition", parseDisposition(), nil},
	16:  {"NAOLFD", "", "RFC 658", "line feed disposition", parseDisposition(251), nil},
	17:  {"EXTEND-ASCII", "XASCII", "RFC 698", "16-bit characters", parseExtendedASCII, nil},
	18:  {"LOGOUT", "", "RFC 727", "ask for, or warn of, a logout", parseNothing, nil},
	19:  {"BM", "BYTE-MACRO", "RFC 735", "one byte stands for a string", parseByteMacro, nil},
	20:  {"DET", "DATA-ENTRY-TERMINAL", "RFC 732", "forms on a data entry terminal", RFC732.Parse, nil},
	21:  {"SUPDUP", "", "RFC 736", "leave Telnet for SUPDUP", parseNothing, nil},
	22:  {"SUPDUP-OUTPUT", "", "RFC 749", "SUPDUP display output", nil, nil},
	23:  {"SEND-LOCATION", "SNDLOC", "RFC 779", "where the user is", parseLocation, nil},
	24:  {"TERMINAL-TYPE", "TTYPE TERM", "RFC 1091", "the terminal's names, and MTTS", parseTerminalType, nil},
	25:  {"END-OF-RECORD", "EOR", "RFC 885", "end records with IAC EOR", parseNothing, nil},
	26:  {"TUID", "", "RFC 927", "TACACS user number", parseUserNumber, nil},
	27:  {"OUTMRK", "OUTPUT-MARKING", "RFC 933", "security banners", parseOutputMarking, nil},
	28:  {"TTYLOC", "", "RFC 946", "terminal location number", parseTerminalLocation, nil},
	29:  {"3270-REGIME", "", "RFC 1041", "choose a 3270 model", parseRegime, nil},
	30:  {"X.3-PAD", "", "RFC 1053", "X.3 PAD parameters", nil, nil},
	31:  {"NAWS", "WINDOW-SIZE", "RFC 1073", "window size", parseWindowSize, nil},
	32:  {"TERMINAL-SPEED", "TSPEED", "RFC 1079", "line speed", parseTerminalSpeed, nil},
	33:  {"TOGGLE-FLOW-CONTROL", "LFLOW FLOW-CONTROL", "RFC 1372", "XON/XOFF at the client", parseFlowControl, nil},
	34:  {"LINEMODE", "", "RFC 1184", "line editing at the client", parseLinemode, nil},
	35:  {"X-DISPLAY-LOCATION", "XDISPLOC X-DISPLAY", "RFC 1096", "the X display", parseXDisplay, nil},
	36:  {"ENVIRON", "OLD-ENVIRON", "RFC 1408", "environment variables, first version", parseOldEnviron, redactOldEnviron},
	37:  {"AUTHENTICATION", "AUTH", "RFC 2941", "authenticate the user", parseAuthentication, redactAuthentication},
	38:  {"ENCRYPT", "ENCRYPTION", "RFC 2946", "encrypt the stream", parseEncrypt, nil},
	39:  {"NEW-ENVIRON", "MNES", "RFC 1572", "environment variables, and MNES", parseNewEnviron, redactNewEnviron},
	40:  {"TN3270E", "", "RFC 2355", "3270 devices and record headers", parseTN3270E, nil},
	41:  {"XAUTH", "", "IANA", "X authorisation", nil, redactAll},
	42:  {"CHARSET", "", "RFC 2066", "agree on a character set", parseCharset, nil},
	43:  {"RSP", "REMOTE-SERIAL-PORT", "IANA", "remote serial port", nil, nil},
	44:  {"COM-PORT", "COM-PORT-OPTION RFC2217", "RFC 2217", "serial port settings", parseComPort, nil},
	45:  {"SUPPRESS-LOCAL-ECHO", "SLE", "IANA", "no echo at the client", nil, nil},
	46:  {"START-TLS", "", "draft-altman-telnet-starttls", "switch to TLS", parseStartTLS, nil},
	47:  {"KERMIT", "", "RFC 2840", "control a Kermit server", parseKermit, nil},
	48:  {"SEND-URL", "", "IANA", "links in the output", nil, nil},
	49:  {"FORWARD-X", "", "IANA", "X forwarding", nil, redactAll},
	69:  {"MSDP", "", "MSDP specification", "MUD variables", parseMSDP, redactMSDP},
	70:  {"MSSP", "", "MSSP specification", "MUD server status", parseMSSP, nil},
	85:  {"MCCP1", "COMPRESS", "MCCP specification", "compression, obsolete", parseMCCP1, nil},
	86:  {"MCCP2", "COMPRESS2 MCCP", "MCCP specification", "compress the server's stream", parseMCCP2, nil},
	87:  {"MCCP3", "COMPRESS3", "MCCP specification", "compress the client's stream", parseMCCP3, nil},
	90:  {"MSP", "", "MSP specification", "MUD sound", nil, nil},
	91:  {"MXP", "", "MXP specification", "MUD markup", nil, nil},
	93:  {"ZMP", "", "ZMP specification", "MUD commands", parseZMP, redactZMP},
	138: {"PRAGMA-LOGON", "", "IANA", "Pragma logon", nil, redactAll},
	139: {"SSPI-LOGON", "", "IANA", "SSPI logon", nil, redactAll},
	140: {"PRAGMA-HEARTBEAT", "", "IANA", "Pragma keep-alive", nil, nil},
	200: {"ATCP", "", "ATCP specification", "MUD messages", parseATCP, redactATCP},
	201: {"GMCP", "", "GMCP specification", "MUD messages in JSON", parseGMCP, redactGMCP},
	255: {"EXOPL", "EXTENDED-OPTIONS-LIST", "RFC 861", "a second list of options", parseExtendedOption, nil},
}

// optionNames is filled from grammars at start. The parsers name options, so
// reading the table from String would be an initialisation cycle.
var optionNames [256]string

func init() {
	for number := range grammars {
		if optionNames[number] = grammars[number].name; optionNames[number] == "" {
			optionNames[number] = strconv.Itoa(number)
		}
	}
}

// String returns the option's name, or its number if it has none.
func (o Option) String() string { return optionNames[o] }

// OptionInfo describes an option.
type OptionInfo struct {
	Option    Option
	Aliases   []string
	Reference string
	Purpose   string
	// Decoded says that its bodies are understood, or that it has none.
	Decoded bool
}

// Info describes o. The strings are empty for an unassigned number.
func (o Option) Info() OptionInfo {
	g := &grammars[o]
	return OptionInfo{o, strings.Fields(g.aliases), g.reference, g.purpose, g.parse != nil}
}

// Options lists the options that have a name, by number.
func Options() []Option {
	var named []Option
	for number := range grammars {
		if grammars[number].name != "" {
			named = append(named, Option(number))
		}
	}
	return named
}

var withoutPunctuation = strings.NewReplacer("-", "", "_", "", ".", "")

// optionsByName holds every name and alias, without punctuation.
var optionsByName = sync.OnceValue(func() map[string]Option {
	byName := map[string]Option{}
	for _, option := range Options() {
		g := &grammars[option]
		for name := range strings.FieldsSeq(withoutPunctuation.Replace(g.name + " " + g.aliases)) {
			byName[name] = option
		}
	}
	return byName
})

// LookupOption finds an option by its name, an alias or its decimal number.
// Letter case, hyphens and underscores in a name do not matter.
func LookupOption(name string) (Option, bool) {
	if number, err := strconv.ParseUint(name, 10, 8); err == nil {
		return Option(number), true
	}
	name = withoutPunctuation.Replace(strings.TrimPrefix(strings.ToUpper(name), "TELOPT_"))
	option, found := optionsByName()[name]
	return option, found
}
