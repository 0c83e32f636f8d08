package annotate

import (
	"fmt"

	"github.com/telnetscope/telnetscope/decode"
)

// macroTracker has the decoder expand each byte macro once it is accepted
// (RFC 735 §5).
type macroTracker struct {
	user    decode.Side
	defined map[byte]bool
}

func (t *macroTracker) track(m *message) {
	body, ok := m.body.(*decode.ByteMacro)
	if !ok {
		return
	}
	key := fmt.Sprint(body.Byte)
	switch body.Command {
	case "DEFINE":
		m.expect(unansweredBody, key)
	case "REFUSE":
		m.mustAnswer(key)
	case "ACCEPT":
		definition, ok := m.mustAnswer(key).(*decode.ByteMacro)
		if !ok {
			return
		}
		if t.defined == nil {
			t.user, t.defined = m.from.Peer(), map[byte]bool{}
		}
		t.defined[body.Byte] = true
		m.streams[t.user].decoder.DefineMacro(body.Byte, definition.Expansion)
		m.setDetail(t.user.String()+" macros", fmt.Sprint(len(t.defined)))
	}
}

func (t *macroTracker) stop(l *leg) {
	for b := range t.defined {
		l.streams[t.user].decoder.DefineMacro(b, nil)
	}
}
