package annotate

import (
	"encoding/binary"
	"errors"
	"hash/adler32"
	"io"
	"iter"
	"slices"

	"github.com/klauspost/compress/flate"

	"github.com/telnetscope/telnetscope/decode"
)

var (
	compressionError = define(Rule{
		ID: "compression-error", Severity: Error, Reference: "MCCP specification",
		Summary: "A compressed stream does not inflate",
		Explanation: `Everything after the start marker must be one zlib stream. Usually some output bypasses the
			compressor, or 255 is doubled after compressing and not before. The receiver can read nothing more.
			--refuse MCCP2 keeps the session uncompressed.`,
	})
	mccp1Obsolete = define(Rule{
		ID: "mccp1-obsolete", Severity: Warning, Reference: "MCCP specification", stateless: true,
		Summary: "Compression starts with the MCCP1 marker",
		Explanation: `This marker ends in SE with no IAC before it, so a Telnet parser with no special case for it
			never sees the subnegotiation end. MCCP2 replaces it.`,
	})
)

// An inflater is a zlib reader that can be fed. The reader runs as a coroutine,
// which yields its output, or nothing when it needs more input.
type inflater struct {
	input []byte
	yield func([]byte) bool
	next  func() ([]byte, bool)
	stop  func()
	err   error

	// agreed says that the option was on, so that zlib is really due.
	agreed bool
	// start holds the first byte until the header is whole, and started says
	// that it was a zlib header.
	start   []byte
	started bool
	// secret says that something in the stream was masked.
	secret bool
}

var errNotZlib = errors.New("it does not start with a zlib header")

func newInflater(agreed bool) *inflater {
	z := &inflater{agreed: agreed}
	z.next, z.stop = iter.Pull(func(yield func([]byte) bool) {
		z.yield = yield
		z.err = z.run()
	})
	return z
}

// run reads one zlib stream (RFC 1950). The zlib packages hold output back
// until a full flush, and some servers flush only partly, so this uses flate.
func (z *inflater) run() error {
	var word [4]byte
	if _, err := io.ReadFull(z, word[:2]); err != nil {
		return err
	}
	const deflate, presetDictionary = 8, 0x20
	if word[0]&0x8f != deflate || binary.BigEndian.Uint16(word[:])%31 != 0 || word[1]&presetDictionary != 0 {
		return errNotZlib
	}
	z.started = true
	reader, sum, output := flate.NewReaderOpts(z, flate.WithPartialBlock()), adler32.New(), make([]byte, 8<<10)
	for {
		n, err := reader.Read(output)
		sum.Write(output[:n])
		if n > 0 && !z.yield(output[:n]) {
			return io.ErrClosedPipe
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return errors.New("its deflate data is corrupt")
		}
	}
	if _, err := io.ReadFull(z, word[:]); err != nil {
		return err
	}
	if binary.BigEndian.Uint32(word[:]) != sum.Sum32() {
		return errors.New("its checksum is wrong")
	}
	return nil
}

func (z *inflater) await() error {
	for len(z.input) == 0 {
		if !z.yield(nil) {
			return io.ErrClosedPipe
		}
	}
	return nil
}

func (z *inflater) Read(p []byte) (int, error) {
	err := z.await()
	n := copy(p, z.input)
	z.input = z.input[n:]
	return n, err
}

// ReadByte keeps flate from reading past the end of the stream.
func (z *inflater) ReadByte() (byte, error) {
	if err := z.await(); err != nil {
		return 0, err
	}
	b := z.input[0]
	z.input = z.input[1:]
	return b, nil
}

func (m *message) startInflating(agreed bool) {
	if m.token.Option == decode.OptMCCP1 && agreed {
		m.fault(mccp1Obsolete, "started compression with the MCCP1 marker, which has no IAC before its SE; a %s with no special case for it hangs", m.from.Peer())
	}
	if st := &m.streams[m.from]; st.inflater == nil {
		st.inflater = newInflater(agreed)
		m.setDetail(m.from.String()+" stream", "compressed with "+m.token.Option.String())
	}
}

// inflate reads compressed bytes, and returns those after the end of the stream.
func (l *leg) inflate(from decode.Side, data []byte) []byte {
	st := &l.streams[from]
	z := st.inflater
	z.input = data
	output, running := z.next()
	for ; len(output) > 0; output, running = z.next() {
		l.readPlain(from, output)
	}
	used, rest := data[:len(data)-len(z.input)], z.input
	if len(z.start) > 0 {
		used, z.start = append(z.start, used...), nil
	}
	switch {
	case !z.started && running:
		z.start = slices.Clone(used)
	case errors.Is(z.err, errNotZlib):
		rest = slices.Concat(used, rest) // none of it was compressed, so all is shown
	default:
		l.showCompressed(from, used)
	}
	if running {
		return nil
	}
	st.stopInflating()
	if z.err != nil && (z.agreed || z.started) {
		l.report(compressionError, from, st.position(),
			"sent a compressed stream that does not inflate: %v; the %s can read nothing more", z.err, from.Peer())
		l.stopReading(from, "not inflated")
	}
	return rest
}

func (l *leg) showCompressed(from decode.Side, wire []byte) {
	if len(wire) > 0 && l.shows(from, ShowAll) {
		e := l.event(EventCompressed, from)
		if e.Length, e.Masked = int64(len(wire)), l.streams[from].inflater.secret; !e.Masked {
			e.Raw = wire
		}
		l.emit(e)
	}
}

func (st *stream) stopInflating() {
	if st.inflater != nil {
		st.inflater.stop()
		st.inflater = nil
	}
}

func (l *leg) stopInflating() {
	l.streams[decode.Client].stopInflating()
	l.streams[decode.Server].stopInflating()
}
