//go:build !linux

package proxy

import (
	"errors"
	"net"
	"net/netip"
	"time"
)

const canRedirect = false

// drain gives what was sent a moment to leave, as the send queue cannot be asked.
func (c *Conn) drain(limit time.Duration) { time.Sleep(min(limit, 20*time.Millisecond)) }

func originalDestination(*net.TCPConn, bool) (netip.AddrPort, error) {
	return netip.AddrPort{}, errors.ErrUnsupported
}
