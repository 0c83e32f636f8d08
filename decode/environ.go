package decode

import (
	"bytes"
	"errors"
	"slices"
	"strings"
)

// Environ is a body of NEW-ENVIRON (RFC 1572 §2) or ENVIRON (RFC 1408).
type Environ struct {
	// Command is IS, SEND or INFO.
	Command   string     `json:"command"`
	Variables []Variable `json:"variables"`
	// Swapped says that VAR is 1 and VALUE is 0, as BSD has it (RFC 1571).
	Swapped bool `json:"swapped,omitempty"`
}

// Variable is one entry of an Environ.
type Variable struct {
	// Type is VAR or USERVAR.
	Type string `json:"type"`
	// Name is empty in a request for all of that type.
	Name string `json:"name"`
	// Value is nil in a request, and for a variable that is undefined.
	Value *string `json:"value,omitempty"`
}

const (
	environVar = iota
	environValue
	environEscape
	environUserVar
)

var (
	environCommands    = []string{"IS", "SEND", "INFO"}
	wellKnownVariables = []string{"USER", "JOB", "ACCT", "PRINTER", "SYSTEMTYPE", "DISPLAY"}
)

// NewVariable returns a variable of the type that RFC 1572 §5 gives its name.
func NewVariable(name, value string) Variable {
	if slices.Contains(wellKnownVariables, name) {
		return Variable{"VAR", name, &value}
	}
	return Variable{"USERVAR", name, &value}
}

// Sender says that SEND comes from the DO side, and the rest from the WILL side.
func (e *Environ) Sender() Role {
	if e.Command == "SEND" {
		return DoSide
	}
	return WillSide
}

func (e *Environ) String() string {
	label := words(e.Command, strings.Join(each(e.Variables, func(v Variable) string {
		switch {
		case v.Value != nil:
			return v.Type + " " + Word(v.Name) + "=" + Quote(*v.Value)
		case v.Name == "":
			return v.Type + " (all)"
		case e.Command == "SEND":
			return v.Type + " " + Word(v.Name)
		}
		return v.Type + " " + Word(v.Name) + " (undefined)"
	}), ", "))
	if e.Swapped {
		label += " (VAR and VALUE swapped)"
	}
	return label
}

// Bytes returns e as a body.
func (e *Environ) Bytes() []byte {
	varCode, valueCode := environCodes(e.Swapped)
	body := []byte{byte(slices.Index(environCommands, e.Command))}
	add := func(marker byte, text string) {
		body = append(body, marker)
		for _, b := range []byte(text) {
			if b <= environUserVar {
				body = append(body, environEscape)
			}
			body = append(body, b)
		}
	}
	for _, v := range e.Variables {
		if v.Type == "VAR" {
			add(varCode, v.Name)
		} else {
			add(environUserVar, v.Name)
		}
		if v.Value != nil {
			add(valueCode, *v.Value)
		}
	}
	return body
}

func environCodes(swapped bool) (varCode, valueCode byte) {
	if swapped {
		return environValue, environVar
	}
	return environVar, environValue
}

// environItem is a marker and the text up to the next one.
type environItem struct {
	marker byte
	text   []byte
}

func splitEnviron(rest []byte) ([]environItem, error) {
	var items []environItem
	for i := 0; i < len(rest); i++ {
		if rest[i] <= environUserVar && rest[i] != environEscape {
			items = append(items, environItem{marker: rest[i]})
			continue
		}
		if len(items) == 0 {
			return nil, errors.New("text comes before the first VAR or USERVAR")
		}
		if rest[i] == environEscape {
			if i++; i == len(rest) {
				return nil, errors.New("it ends in ESC")
			}
		}
		last := &items[len(items)-1]
		last.text = append(last.text, rest[i])
	}
	return items, nil
}

func parseNewEnviron(body []byte) (Body, error) { return parseEnviron(body, false) }
func parseOldEnviron(body []byte) (Body, error) { return parseEnviron(body, true) }

func parseEnviron(body []byte, maySwap bool) (Body, error) {
	command, rest, err := subcommand(environCommands, body)
	if err != nil {
		return nil, err
	}
	items, err := splitEnviron(rest)
	if err != nil {
		return nil, err
	}
	environ := &Environ{Command: command, Variables: []Variable{}, Swapped: maySwap && looksSwapped(command, items)}
	varCode, valueCode := environCodes(environ.Swapped)
	for i, item := range items {
		text := string(item.text)
		switch {
		case item.marker == varCode:
			environ.Variables = append(environ.Variables, Variable{Type: "VAR", Name: text})
		case item.marker == environUserVar:
			environ.Variables = append(environ.Variables, Variable{Type: "USERVAR", Name: text})
		case command == "SEND":
			return nil, errors.New("SEND holds a VALUE")
		case i == 0 || items[i-1].marker == valueCode:
			return nil, errors.New("a VALUE has no name before it")
		default:
			environ.Variables[len(environ.Variables)-1].Value = &text
		}
	}
	return environ, nil
}

// looksSwapped applies the tests of RFC 1571 §2 to §5, in their order.
func looksSwapped(command string, items []environItem) bool {
	if command == "SEND" {
		return slices.ContainsFunc(items, func(item environItem) bool { return item.marker == environValue })
	}
	if len(items) > 0 && items[0].marker != environUserVar {
		return items[0].marker == environValue
	}
	var counts [environUserVar + 1]int
	for i, item := range items {
		repeated := i > 0 && items[i-1].marker == item.marker
		switch {
		case item.marker == environUserVar && repeated:
			continue
		case item.marker != environUserVar && repeated:
			return item.marker == environValue
		case item.marker != environUserVar && len(item.text) == 0:
			return item.marker == environVar
		}
		counts[item.marker]++
	}
	if counts[environVar]+counts[environUserVar] == counts[environValue] {
		return false
	}
	if counts[environValue]+counts[environUserVar] == counts[environVar] {
		return true
	}
	for _, item := range items {
		if item.marker != environUserVar && slices.Contains(wellKnownVariables, string(item.text)) {
			return item.marker == environValue
		}
	}
	return false
}

func redactNewEnviron(body []byte) []byte { return redactEnviron(body, false) }
func redactOldEnviron(body []byte) []byte { return redactEnviron(body, true) }

// redactEnviron hides IBMSUBSPW and IBMTICKET (RFC 4777 §5, §6), and whatever
// else is named like a secret.
func redactEnviron(body []byte, maySwap bool) []byte {
	if !namesSecret(body) {
		return nil
	}
	parsed, err := parseEnviron(body, maySwap)
	environ, ok := parsed.(*Environ)
	if err != nil || !ok {
		return append(bytes.Clone(body[:1]), mask...)
	}
	hidden := false
	for _, v := range environ.Variables {
		if v.Value != nil && *v.Value != "" && namesSecret([]byte(v.Name)) {
			*v.Value, hidden = mask, true
		}
	}
	if !hidden {
		return nil
	}
	return environ.Bytes()
}
