package render

import (
	"io"
	"slices"
	"sync/atomic"
	"time"
)

// batch is how much output is gathered before it is written.
const batch = 64 << 10

// An output writes from a goroutine of its own, so that one buffer can be filled
// while the other is being written.
type output struct {
	buf []byte
	// full carries a buffer to the goroutine, and empty carries it back.
	full, empty chan []byte
	writes      atomic.Int64
	failure     atomic.Pointer[error]
}

func newOutput(w io.Writer) *output {
	o := &output{full: make(chan []byte, 1), empty: make(chan []byte, 1)}
	o.empty <- nil
	go func() {
		for buf := range o.full {
			for piece := range slices.Chunk(buf, batch) {
				if o.err() != nil {
					break
				}
				if _, err := w.Write(piece); err != nil {
					o.failure.Store(&err)
				}
				o.writes.Add(1)
			}
			o.empty <- buf[:0]
		}
	}()
	return o
}

func (o *output) err() error {
	if err := o.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// send hands over the buffer, and waits for the writer if that is busy.
func (o *output) send() {
	if len(o.buf) > 0 {
		o.swap(<-o.empty)
	}
}

// offer hands over the buffer only if the writer is free.
func (o *output) offer() {
	if len(o.buf) == 0 {
		return
	}
	select {
	case spare := <-o.empty:
		o.swap(spare)
	default:
	}
}

func (o *output) swap(spare []byte) {
	o.full <- o.buf
	o.buf = spare
}

// close writes what is left. With patience, it gives up on a reader that takes
// nothing for that long.
func (o *output) close(patience time.Duration) error {
	defer close(o.full)
	var check <-chan time.Time
	if patience > 0 {
		ticker := time.NewTicker(patience)
		defer ticker.Stop()
		check = ticker.C
	}
	for writes := o.writes.Load(); ; {
		select {
		case spare := <-o.empty:
			if len(o.buf) == 0 {
				return o.err()
			}
			o.swap(spare)
		case <-check:
			if o.writes.Load() == writes {
				return nil
			}
			writes = o.writes.Load()
		}
	}
}
