package decode

import (
	"errors"
	"fmt"
	"strings"
)

// Status is STATUS IS: its sender's view of every option (RFC 859 §5).
type Status struct {
	fromWill
	Command string       `json:"command"`
	Items   []StatusItem `json:"items"`
}

// StatusItem is one entry of a Status.
type StatusItem struct {
	Verb   string `json:"verb"`
	Option Option `json:"option"`
	Name   string `json:"name"`
	// Body is the label of the parameters after SB.
	Body string `json:"body,omitempty"`
}

func (s *Status) String() string {
	return words("IS", strings.Join(each(s.Items, func(item StatusItem) string {
		return words(item.Verb, item.Name, item.Body)
	}), ", "))
}

func parseStatus(body []byte) (Body, error) { return parseSendOrIs(body, parseStatusItems) }

// parseInner reads a body inside a report. It is set at start because the
// option table refers to this file.
var parseInner func(Option, []byte) (Body, error)

func init() { parseInner = Option.Parse }

func parseStatusItems(rest []byte) (Body, error) {
	status := &Status{Command: "IS", Items: []StatusItem{}}
	for len(rest) > 0 {
		verb := Command(rest[0])
		if !verb.IsVerb() && verb != SB {
			return nil, fmt.Errorf("an item starts with %d, not WILL, DO or SB", rest[0])
		}
		if len(rest) == 1 {
			return nil, fmt.Errorf("the last %s has no option", verb)
		}
		option := Option(rest[1])
		item := StatusItem{Verb: verb.String(), Option: option, Name: option.String()}
		if rest = rest[2:]; byte(option) == se && len(rest) > 0 && rest[0] == se {
			rest = rest[1:]
		}
		if verb == SB {
			params, after, closed := cutAtSE(rest)
			if !closed {
				return nil, errors.New("an SB item has no SE")
			}
			item.Body, rest = labelInner(option, params), after
		}
		status.Items = append(status.Items, item)
	}
	return status, nil
}

func labelInner(option Option, params []byte) string {
	// Reports do not nest, and these options may hold secrets.
	switch option {
	case OptStatus, OptAuthentication, OptOldEnviron, OptNewEnviron, OptGMCP:
		return fmt.Sprintf("(%d bytes)", len(params))
	}
	body, err := parseInner(option, params)
	if err != nil {
		body = Bytes(params)
	}
	return body.String()
}

// cutAtSE splits off parameters that end at a lone SE, in which 240 is doubled.
func cutAtSE(input []byte) (params, rest []byte, closed bool) {
	for i := 0; i < len(input); i++ {
		if input[i] == se {
			if i++; i == len(input) || input[i] != se {
				return params, input[i:], true
			}
		}
		params = append(params, input[i])
	}
	return params, nil, false
}
