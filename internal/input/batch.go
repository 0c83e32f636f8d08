package input

import (
	"bytes"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// A batch is full at either limit. Much smaller ones wake the other core too often.
const batchEntries, batchBytes = 2048, 256 << 10

type batch struct {
	entries []entry
	data    []byte
	size    int
}

// An entry is a chunk on its way. Moving memory between cores is most of the
// cost, so plain data, which nearly all chunks are, goes in a short form.
type entry struct {
	observer decode.Observer
	// whole is set for any other chunk.
	whole       *decode.Chunk
	nanoseconds int64
	frame       int
	length      int32
	from        decode.Side
}

func (b *batch) add(observer decode.Observer, c *decode.Chunk) {
	b.size += len(c.Data) + len(c.After)
	if c.Kind != decode.ChunkData || c.Urgent > 0 || c.Relayed {
		b.entries = append(b.entries, entry{observer: observer, whole: clone(c)})
		return
	}
	b.entries = append(b.entries, entry{observer, nil, c.Time.UnixNano(), c.Frame, int32(len(c.Data)), c.From})
	b.data = append(b.data, c.Data...)
}

func clone(c *decode.Chunk) *decode.Chunk {
	kept := *c
	if kept.Data, kept.After = bytes.Clone(c.Data), bytes.Clone(c.After); c.Conn != nil {
		kept.Conn = new(*c.Conn)
	}
	return &kept
}

func (b *batch) deliver() {
	data, chunk := b.data, &decode.Chunk{Kind: decode.ChunkData}
	for i := range b.entries {
		e := &b.entries[i]
		if e.whole != nil {
			e.observer(e.whole)
			continue
		}
		chunk.From, chunk.Time, chunk.Frame = e.from, time.Unix(0, e.nanoseconds), e.frame
		chunk.Data, data = data[:e.length], data[e.length:]
		e.observer(chunk)
	}
	b.entries, b.data, b.size = b.entries[:0], b.data[:0], 0
}

// inBatches runs the observers on a goroutine of their own, in order, so that one
// core reassembles packets while another judges them. finish waits for the last.
func inBatches(observe func(int) decode.Observer) (batched func(int) decode.Observer, finish func()) {
	const inFlight = 4
	full, empty, done := make(chan *batch, inFlight), make(chan *batch, inFlight), make(chan struct{})
	for range inFlight {
		empty <- &batch{entries: make([]entry, 0, batchEntries), data: make([]byte, 0, 2*batchBytes)}
	}
	go func() {
		defer close(done)
		for b := range full {
			b.deliver()
			empty <- b
		}
	}()

	b := <-empty
	batched = func(session int) decode.Observer {
		observer := observe(session)
		return func(c *decode.Chunk) {
			if b.add(observer, c); len(b.entries) == batchEntries || b.size >= batchBytes {
				full <- b
				b = <-empty
			}
		}
	}
	return batched, func() {
		full <- b
		close(full)
		<-done
	}
}
