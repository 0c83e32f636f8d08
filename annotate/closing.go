package annotate

import "github.com/telnetscope/telnetscope/decode"

var (
	closedAfterRefusal = define(Rule{
		ID: "closed-after-refusal", Severity: Hint, Reference: "RFC 854 p.2",
		Summary: "A side closes first, right after being refused",
		Explanation: `Refusing is always legal, but some devices will not go on without an option. --ttype, --naws,
			--tspeed and --env agree in the client's place, which shows whether that is the cause.`,
	})
	closedAfterName = define(Rule{
		ID: "closed-after-terminal-type", Severity: Hint, Reference: "RFC 1091 §6",
		Summary: "A side closes first, right after being given a terminal name",
		Explanation: `Telnet has no way to reject a name, so a host that does not know one may just hang up.
			Try another with --ttype: VT100 for most systems, IBM-3278-2 for a mainframe, IBM-3179-2 for IBM i.`,
	})
)

// partingWords is the most data that can be a message about why a side leaves.
const partingWords = 160

// A straw is the last thing that a side was told, if it may have disliked it.
// The side's next negotiation shows that it went on, and clears it.
type straw struct {
	rule   *Rule
	option decode.Option
	cause  *Ref
	data   [2]int64
}

func (l *leg) noteStraw(told decode.Side, rule *Rule, option decode.Option, cause *Ref) {
	// Of several answers in a row, the terminal type is the likeliest cause.
	if last := l.lastStraw[told]; last.rule != nil && last.option == decode.OptTerminalType && option != last.option {
		return
	}
	l.lastStraw[told] = straw{rule, option, cause, [2]int64{l.streams[decode.Client].data, l.streams[decode.Server].data}}
}

var standInFlags = map[decode.Option]string{
	decode.OptTerminalType:  "; try --ttype VT100, which answers in its place",
	decode.OptNAWS:          "; try --naws 80x24, which answers in its place",
	decode.OptTerminalSpeed: "; try --tspeed 9600,9600, which answers in its place",
	decode.OptNewEnviron:    "; try --env USER=name, which answers in its place",
}

func (l *leg) checkClosedAfter(side decode.Side) {
	peer, last := side.Peer(), l.lastStraw[side]
	l.lastStraw[side] = straw{}
	if last.rule == nil || l.streams[peer].closed || l.now.Sub(last.cause.Time) > l.config.ReplyTimeout ||
		l.streams[peer].data != last.data[peer] || l.streams[side].data-last.data[side] > partingWords {
		return
	}
	guess, advice := "it may not work without that option", standInFlags[last.option]
	if last.rule == closedAfterName {
		guess, advice = "it may not know that terminal", "; try another with --ttype"
	}
	// The proxy's flags act for the client.
	if side == decode.Client {
		advice = ""
	}
	c := l.report(last.rule, side, l.streams[side].position(), "closed right after it got %s; %s%s", last.cause.Label, guess, advice)
	c.option, c.related = &last.option, last.cause
}
