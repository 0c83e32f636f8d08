package decode

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// GMCP is a GMCP message: a dotted name and, optionally, JSON.
type GMCP struct {
	fromEither
	Package string          `json:"package"`
	Data    json.RawMessage `json:"data,omitempty"`
}

// The JSON keeps its own quotes and backslashes, which would otherwise bury it.
var keepJSONQuoting = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

func (g *GMCP) String() string {
	return words(Word(g.Package), keepJSONQuoting.Replace(string(AppendEscaped(nil, g.Data, true))))
}

func splitGMCP(body []byte) (name, data []byte) {
	if end := bytes.IndexAny(body, " \r\n\t"); end >= 0 {
		return body[:end], bytes.TrimSpace(body[end:])
	}
	return body, nil
}

func parseGMCP(body []byte) (Body, error) {
	name, data := splitGMCP(body)
	if len(name) == 0 || !isPrintable(name) || bytes.ContainsAny(name, `{["`) {
		return nil, errors.New("it does not start with a package name and a space")
	}
	message := &GMCP{Package: string(name)}
	if len(data) == 0 {
		return message, nil
	}
	if jsonDepth(data) > maxNesting {
		return nil, ErrTooDeep
	}
	if !utf8.Valid(data) {
		return nil, errors.New("its JSON is not UTF-8")
	}
	if err := json.Unmarshal(data, &message.Data); err != nil {
		// The library's message quotes the text, which may be a secret.
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("its JSON does not parse, at byte %d of %d", syntax.Offset, len(data))
		}
		return nil, errors.New("its JSON does not parse")
	}
	return message, nil
}

func jsonDepth(data []byte) (deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(data); i++ {
		switch b := data[i]; {
		case b == '"':
			inString = !inString
		case inString && b == '\\':
			i++
		case inString:
		case b == '{' || b == '[':
			depth++
			deepest = max(deepest, depth)
		case b == '}' || b == ']':
			depth--
		}
	}
	return deepest
}

// redactGMCP hides the data of login messages, and of any with a password field.
func redactGMCP(body []byte) []byte {
	name, data := splitGMCP(body)
	if end := bytes.IndexAny(name, `{["`); end >= 0 {
		name, data = body[:end], body[end:]
	}
	lower := strings.ToLower(string(name))
	isLogin := strings.Contains(lower, "login") || strings.Contains(lower, "auth") || namesSecret(name)
	if len(data) == 0 || !isLogin && !bytes.Contains(bytes.ToLower(data), []byte(`"passw`)) {
		return nil
	}
	return fmt.Appendf(nil, "%s %q", name, mask)
}
