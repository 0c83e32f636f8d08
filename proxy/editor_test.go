package proxy

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
	"github.com/telnetscope/telnetscope/internal/cases"
	"github.com/telnetscope/telnetscope/internal/input"
	"github.com/telnetscope/telnetscope/internal/testenv"
	"github.com/telnetscope/telnetscope/internal/transcript"
)

// A bench is an editor with no sockets.
type bench struct {
	*editor
	session input.Session
}

func newBench(edits Edits) *bench {
	b := &bench{session: input.Session{{Kind: decode.ChunkOpen, Conn: &decode.Conn{Edited: true}}}}
	b.editor = newEditor(&edits, nil, func(c decode.Chunk) { b.session.Add(&c) })
	for _, injection := range edits.Inject {
		b.inject(&injection.Chunk, "--inject")
	}
	return b
}

func (b *bench) put(c decode.Chunk) {
	b.session.Add(&c)
	b.edit(&c)
}

// get returns what has been relayed in a side's name.
func (b *bench) get(from decode.Side) (data []byte) {
	for len(b.directions[from].items) > 0 {
		c := b.take(from)
		b.session.Add(&c)
		data = append(data, c.Data...)
	}
	return data
}

func (b *bench) findings() (found []string) {
	for _, e := range cases.Events(append(b.session, decode.Chunk{Kind: decode.ChunkEnd, Closed: true}), annotate.Config{}) {
		if e.Finding != nil && e.Finding.Rule.Severity > annotate.Hint {
			found = append(found, e.Label())
		}
	}
	return found
}

func TestEdits(t *testing.T) {
	const send = "IAC SB TTYPE SEND IAC SE"
	is := func(name string) string { return "IAC SB TTYPE IS " + name + " IAC SE" }
	names := Edits{TerminalTypes: []string{"A", "B"}}
	env := Edits{Env: []decode.Variable{decode.NewVariable("USER", "me"), decode.NewVariable("LANG", "C")}}
	// Each step is a line that a side sends, then what the server and the client get.
	for name, test := range map[string]struct {
		edits Edits
		steps [][3]string
	}{
		"the list cycles whatever the client says": {names, [][3]string{
			{"S: IAC DO TTYPE", "", "IAC DO TTYPE"}, {"C: IAC WILL TTYPE", "IAC WILL TTYPE", ""},
			{"S: " + strings.Repeat(send+" ", 4), "", strings.Repeat(send+" ", 4)},
			{`C: "x" ` + is("X") + ` "y" ` + is("X"), `"x" ` + is("A") + ` "y" ` + is("B"), ""},
			{"C: " + is("X") + " " + is("X"), is("B") + " " + is("A"), ""},
			{"S: IAC DONT TTYPE", "", "IAC DONT TTYPE"}, {"C: IAC WONT TTYPE IAC WILL TTYPE", "IAC WONT TTYPE IAC WILL TTYPE", ""},
			{"S: IAC DO TTYPE " + send, "", "IAC DO TTYPE " + send}, {"C: " + is("X"), is("A"), ""},
		}},
		"the proxy stands in": {names, [][3]string{
			{"S: IAC DO TTYPE", "", "IAC DO TTYPE"}, {"C: IAC WONT TTYPE", "IAC WILL TTYPE", ""},
			{"S: " + send, is("A"), ""}, {"S: IAC DONT TTYPE", "IAC WONT TTYPE", ""},
		}},
		"the client takes over": {names, [][3]string{
			{"S: IAC DO TTYPE", "", "IAC DO TTYPE"}, {"C: IAC WONT TTYPE IAC WILL TTYPE", "IAC WILL TTYPE", "IAC DO TTYPE"},
			{"S: " + send, "", send}, {"C: " + is("X"), is("A"), ""},
		}},
		"the server's own terminal is left alone": {names, [][3]string{
			{"C: IAC DO TTYPE", "IAC DO TTYPE", ""}, {"S: IAC WILL TTYPE", "", "IAC WILL TTYPE"},
			{"C: " + send, send, ""}, {"S: " + is("X"), "", is("X")},
		}},
		"255 in a size is doubled": {Edits{Window: &decode.WindowSize{Width: 255, Height: 24}}, [][3]string{
			{"S: IAC DO NAWS", "", "IAC DO NAWS"}, {"C: IAC WONT NAWS", "IAC WILL NAWS IAC SB NAWS 0 IAC IAC 0 24 IAC SE", ""},
		}},
		"variables are set, and the others kept": {env, [][3]string{
			{"S: IAC DO NEW-ENVIRON", "", "IAC DO NEW-ENVIRON"}, {"C: IAC WILL NEW-ENVIRON", "IAC WILL NEW-ENVIRON", ""},
			{"S: IAC SB NEW-ENVIRON SEND IAC SE", "", "IAC SB NEW-ENVIRON SEND IAC SE"},
			{`C: IAC SB 39 IS VAR "JOB" VALUE "1" VAR "USER" IAC SE`, `IAC SB 39 IS VAR "JOB" VALUE "1" VAR "USER" VALUE "me" USERVAR "LANG" VALUE "C" IAC SE`, ""},
		}},
		"only the variables asked for are given": {env, [][3]string{
			{"S: IAC DO NEW-ENVIRON", "", "IAC DO NEW-ENVIRON"}, {"C: IAC WONT NEW-ENVIRON", "IAC WILL NEW-ENVIRON", ""},
			{`S: IAC SB 39 SEND VAR "JOB" VAR "USER" IAC SE`, `IAC SB 39 IS VAR "JOB" VAR "USER" VALUE "me" IAC SE`, ""},
		}},
		"a refusal waits for the end of a command": {Edits{Refuse: []decode.Option{decode.OptEcho}}, [][3]string{
			{"S: IAC DO NAWS", "", "IAC DO NAWS"}, {"C: IAC WILL NAWS IAC SB NAWS 0 80", "IAC WILL NAWS IAC SB NAWS 0 80", ""},
			{`S: IAC WILL ECHO "a"`, "", `"a"`}, {"C: 0 24 IAC SE", "0 24 IAC SE IAC DONT ECHO", ""},
		}},
		"compression is refused where it would hide the stream": {Edits{Newline: "\r"}, [][3]string{
			{"S: IAC WILL MCCP2 IAC WILL MCCP3", "IAC DONT MCCP3", "IAC WILL MCCP2"}, {"C: IAC DO MCCP2", "IAC DO MCCP2", ""},
		}},
		"nothing encrypted is edited": {Edits{Newline: "\r\n"}, [][3]string{
			{"S: IAC DO ENCRYPT", "", "IAC DO ENCRYPT"},
			{`C: IAC WILL ENCRYPT "\n" IAC SB ENCRYPT 3 0 IAC SE "\n" IAC`, `IAC WILL ENCRYPT "\r\n" IAC SB ENCRYPT 3 0 IAC SE "\n" IAC`, ""},
		}},
		"every line end is rewritten, outside binary mode": {Edits{Newline: "\r\x00"}, [][3]string{
			{`C: "a\r\nb\nc\r\x00\n\r\n"`, `"a\r\x00b\r\x00c\r\x00\r\x00\r\x00"`, ""},
			{"S: IAC DO BINARY", "", "IAC DO BINARY"}, {`C: IAC WILL BINARY "\n"`, `IAC WILL BINARY "\n"`, ""},
		}},
	} {
		for _, size := range []int{1, 2, 1000} {
			b := newBench(test.edits)
			for _, step := range test.steps {
				sent, err := transcript.ParseLine(step[0])
				if err != nil {
					t.Fatal(err)
				}
				for piece := range slices.Chunk(sent[0].Data, size) {
					b.put(decode.Chunk{Kind: decode.ChunkData, From: sent[0].From, Data: piece})
				}
				for side, text := range step[1:] {
					want, err := transcript.ParseBytes(text)
					if got := b.get(decode.Side(side)); !bytes.Equal(got, want) || err != nil {
						t.Errorf("%s, in pieces of %d: after %s the %s gets %q, want %q (%v)", name, size, step[0], decode.Side(side).Peer(), got, want, err)
					}
				}
			}
			if found := b.findings(); len(found) > 0 {
				t.Errorf("%s: %v", name, found)
			}
		}
	}
}

func TestBodyThatNeverEndsIsPassedOn(t *testing.T) {
	const open = "\xff\xfa\x1f\x00\x50\x00\xff\xff\xf0me\r\n"
	b := newBench(Edits{Window: &decode.WindowSize{}})
	b.put(decode.Chunk{Kind: decode.ChunkData, Data: []byte(open)})
	early := b.get(decode.Client)
	for range 20 {
		b.tick()
	}
	b.put(decode.Chunk{Kind: decode.ChunkData, Data: []byte("more")})
	if got := b.get(decode.Client); len(early) > 0 || string(got) != open+"more" {
		t.Errorf("the server gets %q, then %q", early, got)
	}
}

// A conformer is a peer that follows RFC 1143 and each option's rules.
type conformer struct {
	side    decode.Side
	decoder decode.Decoder
	// options are those that the client performs. agrees lists what it will have on.
	options [256]struct{ on, asked, wants, tried bool }
	agrees  []decode.Option
	out     []byte
	// sent and got are its data and plain commands, which no edit is about.
	sent, got []byte
}

var playedOptions = []decode.Option{
	decode.OptSGA, decode.OptTerminalType, decode.OptTerminalSpeed, decode.OptNAWS, decode.OptNewEnviron, decode.OptMCCP2,
}

func (c *conformer) say(option decode.Option, yes bool) {
	verbs := [2][2]decode.Command{decode.Client: {decode.WONT, decode.WILL}, decode.Server: {decode.DONT, decode.DO}}[c.side]
	if yes {
		verbs[0] = verbs[1]
	}
	c.out = append(c.out, negotiation(verbs[0], option)...)
}

// toggle asks for a change, once for each option so as not to repeat itself.
func (c *conformer) toggle(option decode.Option) {
	if o := &c.options[option]; !o.tried {
		o.tried, o.asked, o.wants, o.on = true, true, !o.on, false
		c.say(option, o.wants)
	}
}

func (c *conformer) hear(data []byte) {
	var t decode.Token
	for c.decoder.Feed(data); c.decoder.Next(&t); {
		switch t.Kind {
		case decode.TokenNegotiation:
			c.negotiate(&t)
		case decode.TokenSubnegotiation:
			if c.side == decode.Client && c.options[t.Option].on {
				value := map[decode.Option]string{decode.OptTerminalType: "OWN", decode.OptTerminalSpeed: "1,1"}[t.Option]
				c.out = append(c.out, decode.Subnegotiation(t.Option, []byte("\x00"+value))...)
			}
		default:
			c.got = append(c.got, t.Raw...)
		}
	}
}

func (c *conformer) negotiate(t *decode.Token) {
	o := &c.options[t.Option]
	yes, was := t.Command == decode.WILL || t.Command == decode.DO, o.on
	switch {
	case o.asked:
		o.asked, o.on = false, yes && o.wants
	case yes != was:
		o.on = yes && slices.Contains(c.agrees, t.Option)
		c.say(t.Option, o.on)
	}
	switch {
	case !o.on || was || t.Option == decode.OptSGA || t.Option == decode.OptMCCP2:
	case t.Option == decode.OptNAWS && c.side == decode.Client:
		c.out = append(c.out, decode.Subnegotiation(t.Option, []byte{0, 255, 0, 1})...)
	case t.Option != decode.OptNAWS && c.side == decode.Server:
		c.out = append(c.out, bytes.Repeat(decode.Subnegotiation(t.Option, []byte{1}), 2)...)
	}
}

func drawEdits(t *rapid.T) (edits Edits) {
	maybe := func(flag string, option decode.Option, set func()) {
		switch rapid.IntRange(0, 3).Draw(t, flag) {
		case 1, 2:
			set()
		case 3:
			edits.Refuse = append(edits.Refuse, option)
		}
	}
	maybe("ttype", decode.OptTerminalType, func() { edits.TerminalTypes = []string{"A", "B"} })
	maybe("tspeed", decode.OptTerminalSpeed, func() { edits.Speed = "2,2" })
	maybe("naws", decode.OptNAWS, func() { edits.Window = &decode.WindowSize{Width: 255} })
	maybe("env", decode.OptNewEnviron, func() { edits.Env = []decode.Variable{decode.NewVariable("USER", "\x01")} })
	maybe("inject", decode.OptSGA, func() {
		edits.Inject = []Injection{{Chunk: decode.Chunk{Kind: decode.ChunkData, From: decode.Server, Data: []byte("\xff\xf6")}}}
	})
	edits.Newline = rapid.SampledFrom([]string{"", "\r\n", "\r\x00", "\r", "\n"}).Draw(t, "newline")
	return edits
}

func TestConformingPeersGetNoFindingUnderAnyEdits(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		edits := drawEdits(t)
		b := newBench(edits)
		var peers [2]*conformer
		var inFlight [2][]byte
		for side := range peers {
			peers[side] = &conformer{side: decode.Side(side), agrees: rapid.SliceOf(rapid.SampledFrom(playedOptions)).Draw(t, "agrees")}
		}
		// Bytes move one hop at a time, in any amounts, so that messages cross.
		move := func(side decode.Side, hop, most int) (moved bool) {
			var piece []byte
			switch p := peers[side]; hop {
			case 0:
				if piece, p.out = p.out[:min(most, len(p.out))], p.out[min(most, len(p.out)):]; len(piece) > 0 {
					b.put(decode.Chunk{Kind: decode.ChunkData, From: side, Data: piece})
				}
			case 1:
				piece = b.get(side)
				inFlight[side] = append(inFlight[side], piece...)
			default:
				piece, inFlight[side] = inFlight[side][:min(most, len(inFlight[side]))], inFlight[side][min(most, len(inFlight[side])):]
				peers[side.Peer()].hear(piece)
			}
			return len(piece) > 0
		}
		for range rapid.IntRange(20, 200).Draw(t, "steps") {
			side := decode.Side(rapid.IntRange(0, 1).Draw(t, "side"))
			switch p, action := peers[side], rapid.IntRange(0, 7).Draw(t, "action"); action {
			case 6:
				p.toggle(rapid.SampledFrom(playedOptions).Draw(t, "option"))
			case 7:
				text := rapid.SampledFrom([]string{"a", "\xff\xff", "\r\n", "\xff\xf1"}).Draw(t, "text")
				p.out, p.sent = append(p.out, text...), append(p.sent, text...)
			default:
				move(side, action%3, rapid.IntRange(1, 12).Draw(t, "most"))
			}
		}
		for busy := true; busy; {
			busy = false
			for step := range 6 {
				busy = move(decode.Side(step/3), step%3, 1000) || busy
			}
		}

		if found := b.findings(); len(found) > 0 {
			t.Fatalf("%s", strings.Join(found, "\n"))
		}
		client, server := peers[decode.Client], peers[decode.Server]
		if edits.Newline != "" {
			client.sent = bytes.ReplaceAll(client.sent, []byte("\r\n"), []byte(edits.Newline))
		}
		if len(edits.Inject) > 0 {
			server.sent = append([]byte("\xff\xf6"), server.sent...)
		}
		if got, want := fmt.Sprintf("%q %q", server.got, client.got), fmt.Sprintf("%q %q", client.sent, server.sent); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

// FuzzEditor checks that cutting the input changes nothing, and that every
// difference between what is sent and what is relayed is reported as an edit.
func FuzzEditor(f *testing.F) {
	f.Add([]byte("\xff\xfd\x18\xff\xfa\x18\x01\xff\xf0\xff\xfb\x01"), []byte("\xff\xfc\x18a\r\n\xff\xfa\x1f\x00\xff\xfd\x01\xff"))
	f.Add([]byte("\xff\xfd\x27\xff\xfa\x27\x01\x00\xff\xf0"), []byte("\xff\xfb\x27\xff\xfa\x27\x00\x03A\xff\xf0\xff\xfa\x26\x03\xff\xf0\n"))
	edits := Edits{
		TerminalTypes: []string{"A"}, Env: []decode.Variable{decode.NewVariable("A", "b")},
		Refuse: []decode.Option{decode.OptEcho}, Newline: "\r",
	}
	f.Fuzz(func(t *testing.T, fromServer, fromClient []byte) {
		relay := func(edits Edits, size int) (relayed [2]string) {
			b := newBench(edits)
			for i, data := range [][]byte{fromServer, fromClient} {
				for piece := range slices.Chunk(data, size) {
					b.put(decode.Chunk{Kind: decode.ChunkData, From: decode.Side(1 - i), Data: piece})
				}
			}
			due := [2]int{len(fromClient), len(fromServer)}
			for side := range relayed {
				b.put(decode.Chunk{Kind: decode.ChunkClose, From: decode.Side(side)})
				for _, it := range b.directions[side].deferred {
					due[side] -= len(it.data) // the command that they waited for never ended
				}
				relayed[side] = string(b.get(decode.Side(side)))
			}
			for _, c := range b.session {
				if c.Kind == decode.ChunkEdit {
					due[c.From] += len(c.After) - len(c.Data)
				}
			}
			if due != [2]int{len(relayed[0]), len(relayed[1])} {
				t.Fatalf("%q was relayed, but the edits account for %v bytes", relayed, due)
			}
			return relayed
		}
		if got := relay(Edits{}, 1); got != [2]string{string(fromClient), string(fromServer)} {
			t.Fatalf("with no edit, %q", got)
		}
		if whole, cut := relay(edits, 1<<30), relay(edits, 1); whole != cut {
			t.Fatalf("whole %q, cut %q", whole, cut)
		}
	})
}
