// Package decode turns Telnet bytes into tokens (RFC 854 and 855) and option
// bodies into typed values, and knows the names of both. It does no I/O and
// keeps no clock.
//
// It also defines Chunk, the unit in which every source reports a session.
package decode
