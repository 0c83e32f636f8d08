package pcap

import (
	"bytes"
	"encoding/binary"
	"net/netip"
)

// An address is an IPv6 address, or an IPv4 one mapped into IPv6. It has no
// pointer, unlike netip.Addr, so keys made of it hash as plain memory.
type address struct{ high, low uint64 }

func address4(b []byte) address {
	return address{0, 0xffff<<32 | uint64(binary.BigEndian.Uint32(b))}
}

func address6(b []byte) address {
	return address{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

type endpoint struct {
	address
	port uint64 // as wide as its neighbours, so that there is no padding to hash around
}

func (e endpoint) addrPort() netip.AddrPort {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], e.high)
	binary.BigEndian.PutUint64(b[8:], e.low)
	return netip.AddrPortFrom(netip.AddrFrom16(b).Unmap(), uint16(e.port))
}

// A flow names a connection by its ends, the one with the lower port first. An
// index into it is a direction: that of the packets which that end sends.
type flow [2]endpoint

// A segment is one TCP packet.
type segment struct {
	source, target endpoint
	seq, ack       uint32

	syn, hasAck, fin, reset bool

	urgent int // the urgent pointer, or 0
	data   []byte
	// missing counts the bytes after data that the IP length claims. If the packet
	// was snapped they are lost; if not, another frame may have them.
	missing int
	snapped bool

	time  int64
	frame int
}

func (s *segment) flow() (f flow, direction int) {
	a, b := &s.source, &s.target
	if a.port < b.port || a.port == b.port && (a.high < b.high || a.high == b.high && a.low <= b.low) {
		return flow{*a, *b}, 0
	}
	return flow{*b, *a}, 1
}

// first returns the sequence number of the first byte of data. A SYN takes one.
func (s *segment) first() uint32 {
	if s.syn {
		return s.seq + 1
	}
	return s.seq
}

func (s *segment) size() int { return len(s.data) + s.missing }
func (s *segment) cost() int { return len(s.data) + itemOverhead }

func (s *segment) clone() *segment {
	clone := *s
	clone.data = bytes.Clone(s.data)
	return &clone
}

// distance returns how far sequence number to is ahead of from (RFC 1982).
func distance(from, to uint32) int64 { return int64(int32(to - from)) }

func near(a, b uint32) bool { return max(distance(a, b), distance(b, a)) <= maxJump }
