package decode

import (
	"bytes"
	"errors"
	"strings"
)

// atcp is an ATCP message: its type, then text that may run over several lines.
type atcp struct {
	fromEither
	Type string `json:"type"`
	Text string `json:"text"`
}

func (a *atcp) String() string {
	if a.Text == "" {
		return Word(a.Type)
	}
	return Word(a.Type) + " " + Quote(a.Text)
}

func splitATCP(body []byte) *atcp {
	end := bytes.IndexAny(body, " \n")
	if end < 0 {
		return &atcp{Type: string(body)}
	}
	return &atcp{Type: string(body[:end]), Text: string(body[end+1:])}
}

func parseATCP(body []byte) (Body, error) {
	message := splitATCP(body)
	if message.Type == "" {
		return nil, errors.New("it does not start with a message type")
	}
	return message, nil
}

func redactATCP(body []byte) []byte {
	message := splitATCP(body)
	if kind := strings.ToLower(message.Type); message.Text == "" || kind != "login" && kind != "auth" {
		return nil
	}
	return []byte(message.Type + " " + mask)
}
