package decode

import (
	"errors"
	"strings"
)

// Regime is a 3270-REGIME body (RFC 1041 §2). No name means plain NVT.
type Regime struct {
	fromEither
	// Command is ARE, which offers names, or IS, which picks one.
	Command string   `json:"command"`
	Names   []string `json:"names"`
}

func (r *Regime) String() string {
	if len(r.Names) == 0 {
		return r.Command + " (NVT)"
	}
	return r.Command + " " + strings.Join(each(r.Names, Word), ", ")
}

func parseRegime(body []byte) (Body, error) {
	command, rest, err := subcommand([]string{"IS", "ARE"}, body)
	if err != nil {
		return nil, err
	}
	regime := &Regime{Command: command, Names: []string{}}
	var name []byte
	for i := 0; i <= len(rest); i++ {
		if i == len(rest) || rest[i] == ' ' && command == "ARE" {
			if len(name) > 0 {
				regime.Names, name = append(regime.Names, string(name)), name[:0]
			}
			continue
		}
		if rest[i] == '\\' {
			if i++; i == len(rest) {
				return nil, errors.New("it ends in a backslash")
			}
		}
		name = append(name, rest[i])
	}
	return regime, nil
}
