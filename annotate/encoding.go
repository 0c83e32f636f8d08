package annotate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/telnetscope/telnetscope/decode"
)

// A Charset is a way to read data as text.
type Charset struct {
	encoding encoding.Encoding
}

var (
	ebcdic = &Charset{charmap.CodePage037}

	charsetAliases = map[string]string{
		"ebcdic": "IBM037", "cp37": "IBM037", "cp1047": "IBM1047", "cp1140": "IBM01140", "latin-1": "ISO-8859-1",
		"latin-9": "ISO-8859-15", "ascii": "US-ASCII", "utf8": "UTF-8",
	}
)

// LookupCharset finds a character set by its IANA name or a common alias.
func LookupCharset(name string) (*Charset, error) {
	known := cmp.Or(charsetAliases[strings.ToLower(name)], name)
	if found, err := ianaindex.IANA.Encoding(known); err == nil && found != nil {
		return &Charset{found}, nil
	}
	if found, err := htmlindex.Get(known); err == nil && found != encoding.Replacement {
		return &Charset{found}, nil
	}
	return nil, fmt.Errorf("%s is not a known character set; try UTF-8, Latin-1, CP437, GBK or EBCDIC", decode.Quote(name))
}

func (c *Charset) isEBCDIC() bool {
	table, ok := c.encoding.(*charmap.Charmap)
	return ok && table.DecodeByte(0xc1) == 'A'
}

// A charsetReader converts one stream to UTF-8, however its characters are cut.
type charsetReader struct {
	charset *Charset
	decoder *encoding.Decoder
	// unfinished is the start of a character whose end has not come.
	unfinished []byte
}

func (r *charsetReader) read(charset *Charset, data []byte) []byte {
	if r.charset != charset {
		r.charset, r.decoder = charset, charset.encoding.NewDecoder()
	}
	if len(r.unfinished) > 0 {
		data, r.unfinished = slices.Concat(r.unfinished, data), nil
	}
	if charset.encoding == unicode.UTF8 {
		// Bytes that are not UTF-8 stay as they are, to be shown escaped.
		end := len(data)
		for start := max(0, end-utf8.UTFMax+1); start < end; start++ {
			if !utf8.FullRune(data[start:]) {
				end = start
			}
		}
		r.unfinished = slices.Clone(data[end:])
		return data[:end]
	}
	text := make([]byte, utf8.UTFMax*(len(data)+1))
	written, read, err := r.decoder.Transform(text, data, false)
	if errors.Is(err, transform.ErrShortSrc) {
		r.unfinished = slices.Clone(data[read:])
		return text[:written]
	}
	return append(text[:written], data[read:]...)
}

// showUnfinishedCharacter shows the bytes of a character that never ended. They
// were in the Raw of an earlier event.
func (l *leg) showUnfinishedCharacter(from decode.Side) {
	if st := &l.streams[from]; len(st.reader.unfinished) > 0 {
		e := l.event(EventData, from)
		e.Offset, e.Text, st.reader.unfinished = st.position(), st.reader.unfinished, nil
		l.emit(e)
	}
}
