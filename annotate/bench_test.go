package annotate_test

import (
	"strings"
	"testing"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
)

var consoleText = strings.Repeat("a line of console text, much like any other that a router prints\r\n", 62) + "> \xff\xf9"

func feeder(show annotate.Level, data string) func() {
	observe := annotate.Observe(1, annotate.Config{Show: show}, func(*annotate.Event) {})
	observe(&decode.Chunk{Kind: decode.ChunkOpen})
	chunk := &decode.Chunk{Kind: decode.ChunkData, From: decode.Server, Data: []byte(data)}
	return func() { observe(chunk) }
}

func TestConsoleTextAllocatesNothing(t *testing.T) {
	for _, show := range []annotate.Level{annotate.ShowAll, annotate.ShowFindings} {
		if allocations := testing.AllocsPerRun(10, feeder(show, consoleText)); allocations > 0 {
			t.Errorf("level %d: %v allocations a chunk", show, allocations)
		}
	}
}

func BenchmarkFindings(b *testing.B) {
	for name, data := range map[string]string{
		"console":      consoleText,
		"UTF-8":        strings.ReplaceAll(consoleText, "text", "éé"),
		"255s":         strings.Repeat("\xff", 4096),
		"negotiations": strings.Repeat("\xff\xfb\x01\xff\xfc\x01", 700),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for feed := feeder(annotate.ShowFindings, data); b.Loop(); {
				feed()
			}
		})
	}
}
