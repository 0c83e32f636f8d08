package annotate

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

var (
	malformedRecord = define(Rule{
		ID: "malformed-record", Severity: Error, Reference: "RFC 2355 §8, RFC 1205 §3",
		Summary: "A TN3270E or TN5250 record has a broken header",
		Explanation: `Each record starts with a header and ends with IAC EOR. A header that is short, or whose length
			is wrong, usually means an undoubled 255 in the data, or a side that thinks plain TN3270 was agreed.`,
	})
	recordNotNegotiated = define(Rule{
		ID: "record-not-negotiated", Severity: Error, Reference: "RFC 2355 §10",
		Summary: "A TN3270E record's data type needs a function that was not agreed",
		Explanation: `Bind images, responses, printer data and SSCP-LU data may only be sent once FUNCTIONS has agreed
			on them. The receiver may drop the record or end the session.`,
	})
)

const (
	// longestHeader is enough of a record to judge its header by.
	longestHeader = 16
	// longestRecord is how much of a record is held before it is shown in parts.
	longestRecord = 64 << 10
)

// recordState gathers one direction's data into mainframe records.
type recordState struct {
	format decode.RecordFormat
	// For the checks: where the record starts, its first bytes and its length.
	start  int64
	header []byte
	length int
	// headless says that the record's start was not seen.
	headless bool

	// For showing: the part that has not been shown, and whether one came before.
	raw, data []byte
	offset    int64
	time      time.Time
	continued bool
}

var terminals5250 = strings.Fields(`IBM-3179-2 IBM-3180-2 IBM-3196-A1 IBM-3477-FC IBM-3477-FG IBM-5251-11
	IBM-5291-1 IBM-5292-2 IBM-5555-B01 IBM-5555-C01 IBM-3812-1 IBM-5553-B01`)

// recordFormat works out whether a side's data is records. Plain TN3270 and
// TN5250 have no option: they are an IBM terminal, BINARY and END-OF-RECORD.
func (l *leg) recordFormat(side decode.Side) decode.RecordFormat {
	// A side's own WONT or DONT takes effect where it stands (RFC 854 pp.2-3).
	leaving := func(number decode.Option) bool {
		o := l.options[number]
		return o != nil && (o.by[side].asks(side, no) || number == decode.OptTN3270E && o.by[side.Peer()].asks(side, no))
	}
	if device := l.tn3270e(); device != nil && device.functions != nil && !leaving(decode.OptTN3270E) {
		return decode.Records3270E
	}
	if leaving(decode.OptBinary) || leaving(decode.OptEndOfRecord) {
		return decode.NoRecords
	}
	if l.guessedRecords != decode.NoRecords && l.state(decode.OptBinary, side) != Off && l.state(decode.OptTN3270E, decode.Client) != Off {
		return l.guessedRecords
	}
	if o := l.options[decode.Opt3270Regime]; o != nil {
		if regime, ok := o.by[decode.Client].tracker.(*regimeTracker); ok && regime.chosen {
			return decode.Records3270
		}
	}
	switch name := strings.ToUpper(l.terminal.inForce); {
	case !l.isBelievedOn(decode.OptBinary, side) || !l.isBelievedOn(decode.OptEndOfRecord, side):
		return decode.NoRecords
	case slices.Contains(terminals5250, name):
		return decode.Records5250
	case strings.HasPrefix(name, "IBM-32"), strings.HasPrefix(name, "IBM-DYNAMIC"):
		return decode.Records3270
	}
	return decode.NoRecords
}

// guessRecordFormat tells the format from how a host's record starts, for a
// session whose negotiation was not seen.
func guessRecordFormat(header []byte) decode.RecordFormat {
	const writeCommands, tn3270eHeader = "\xf1\xf5\x7e\xf3", 5
	isWrite := func(at int) bool {
		return at+1 < len(header) && strings.IndexByte(writeCommands, header[at]) >= 0 && !isASCII(header[at:])
	}
	switch {
	case len(header) > 4 && header[2] == 0x12 && header[3] == 0xa0:
		return decode.Records5250
	case isWrite(tn3270eHeader) && header[0] == 0 && header[1] == 0:
		return decode.Records3270E
	case isWrite(0):
		return decode.Records3270
	}
	return decode.NoRecords
}

func (r *recordState) count(t *decode.Token) {
	if r.length == 0 {
		r.start = t.Offset
	}
	r.header = append(r.header, t.Data[:min(len(t.Data), longestHeader-len(r.header))]...)
	r.length += len(t.Data)
}

func (l *leg) recordData(from decode.Side, t *decode.Token) {
	r := &l.streams[from].records
	r.count(t)
	if !l.shows(from, ShowAll) {
		return
	}
	if len(r.raw) == 0 {
		r.offset = t.Offset
	}
	r.raw, r.data, r.time = append(r.raw, t.Raw...), append(r.data, t.Data...), l.now
	if len(r.raw) >= longestRecord {
		l.showRecord(from)
	}
}

// showRecord emits as much of a record as has come.
func (l *leg) showRecord(from decode.Side) {
	st := &l.streams[from]
	r := &st.records
	if len(r.raw) == 0 {
		return
	}
	record, err := r.format.Parse(from, r.data)
	isPiece := r.continued || r.headless || err != nil
	if isPiece {
		// A space is no command, so all that follows it is read as text.
		record, _ = decode.Records3270.Parse(decode.Server, slices.Concat([]byte{0x40}, r.data))
		record.Format, record.Command, record.Typed = r.format.String(), "(part of a record)", 0
	}
	e := l.wireEvent(from, &decode.Token{Kind: decode.TokenData, Offset: r.offset, Raw: r.raw})
	e.Time, e.Record, e.Text, e.Unicode = r.time, record, record.Text, true
	if record.DataType != "NVT-DATA" {
		charset := ebcdic
		if l.config.Charset != nil && l.config.Charset.isEBCDIC() {
			charset = l.config.Charset
		}
		e.Text = st.reader.read(charset, record.Text)
	}
	// Input may come from a field that the terminal does not show.
	if from == decode.Client && len(record.Text) > 0 && !l.config.ShowSecrets {
		const ebcdicAsterisk = 0x5c
		standIn := slices.Concat(r.data[:record.Typed], bytes.Repeat([]byte{ebcdicAsterisk}, len(r.data)-record.Typed))
		st.mask(e, bytes.ReplaceAll(standIn, []byte{0xff}, []byte{0xff, 0xff}))
	}
	record.Text = nil
	l.emit(e)
	r.raw, r.data, r.continued = nil, nil, true
}

// functionsFor lists, by data type, the functions of which one must be agreed
// (RFC 2355 §10).
var functionsFor = map[string][]string{
	"SCS-DATA": {"SCS-CTL-CODES"}, "RESPONSE": {"RESPONSES"}, "REQUEST": {"RESPONSES"},
	"BIND-IMAGE": {"BIND-IMAGE"}, "UNBIND": {"BIND-IMAGE"},
	"SSCP-LU-DATA": {"BIND-IMAGE", "SYSREQ"}, "PRINT-EOJ": {"DATA-STREAM-CTL", "SCS-CTL-CODES"},
}

// endRecord handles IAC EOR.
func (l *leg) endRecord(from decode.Side, t *decode.Token) {
	st := &l.streams[from]
	r := st.records
	st.records = recordState{format: r.format, header: r.header[:0]}
	if r.format == decode.NoRecords && l.state(decode.OptEndOfRecord, from) == Off && !st.binary {
		l.report(eorNotEnabled, from, t.Offset, "sent IAC EOR although END-OF-RECORD is off for it; the %s ignores it", from.Peer())
	}
	if r.format == decode.NoRecords && l.blind && from == decode.Server {
		if l.guessedRecords = guessRecordFormat(r.header); l.guessedRecords != decode.NoRecords {
			l.updateModes()
		}
	}
	// Empty records serve as keep-alives. After a gap, the format may have changed.
	if r.format == decode.NoRecords || r.length == 0 || l.blind {
		return
	}
	record, err := r.format.Parse(from, r.header)
	needs := functionsFor[record.DataType]
	switch {
	case err != nil:
		l.report(malformedRecord, from, r.start, "sent a broken %s record: %v; the %s cannot read it", r.format, err, from.Peer())
	case record.Length != nil && *record.Length != r.length:
		l.report(malformedRecord, from, r.start, "sent a %s record of %d bytes whose header says %d; the %s cannot read it",
			r.format, r.length, *record.Length, from.Peer())
	case needs != nil && !slices.ContainsFunc(needs, l.tn3270e().hasAgreed):
		l.report(recordNotNegotiated, from, r.start, "sent a %s record although %s was not agreed; the %s may drop it",
			record.DataType, strings.Join(needs, " or "), from.Peer()).option = new(decode.OptTN3270E)
	}
}
