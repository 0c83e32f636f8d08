package annotate

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// A Finding says that one side broke one rule.
type Finding struct {
	Rule *Rule
	// Message says who did what, what was expected, and what a user will notice.
	Message   string
	Reference string
	// Folds says that later findings of this rule from this side are only counted.
	Folds bool

	hasOption bool
}

// shownRepeats is how many findings of one rule from one side are reported.
const shownRepeats = 5

// A FindingCount is how often one side broke one rule.
type FindingCount struct {
	Rule  *Rule
	From  decode.Side
	Count int
}

type tally []FindingCount

func (t *tally) of(rule *Rule, from decode.Side) *FindingCount {
	for i := range *t {
		if entry := &(*t)[i]; entry.Rule == rule && entry.From == from {
			return entry
		}
	}
	*t = append(*t, FindingCount{Rule: rule, From: from})
	return &(*t)[len(*t)-1]
}

// A charge is a finding that has not been published yet.
type charge struct {
	rule    *Rule
	from    decode.Side
	offset  int64
	option  *decode.Option
	related *Ref
	time    time.Time
	frame   int
	// repeats is how many more like it are only to be counted.
	repeats int
	// The message, which follows the side's name, is formatted only if it is shown.
	format string
	args   []any
}

func (l *leg) charge(rule *Rule, from decode.Side, offset int64, format string, args ...any) charge {
	return charge{rule: rule, from: from, offset: offset, time: l.now, frame: l.frame, format: format, args: args}
}

// report queues a finding, to be published after the event that caused it. The
// result may be changed until the next report.
func (l *leg) report(rule *Rule, from decode.Side, offset int64, format string, args ...any) *charge {
	l.charges = append(l.charges, l.charge(rule, from, offset, format, args...))
	return &l.charges[len(l.charges)-1]
}

func (l *leg) applies(rule *Rule, from decode.Side) bool {
	return l.judges(from) && !slices.Contains(l.config.Ignore, rule)
}

// publish emits the queued findings.
func (l *leg) publish() {
	for i := range l.charges {
		l.publishOne(&l.charges[i])
	}
	l.charges = l.charges[:0]
}

func (l *leg) publishOne(c *charge) {
	if !l.applies(c.rule, c.from) {
		return
	}
	entry := l.tally.of(c.rule, c.from)
	if c.rule.once && entry.Count > 0 {
		return
	}
	shown := entry.Count
	if entry.Count += 1 + c.repeats; shown >= shownRepeats || !l.wants(ShowFindings) {
		return
	}
	finding := &Finding{
		Rule:      c.rule,
		Message:   c.from.String() + " " + fmt.Sprintf(c.format, c.args...),
		Reference: c.rule.Reference,
		Folds:     entry.Count >= shownRepeats,
		hasOption: c.option != nil,
	}
	e := l.event(EventFinding, c.from)
	e.Time, e.Frame, e.Offset, e.Related, e.Finding = c.time, c.frame, c.offset, c.related, finding
	if c.option != nil {
		if e.Option = *c.option; c.rule.Reference == perOption || l.config.DETDialect != decode.RFC732 && strings.HasPrefix(c.rule.Reference, "RFC 732") {
			finding.Reference = l.referenceFor(c.rule, e.Option)
		}
	}
	l.emit(e)
}

// referenceFor cites the part of an option's specification that a rule rests on.
func (s *session) referenceFor(rule *Rule, option decode.Option) string {
	switch {
	case option == decode.OptTerminalType && rule == malformedBody:
		return "RFC 1091 §2"
	case option == decode.OptDET:
		return fmt.Sprintf("RFC %d", s.config.DETDialect)
	case option.Info().Reference == "" || option.Info().Reference == "IANA" || option == decode.Option(decode.IAC):
		return "RFC 855"
	}
	return option.Info().Reference + trackers[option].section
}
