package render

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
	"github.com/telnetscope/telnetscope/internal/cases"
	"github.com/telnetscope/telnetscope/internal/input"
	"github.com/telnetscope/telnetscope/internal/testenv"
)

var update = flag.Bool("update", false, "write the expected output in testdata")

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func show(session input.Session, config annotate.Config, newRenderer func(io.Writer) Renderer) string {
	var out bytes.Buffer
	renderer := newRenderer(&out)
	session.Annotate(config, renderer.Event)
	_ = renderer.Close() // a buffer cannot fail
	return out.String()
}

func text(options TextOptions) func(io.Writer) Renderer {
	return func(w io.Writer) Renderer { return NewText(w, options) }
}

func load(t *testing.T, name string) input.Session {
	session, _, err := input.Load(t.Context(), testenv.Root("testdata", "captures", name+".pcap"), 1, nil, func(note string) { t.Error(note) })
	if err != nil {
		t.Fatal(err)
	}
	return session
}

// The JSON is a promise to scripts: a change to it may only add.
func TestExpectedOutput(t *testing.T) {
	for name, newRenderer := range map[string]func(io.Writer) Renderer{
		"busybox-login.txt": text(TextOptions{Width: 80}), "inetutils-synch.txt": text(TextOptions{}),
		"tintin-login.jsonl": NewJSON, "inetutils-synch.jsonl": NewJSON,
	} {
		got := show(load(t, strings.TrimSuffix(name, filepath.Ext(name))), annotate.Config{}, newRenderer)
		path := testenv.Root("testdata", "expected", name)
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if diff := cmp.Diff(string(want), got); diff != "" || err != nil {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

// traceOf returns the lines between a session's heading and its summary, without times.
func traceOf(t *testing.T, transcript string) []string {
	trace, _, _ := strings.Cut(show(cases.Parse(t, transcript), annotate.Config{}, text(TextOptions{})), "\n\n")
	var lines []string
	for _, line := range strings.Split(trace, "\n")[1:] {
		lines = append(lines, strings.Join(strings.Fields(line[timeWidth:]), " "))
	}
	return lines
}

func keys(typed, echo string) (transcript string) {
	for _, key := range typed {
		transcript += fmt.Sprintf("C: %q\nS: %q\n", string(key), strings.ReplaceAll(echo, "k", string(key)))
	}
	return transcript
}

func TestTextFolds(t *testing.T) {
	const enter = "C: \"\\r\\n\"\nS: \"\\r\\n> \"\n"
	for transcript, want := range map[string][]string{
		keys("show", "k") + enter:                       {`client "show\r\n" typed, echoed`, `server "\r\n> "`},
		keys("ls", "kk") + enter:                        {`client "ls\r\n" typed`, `server "llss" while that was typed`, `server "\r\n> "`},
		"S: \"Password:\"\n" + keys("abc", "*") + enter: {`server "Password:"`, `client <masked> "\r\n" typed, echoed`, `server "\r\n> "`},
		"S: \"a\"\nS: \"b\\r\\nc\\r\\nd\\r\\n\"":        {`server "ab\r\n"`, `"c\r\n"`, `"d\r\n"`},
		strings.Repeat("C: IAC NOP <wait 10s>\n", 50): {
			"client NOP no operation", "client NOP no operation", "client NOP 48 more times, until 490.000",
		},
	} {
		if diff := cmp.Diff(want, traceOf(t, transcript)); diff != "" {
			t.Errorf("%.40q:\n%s", transcript, diff)
		}
	}
	if loop := traceOf(t, strings.Repeat("S: IAC WILL ECHO\nC: IAC DONT ECHO\n", 5000)); len(loop) > 10 {
		t.Errorf("a loop takes %d lines", len(loop))
	}
}

func drawSession(t *rapid.T) input.Session {
	session := input.Session{{Kind: decode.ChunkOpen, Conn: &decode.Conn{Name: "\x1b[2J"}}}
	hostile := rapid.SampledFrom([]string{"", "\x1b]0;x\x07", "\u009b2J\u202e", "é<b>", "Password:", "\x7f\r\n", strings.Repeat("w", 1100)})
	for i := range rapid.IntRange(1, 6).Draw(t, "turns") {
		stream, text := testenv.Stream().Draw(t, "stream"), hostile.Draw(t, "text")
		data := bytes.ReplaceAll(append(stream, 'a'), []byte("a"), []byte(text))
		for _, piece := range testenv.Cut(t, data[:min(len(data), 60)]) {
			session = append(session, decode.Chunk{Kind: decode.ChunkData, From: decode.Side(i % 2), Data: piece})
		}
		session = append(session, decode.Chunk{Kind: decode.ChunkData, From: decode.Side(i % 2), Data: data[min(len(data), 60):]})
	}
	return append(session,
		decode.Chunk{Kind: decode.ChunkEdit, After: []byte("\x1b"), Reason: "\x1b[2J"},
		decode.Chunk{Kind: decode.ChunkEnd, Reason: "\x1b[2J"})
}

func isUnsafe(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }

func TestPeerBytesStayText(t *testing.T) {
	utf8, _ := annotate.LookupCharset("UTF-8")
	testenv.Check(t, func(t *rapid.T) {
		session := drawSession(t)
		config := annotate.Config{Screen: true, Charset: rapid.SampledFrom([]*annotate.Charset{nil, utf8}).Draw(t, "charset")}
		for name, newRenderer := range map[string]func(io.Writer) Renderer{
			"text": text(TextOptions{}), "narrow": text(TextOptions{Width: 60}), "hex": text(TextOptions{Hex: true}), "json": NewJSON, "html": NewHTML,
		} {
			out := show(session, config, newRenderer)
			if at := strings.IndexFunc(out, isUnsafe); at >= 0 {
				t.Fatalf("%s: %q", name, out[max(0, at-60):at+1])
			}
			if name == "html" && strings.Contains(out, "é<b>") {
				t.Fatal("markup got through")
			}
			for line := range strings.Lines(out) {
				if name == "json" && !json.Valid([]byte(line)) {
					t.Fatalf("not JSON: %s", line)
				}
			}
		}
	})
}

// However lines are gathered and broken, the text view shows each side's data.
func TestTextLosesNoData(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		session := input.Session{{Kind: decode.ChunkOpen}}
		var sent [2]int
		for range rapid.IntRange(1, 30).Draw(t, "chunks") {
			from := decode.Side(rapid.IntRange(0, 1).Draw(t, "from"))
			data := rapid.SampledFrom([]string{"@", "@@", "\r\n", "@\r\n@", "\r\n\r\n@\r\n@\r\n@\r\n", strings.Repeat("@", 1500)}).Draw(t, "data")
			sent[from] += strings.Count(data, "@")
			data = strings.ReplaceAll(data, "@", []string{"@", "$"}[from])
			session = append(session, decode.Chunk{Kind: decode.ChunkData, From: from, Data: []byte(data)})
		}
		width := rapid.SampledFrom([]int{0, 80}).Draw(t, "width")
		out := show(append(session, decode.Chunk{Kind: decode.ChunkEnd}), annotate.Config{}, text(TextOptions{Width: width}))
		if got := [2]int{strings.Count(out, "@"), strings.Count(out, "$")}; got != sent {
			t.Fatalf("%v shown of %v:\n%s", got, sent, out)
		}
		for line := range strings.Lines(out) {
			if width > 0 && len(line) > width+1 {
				t.Fatalf("too wide: %s", line)
			}
		}
	})
}

func TestColourOnlyAddsColour(t *testing.T) {
	session := load(t, "inetutils-synch")
	plain, colored := show(session, annotate.Config{}, text(TextOptions{})), show(session, annotate.Config{}, text(TextOptions{Color: true}))
	if colored == plain || ansi.Strip(colored) != plain {
		t.Error(cmp.Diff(plain, ansi.Strip(colored)))
	}
}

func TestLongReportIsShortened(t *testing.T) {
	keepAlives := strings.Repeat("S: IAC NOP\n", 20_000)
	page := show(cases.Parse(t, keepAlives+"S: IAC SE\n"+keepAlives), annotate.Config{}, NewHTML)
	target := `id="s1-20001"`
	if len(page) > 400_000 || strings.Count(page, "left out of this long session") != 2 || !strings.Contains(page, `href="#s1-20001"`) || !strings.Contains(page, target) {
		t.Errorf("%d bytes, with %d notes", len(page), strings.Count(page, "left out"))
	}
}
