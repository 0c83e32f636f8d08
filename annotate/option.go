package annotate

import (
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// State is whether one side performs an option.
type State uint8

// The states.
const (
	Off State = iota
	On
	// Pending says that a request to change it has no reply yet.
	Pending
	// Unknown says that it may have been negotiated out of sight.
	Unknown
)

func (s State) String() string { return [...]string{"off", "on", "pending", "unknown"}[s] }

// An option holds all that is known about one option number.
type option struct {
	// by is indexed by the side that performs it: the one that says WILL.
	by [2]agreement
	// waits are its unanswered subnegotiations, oldest first.
	waits []*wait
	// excused counts, for each side, replies to requests that could not be read.
	excused [2]int
	// messages counts the bodies of an option that carries a stream of them.
	messages [2]int
	// lastSeen is its state when a stream stopped being Telnet, if one has.
	lastSeen   [2]State
	outOfSight bool
}

// finalState is the state for the summary. That a session ended in TLS does not
// make it unknown that START-TLS was on.
func (o *option) finalState(side decode.Side) State {
	if o.outOfSight && o.by[side].lastWord == silent {
		return o.lastSeen[side]
	}
	return o.by[side].state()
}

// A word is what a side last said about an agreement.
type word uint8

const (
	silent word = iota
	no          // WONT or DONT
	yes         // WILL or DO
)

// An agreement is the state of one side's performing one option. RFC 1143 keeps
// such a state at each end. An observer sees each message after it is sent and
// before it arrives, so it keeps one, with the requests that are under way.
type agreement struct {
	on bool
	// unsure says that some of the negotiation was not seen. It lasts until both
	// sides have said the same thing, and on is only a belief meanwhile.
	unsure bool
	// negotiated says that the option was mentioned, and so is in the summary.
	negotiated bool

	// requests are from asker and have no reply yet. They alternate in value.
	asker    decode.Side
	requests []request

	said     [2]utterance
	lastWord word
	// mayRefuse says that a side may still say no once with the option off, to
	// decline in advance or to confirm a refusal.
	mayRefuse [2]bool
	// mayEcho counts, by side and word, replies to the peer's needless messages.
	mayEcho [2][3]int
	// refusedAt is, for each side, how much data the peer had sent when it
	// refused that side, plus one. It is 0 if there was no refusal.
	refusedAt [2]int64

	loop    loop
	tracker tracker
}

type utterance struct {
	word word
	// refused says that a yes has had its answer, where the state is unsure.
	refused bool
	command int64 // its place among the leg's commands
	offset  int64
	time    time.Time
}

type request struct {
	word word
	wait *wait
}

// performer returns the side whose option a verb is about.
func performer(from decode.Side, verb decode.Command) decode.Side {
	if verb == decode.WILL || verb == decode.WONT {
		return from
	}
	return from.Peer()
}

func (l *leg) option(number decode.Option) *option {
	o := l.options[number]
	if o == nil {
		o = &option{}
		for side := range o.by {
			o.by[side] = agreement{unsure: l.blind, mayRefuse: [2]bool{true, true}}
		}
		l.options[number] = o
	}
	return o
}

func (o *option) isOn() bool { return o.by[decode.Client].on || o.by[decode.Server].on }

func (a *agreement) state() State {
	switch {
	case a.unsure && a.lastWord == no && a.said[decode.Client].word != silent && a.said[decode.Server].word != silent:
		return Off
	case a.unsure:
		return Unknown
	case len(a.requests) > 0:
		return Pending
	case a.on:
		return On
	}
	return Off
}

// state returns the state of an option for the side that performs it.
func (l *leg) state(number decode.Option, side decode.Side) State {
	if o := l.options[number]; o != nil {
		return o.by[side].state()
	}
	if l.blind {
		return Unknown
	}
	return Off
}

// isBelievedOn reports whether a side was last known to perform an option, or
// has offered to and may be acting on that already.
func (l *leg) isBelievedOn(number decode.Option, side decode.Side) bool {
	o := l.options[number]
	return o != nil && (o.by[side].on || o.by[side].asks(side, yes))
}

// asks reports whether a side's latest unanswered request is the given one.
func (a *agreement) asks(side decode.Side, w word) bool {
	return len(a.requests) > 0 && a.asker == side && a.requests[len(a.requests)-1].word == w
}

// doubt makes an agreement unsure, with nothing owed.
func (a *agreement) doubt() {
	for _, r := range a.requests {
		r.wait.settled = true
	}
	a.unsure, a.requests = true, nil
}

// forget drops all that depends on having seen every byte.
func (l *leg) forget() {
	l.blind = true
	l.excuseAll()
	l.columns, l.lines = 0, 0
	for _, o := range l.options {
		o.waits = nil
		for side := range o.by {
			a := &o.by[side]
			a.doubt()
			a.said, a.lastWord, a.refusedAt = [2]utterance{}, silent, [2]int64{}
		}
	}
	l.lastStraw = [2]straw{}
	l.streams[decode.Client].binary, l.streams[decode.Server].binary = true, true
}

// reset drops the state of an option's subnegotiations, as switching it off does.
func (l *leg) reset(number decode.Option, side decode.Side) {
	o := l.options[number]
	if trackers[number].shared {
		if other := &o.by[side.Peer()]; other.on || len(other.requests) > 0 {
			return
		}
		side = decode.Client
	}
	if stopper, ok := o.by[side].tracker.(interface{ stop(*leg) }); ok {
		stopper.stop(l)
	}
	o.by[side].tracker, o.excused = nil, [2]int{}
	o.dropWaits(func(w *wait) bool { return trackers[number].shared || performerOf(w.request.From, w.body) == side })
}

// updateModes works out again what the options mean for each side's data.
func (l *leg) updateModes() {
	impliesBinary := false
	for _, number := range []decode.Option{decode.OptTN3270E, decode.Opt3270Regime} {
		impliesBinary = impliesBinary || l.isBelievedOn(number, decode.Client) || l.isBelievedOn(number, decode.Server)
	}
	for _, side := range sides {
		st := &l.streams[side]
		st.binary = impliesBinary || l.state(decode.OptBinary, side) == Unknown || l.isBelievedOn(decode.OptBinary, side)
		// A side that has said WONT is out of binary mode from that point on.
		if o := l.options[decode.OptBinary]; o != nil && !impliesBinary && o.by[side].asks(side, no) {
			st.binary = false
		}
		if format := l.recordFormat(side); format != st.records.format {
			l.showRecord(side)
			st.records, l.hasRecords = recordState{format: format}, true
		}
	}
}
