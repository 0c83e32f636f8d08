package annotate

import (
	"bytes"
	"slices"

	"github.com/telnetscope/telnetscope/decode"
)

// secrets guesses which data is a password: the line that the client types
// after the server asks for one, and any echo of it.
type secrets struct {
	// tail is the end of the server's output. unread says that it has not been
	// looked at for a prompt yet.
	tail       []byte
	unread     bool
	promptLost bool
	// charset is what the tail is in, if that is known.
	charset *Charset
	// last is the client's last data byte.
	last byte

	typing bool
	secret []byte
	// mayEcho lasts from a typed byte to the end of the server's line. echoing
	// says that the server has begun to answer on that line.
	mayEcho, echoing bool
}

const (
	longestTail   = 200
	longestSecret = 256
	// shortestQuoted is the shortest secret that is looked for in later output.
	shortestQuoted = 4
)

// remember keeps the end of the server's output.
func (s *secrets) remember(from decode.Side, data []byte) {
	if from == decode.Client {
		return
	}
	if len(data) >= longestTail {
		s.tail, data = s.tail[:0], data[len(data)-longestTail:]
	} else if len(s.tail)+len(data) > 2*longestTail {
		s.tail = s.tail[:copy(s.tail, s.tail[len(s.tail)-longestTail:])]
	}
	s.tail, s.unread, s.promptLost = append(s.tail, data...), true, false
}

// gap allows for a prompt that was lost, if no more output follows it.
func (s *secrets) gap(from decode.Side) { s.promptLost = s.promptLost || from == decode.Server }

// next returns the length of the piece at the front of data that is all secret
// or all not. It is 0 only if data is empty.
func (s *secrets) next(from decode.Side, data []byte) (length int, secret bool) {
	switch {
	case len(data) == 0:
	case from == decode.Client:
		length, secret = s.nextTyped(data)
		s.last = data[length-1]
	default:
		if length, secret = s.nextOutput(data); !secret {
			s.remember(from, data[:length])
		}
	}
	return length, secret
}

func lineLength(data []byte) int {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end
	}
	return len(data)
}

func (s *secrets) nextTyped(data []byte) (length int, secret bool) {
	if s.last == '\r' && (data[0] == '\n' || data[0] == 0) {
		if !s.typing && !s.unread && !s.promptLost {
			return len(data), false
		}
		return 1, false // the rest of the line end before
	}
	if !s.typing {
		s.secret, s.mayEcho = s.secret[:0], false
		startsLine := s.last == '\r' || s.last == '\n' || s.last == 0
		s.typing = s.promptLost && startsLine || s.unread && s.isPrompted(startsLine)
	}
	if s.unread, s.promptLost = false, false; !s.typing {
		return len(data), false
	}
	if length = lineLength(data); length == 0 {
		s.typing, s.tail = false, s.tail[:0]
		return len(data), false
	}
	s.secret = append(s.secret, data[:min(length, longestSecret-len(s.secret))]...)
	s.echoing = s.echoing && s.mayEcho
	s.mayEcho = true
	return length, true
}

func (s *secrets) nextOutput(data []byte) (length int, secret bool) {
	if s.mayEcho {
		line := data[:lineLength(data)]
		common := min(len(line), len(s.secret))
		if len(line) > 0 && (s.typing || s.echoing || bytes.Equal(line[:common], s.secret[:common])) {
			s.echoing = true
			return len(line), true
		}
		s.mayEcho = len(line) == len(data)
	}
	// A server that took the password for a command may quote it back.
	if len(s.secret) < shortestQuoted {
		return len(data), false
	}
	at := bytes.Index(data, s.secret)
	if at < 0 {
		return len(data), false
	}
	if start := bytes.LastIndexAny(data[:at], "\r\n") + 1; start > 0 {
		return start, false
	}
	return lineLength(data), true
}

var (
	// passwordWords mark a prompt wherever they stand in its line.
	passwordWords = bytes.Split([]byte("passw|pass word|passphrase|pass phrase|passcode|kennwort|mot de passe|contrase|"+
		"wachtwoord|senha|hasło|пароль|密码|密碼|口令|パスワード|비밀번호|\xc3\xdc\xc2\xeb"), []byte("|"))
	// secretWords do so only as whole words, in a line that ends with a colon.
	secretWords = []string{"secret", "pin", "pass", "pwd", "token", "otp", "key", "code"}
)

// isPrompted reports whether the server's output ends by asking for a secret. In
// mid-line it may be only the echo of a command, so more is needed.
func (s *secrets) isPrompted(startsLine bool) bool {
	tail := s.tail
	if s.charset != nil {
		tail = new(charsetReader).read(s.charset, tail)
	}
	if len(tail) == 0 || !startsLine && isLetter(tail[len(tail)-1]) {
		return false
	}
	var buffer [2 * longestTail]byte
	// Most prompts are on the last line, and most keys are typed after one.
	line := appendVisible(buffer[:0], tail[bytes.LastIndexByte(tail, '\n')+1:])
	if len(bytes.Trim(line, "> ")) > 0 {
		return asksForSecret(line, startsLine || line[len(line)-1] == ' ')
	}
	// The question may be on the line above, or a log message may have followed it.
	isLast := true
	for _, above := range slices.Backward(bytes.Split(tail, []byte{'\n'})) {
		if line = bytes.TrimRight(appendVisible(buffer[:0], above), "> "); len(line) == 0 {
			continue
		}
		if asksForSecret(line, isLast) {
			return true
		}
		isLast = false
	}
	return false
}

func isLetter(b byte) bool { return b|0x20 >= 'a' && b|0x20 <= 'z' && b != 'm' } // m ends a colour code

// asksForSecret reports whether a line in lower case is a prompt for a secret.
// Unless lenient is set, it must end as a question does.
func asksForSecret(line []byte, lenient bool) bool {
	if line = bytes.TrimSpace(line); len(line) == 0 {
		return false
	}
	last := line[len(line)-1]
	if !lenient && bytes.IndexByte([]byte(":?>]"), last) < 0 && !bytes.HasSuffix(line, []byte("：")) {
		return false
	}
	if !isASCII(line) {
		line = append(bytes.ToLower(line), line...) // lowering spoils text that is not UTF-8
	}
	if slices.ContainsFunc(passwordWords, func(word []byte) bool { return bytes.Contains(line, word) }) {
		return true
	}
	return last == ':' && slices.ContainsFunc(
		bytes.FieldsFunc(line, func(r rune) bool { return r < 'a' || r > 'z' }),
		func(word []byte) bool { return slices.Contains(secretWords, string(word)) })
}

// appendVisible appends text in lower case, less controls and ANSI sequences.
func appendVisible(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == 0x1b && i+1 < len(text) && text[i+1] == '[':
			for i += 2; i < len(text) && text[i] < '@'; {
				i++
			}
		case b >= 'A' && b <= 'Z':
			dst = append(dst, b+'a'-'A')
		case b >= ' ':
			dst = append(dst, b)
		}
	}
	return dst
}
