package proxy

import (
	"bytes"
	"slices"

	"github.com/telnetscope/telnetscope/decode"
)

// A standIn gives the server a value for one of the client's options. Where the
// client agrees to the option, the negotiation passes and only the values are
// rewritten. Where it refuses, the proxy agrees in its place, and then keeps the
// option out of the client's sight.
type standIn struct {
	reason string
	value  value
	// unasked says that the value is sent with no SEND, as NAWS is.
	unasked bool

	state standInState
	// silence counts the ticks for which the client has agreed and sent no value,
	// or is -1 once the server has one.
	silence int
	// sends are the server's requests that have no reply yet.
	sends [][]byte
}

// standInState is the option as the server sees it.
type standInState uint8

const (
	isOff standInState = iota
	isOffered
	isAsked
	isOn
	// isDisabling says that the client's next WONT answers the server's DONT, and
	// isAskedAgain that a DO has followed that DONT.
	isDisabling
	isAskedAgain
	// isStandingIn says that it is on for the server and off for the client.
	isStandingIn
)

// mostSends bounds the requests that are remembered.
const mostSends = 64

// A value makes the body that the server gets. send is the request, or nil if
// there was none, and own is the client's body, or nil if the proxy answers.
type value interface {
	body(send, own []byte) []byte
}

// transitions holds the moves that only change the state.
var transitions = map[standInState]map[decode.Command]standInState{
	isOff:        {decode.WILL: isOffered, decode.DO: isAsked},
	isOffered:    {decode.DO: isOn, decode.DONT: isOff, decode.WONT: isOff},
	isAsked:      {decode.WILL: isOn, decode.DONT: isOff},
	isOn:         {decode.DONT: isDisabling, decode.WONT: isOff},
	isDisabling:  {decode.WONT: isOff, decode.DO: isAskedAgain},
	isAskedAgain: {decode.WONT: isAsked, decode.DONT: isDisabling},
}

func (s *standIn) edit(e *editor, from decode.Side, t *decode.Token) {
	isClientVerb := t.Command == decode.WILL || t.Command == decode.WONT
	switch {
	case t.Kind == decode.TokenSubnegotiation:
		s.editBody(e, from, t)
	case isClientVerb != (from == decode.Client):
		e.pass(from, t) // about the server's own terminal
	case s.state == isStandingIn:
		s.negotiate(e, from, t)
	case s.state == isAsked && t.Command == decode.WONT:
		s.state = isStandingIn
		e.replace(from, t, negotiation(decode.WILL, t.Option), s.reason+": agrees in the client's place")
		if s.unasked {
			s.answer(e, t.Option, nil)
		}
		for _, send := range s.sends {
			s.answer(e, t.Option, send)
		}
		s.sends = nil
	default:
		if next, moves := transitions[s.state][t.Command]; moves {
			if s.state = next; next == isOff {
				s.restart()
			}
		}
		e.pass(from, t)
	}
}

func (s *standIn) restart() {
	s.sends, s.silence = nil, 0
	if cycle, ok := s.value.(*nameCycle); ok {
		cycle.asked = 0
	}
}

// tick gives a value that needs no request if the client agreed and gives none,
// as one with no terminal does.
func (s *standIn) tick(e *editor, option decode.Option) {
	const patience = 3
	if s.unasked && s.state == isOn && s.silence >= 0 {
		if s.silence++; s.silence > patience {
			s.answer(e, option, nil)
			e.changed.Broadcast()
		}
	}
}

// negotiate answers each side while the proxy stands in.
func (s *standIn) negotiate(e *editor, from decode.Side, t *decode.Token) {
	reason := s.reason + ": answered in the " + from.Peer().String() + "'s place"
	e.replace(from, t, nil, reason)
	switch t.Command {
	case decode.DONT:
		s.state = isOff
		s.restart()
		e.add(decode.Client, commandItem(negotiation(decode.WONT, t.Option)), reason)
	case decode.WILL:
		s.state = isOn
		e.add(decode.Server, commandItem(negotiation(decode.DO, t.Option)), reason)
	}
}

func (s *standIn) editBody(e *editor, from decode.Side, t *decode.Token) {
	const is, send, info = 0, 1, 2
	isWhole := t.Fault == decode.NoFault || t.Fault == decode.FaultUnescapedIAC
	isSend := !s.unasked && bytes.HasPrefix(t.Data, []byte{send})
	isReply := !s.unasked && bytes.HasPrefix(t.Data, []byte{is})
	isInfo := t.Option == decode.OptNewEnviron && bytes.HasPrefix(t.Data, []byte{info})
	switch {
	case !isWhole:
		e.pass(from, t)
	case from == decode.Server && isSend && s.state == isStandingIn:
		e.replace(from, t, nil, s.reason+": answered in the client's place")
		s.answer(e, t.Option, t.Data)
	case from == decode.Server && isSend && s.state != isOff && len(s.sends) < mostSends:
		s.sends = append(s.sends, bytes.Clone(t.Data))
		e.pass(from, t)
	case from == decode.Client && (s.unasked || isReply || isInfo):
		var request []byte
		if isReply && len(s.sends) > 0 {
			request, s.sends = s.sends[0], s.sends[1:]
		}
		if body := s.value.body(request, t.Data); body != nil {
			s.silence = -1
			e.replace(from, t, decode.Subnegotiation(t.Option, body), s.reason)
			break
		}
		fallthrough
	default:
		e.pass(from, t)
	}
}

func (s *standIn) answer(e *editor, option decode.Option, send []byte) {
	s.silence = -1
	wire := decode.Subnegotiation(option, s.value.body(send, nil))
	e.add(decode.Client, commandItem(wire), s.reason+": answers in the client's place")
}

// A fixedValue is a body that never changes.
type fixedValue []byte

func (f fixedValue) body(_, _ []byte) []byte { return f }

// A nameCycle gives names as RFC 1091 §6 has it: each in turn, the last twice,
// then the first again.
type nameCycle struct {
	names []string
	asked int
}

func (n *nameCycle) body(send, _ []byte) []byte {
	// An IS that nobody asked for repeats the name in force.
	if send != nil {
		n.asked++
	}
	position := max(0, n.asked-1) % (len(n.names) + 1)
	return []byte("\x00" + n.names[min(position, len(n.names)-1)])
}

// An environment sets variables in NEW-ENVIRON replies, and leaves the others.
type environment []decode.Variable

func parseEnviron(body []byte) *decode.Environ {
	parsed, _ := decode.OptNewEnviron.Parse(body)
	environ, _ := parsed.(*decode.Environ)
	return environ
}

func (env environment) body(send, own []byte) []byte {
	request, reply := parseEnviron(send), parseEnviron(own)
	if own != nil && reply == nil {
		return nil // malformed, so it passes as it is
	}
	if request == nil {
		request = &decode.Environ{}
	}
	if own == nil {
		// Each name asked for is answered, if only as undefined (RFC 1572 §2).
		named := slices.DeleteFunc(slices.Clone(request.Variables), func(v decode.Variable) bool { return v.Name == "" })
		reply = &decode.Environ{Command: "IS", Variables: named}
	}
	for _, set := range env {
		found := false
		for i, v := range reply.Variables {
			if v.Name == set.Name {
				reply.Variables[i].Value, found = set.Value, true
			}
		}
		if found || reply.Command != "IS" {
			continue
		}
		if i := slices.IndexFunc(request.Variables, func(v decode.Variable) bool {
			return v.Name == set.Name || v.Name == "" && v.Type == set.Type
		}); i >= 0 {
			set.Type = request.Variables[i].Type
		} else if len(request.Variables) > 0 {
			continue // only what was asked for may be sent
		}
		reply.Variables = append(reply.Variables, set)
	}
	return reply.Bytes()
}
