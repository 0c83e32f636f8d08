package proxy

import (
	"bytes"
	"slices"
	"sync"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

const (
	// mostQueued is how much waits in an outbox before its sender is no longer read.
	mostQueued = 256 << 10
	// itemCost stands for an item's own size, so that tiny ones count too.
	itemCost = 64
	// largestBatch is the most that is taken out of an outbox at once.
	largestBatch = 32 << 10
	// With --split and no --delay, this many segments of a batch are followed by
	// a short pause. Otherwise the peer's kernel would join them again.
	pausedSegments, segmentPause = 256, time.Millisecond
)

// An item is one thing to send: a command, other bytes, or a close.
type item struct {
	data   []byte
	urgent int
	// command is set if data is one whole command, which a breakpoint can hold.
	command decode.Command
	option  decode.Option
	// released says that it was held, and may now go.
	released     bool
	close, reset bool
}

// commandItem returns the item for bytes that are a command, or none.
func commandItem(wire []byte) item {
	if len(wire) < 3 || wire[0] != byte(decode.IAC) {
		return item{data: wire}
	}
	return item{data: wire, command: decode.Command(wire[1]), option: decode.Option(wire[2])}
}

// An outbox holds what is still to be sent in one side's name.
type outbox struct {
	items  []item
	queued int
	closed bool
	// sending says that what was last taken out is still being written.
	sending bool
}

func (o *outbox) isBusy() bool { return o.sending || len(o.items) > 0 }

func (o *outbox) push(items ...item) {
	for _, it := range items {
		// A reset can follow a close, and nothing else can.
		if o.closed && !it.reset || len(it.data) == 0 && !it.close {
			continue
		}
		it.data, o.closed = bytes.Clone(it.data), it.close
		o.items, o.queued = append(o.items, it), o.queued+len(it.data)+itemCost
	}
}

func (o *outbox) pop() item {
	it := o.items[0]
	o.items[0], o.items, o.queued = item{}, o.items[1:], o.queued-len(it.data)-itemCost
	return it
}

func (e *editor) holds(it item) bool {
	return it.command != 0 && !it.released && (e.stepping && !e.debugger.isDetached() || e.debugger.matches(it.command, it.option))
}

// take removes what can be sent at once, up to a breakpoint or an urgent mark.
func (e *editor) take(from decode.Side) decode.Chunk {
	d := &e.directions[from]
	if d.items[0].close {
		return decode.Chunk{Kind: decode.ChunkClose, From: from, Relayed: true, Reset: d.pop().reset}
	}
	c := decode.Chunk{Kind: decode.ChunkData, From: from, Relayed: true}
	for {
		it := d.pop()
		if it.urgent > 0 {
			c.Urgent = len(c.Data) + it.urgent
		}
		c.Data = append(c.Data, it.data...)
		if len(d.items) == 0 || c.Urgent > 0 || len(c.Data) >= largestBatch || d.items[0].close || e.holds(d.items[0]) {
			return c
		}
	}
}

// receive edits a chunk, then waits until there is room for more. Replies that
// the proxy makes go the other way, so that outbox is bounded too, more loosely:
// a peer may be writing before it reads.
func (s *session) receive(c *decode.Chunk) {
	e := s.editor
	e.edit(c)
	e.changed.Broadcast()
	own, other := &e.directions[c.From], &e.directions[c.From.Peer()]
	for s.ctx.Err() == nil && c.Kind == decode.ChunkData &&
		(own.queued > mostQueued || other.queued+len(other.deferred)*itemCost > 32*mostQueued) {
		e.changed.Wait()
	}
}

func (s *session) startEditor(running *sync.WaitGroup) {
	config := &s.proxy.config
	s.mu.Lock()
	defer s.mu.Unlock()
	s.editor = newEditor(&config.Edits, config.Debugger, s.observe)
	s.editor.changed.L = &s.mu
	config.Debugger.attach(s)

	// What has no pause before it goes ahead of all that the peers send.
	injections := config.Edits.Inject
	for ; len(injections) > 0 && injections[0].Wait == 0; injections = injections[1:] {
		s.editor.inject(&injections[0].Chunk, "--inject")
	}
	if len(injections) > 0 {
		running.Go(func() { s.injectLater(injections) })
	}
	running.Go(func() { s.send(decode.Client) })
	running.Go(func() { s.send(decode.Server) })
}

func (s *session) injectLater(injections []Injection) {
	for _, injection := range injections {
		if !s.sleep(injection.Wait) {
			return
		}
		s.mu.Lock()
		s.editor.inject(&injection.Chunk, "--inject")
		s.editor.changed.Broadcast()
		s.mu.Unlock()
	}
}

// sleep returns false if the session ends first.
func (s *session) sleep(pause time.Duration) bool {
	if pause > 0 {
		select {
		case <-time.After(pause):
		case <-s.ctx.Done():
		}
	}
	return s.ctx.Err() == nil
}

// send empties one outbox until the session ends.
func (s *session) send(from decode.Side) {
	for {
		c, ok := s.next(from)
		if !ok {
			return
		}
		if err := s.sendPaced(c); err != nil && c.Kind == decode.ChunkData {
			s.mu.Lock()
			s.editor.directions[from].outbox = outbox{closed: true}
			s.editor.changed.Broadcast()
			s.mu.Unlock()
			s.sendFailed(from.Peer())
		}
		if c.Kind == decode.ChunkClose && s.closesSent.Add(1) == 2 {
			s.stop(errClosed)
		}
	}
}

// next waits for something that may be sent.
func (s *session) next(from decode.Side) (c decode.Chunk, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.editor
	d := &e.directions[from]
	d.sending = false
	for held := false; s.ctx.Err() == nil; e.changed.Wait() {
		switch {
		case len(d.items) == 0, held && !d.items[0].released:
		case e.holds(d.items[0]) && e.debugger.hold(s, from, d.items[0].data):
			held, e.stepping = true, false
		default:
			d.sending = true
			e.changed.Broadcast()
			return e.take(from), true
		}
	}
	return c, false
}

func (s *session) sendPaced(c decode.Chunk) error {
	edits := &s.proxy.config.Edits
	pieces := [][]byte{c.Data}
	if edits.Split > 0 && len(c.Data) > 0 {
		pieces = slices.Collect(slices.Chunk(c.Data, edits.Split))
	}
	for i, piece := range pieces {
		pause := edits.Delay
		if pause == 0 && edits.Split > 0 && i < pausedSegments {
			pause = segmentPause
		}
		if c.Kind == decode.ChunkData && len(piece) == 0 || !s.sleep(pause) {
			return nil
		}
		segment := c
		if segment.Data, c.Urgent = piece, max(0, c.Urgent-len(piece)); c.Urgent > 0 {
			segment.Urgent = 0
		}
		s.mu.Lock()
		s.observe(segment)
		s.mu.Unlock()
		if err := s.deliver(&segment); err != nil {
			return err
		}
	}
	return nil
}
