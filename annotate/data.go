package annotate

import (
	"bytes"
	"cmp"

	"github.com/telnetscope/telnetscope/decode"
)

func (l *leg) data(from decode.Side, t *decode.Token) {
	st := &l.streams[from]
	if len(l.held) > 0 {
		l.releaseHeld()
	}
	st.data += int64(len(t.Data))
	switch {
	case st.records.format != decode.NoRecords:
		l.recordData(from, t)
	case l.det != nil:
		l.showData(from, t, l.det.data(l, from, t))
	default:
		if l.blind {
			st.records.count(t)
		}
		l.checkText(from, t)
		l.showData(from, t, dataStyle{secret: st.leaking > 0})
		st.leaking = max(0, st.leaking-len(t.Data))
	}
}

// dataStyle is what an option knows about a run of data.
type dataStyle struct {
	note   string
	secret bool
}

// showData emits a run of data, in pieces if some of it is a secret.
func (l *leg) showData(from decode.Side, t *decode.Token, style dataStyle) {
	if l.config.ShowSecrets {
		l.emitData(from, t, style.note, false)
		return
	}
	if !l.wants(ShowAll) {
		l.secrets.remember(from, t.Data)
		return
	}
	for rest := *t; ; {
		length, secret := l.secrets.next(from, rest.Data)
		if length == len(rest.Data) {
			l.emitData(from, &rest, style.note, secret || style.secret)
			return
		}
		piece, rawLength := rest, length+bytes.Count(rest.Data[:length], []byte{byte(decode.IAC)})
		if rest.Macro || l.streams[from].opaque != "" {
			rawLength = min(length, len(rest.Raw))
		}
		piece.Data, piece.Raw = rest.Data[:length], rest.Raw[:rawLength]
		rest.Data, rest.Raw, rest.Offset = rest.Data[length:], rest.Raw[rawLength:], rest.Offset+int64(rawLength)
		l.emitData(from, &piece, style.note, secret || style.secret)
	}
}

func (l *leg) emitData(from decode.Side, t *decode.Token, note string, secret bool) {
	if !l.shows(from, ShowAll) {
		return
	}
	st := &l.streams[from]
	e := l.wireEvent(from, t)
	e.Note, e.Opaque, e.Discarded = note, st.opaque != "", st.discarding
	if e.Discarded {
		e.Note = "discarded by the Synch"
	}
	switch charset := cmp.Or(l.config.Charset, l.agreed); {
	case secret:
		st.mask(e, bytes.Repeat([]byte("*"), len(t.Raw)))
	case e.Opaque:
		e.Text = nil
	case charset != nil:
		e.Text, e.Unicode = st.reader.read(charset, t.Data), true
	}
	l.emit(e)
}

// mask takes the secret out of an event from this stream.
func (st *stream) mask(e *Event, standIn []byte) {
	e.Masked, e.Raw, e.Text, e.StandIn = true, nil, nil, standIn
	if st.inflater != nil {
		st.inflater.secret = true
	}
}
