package decode

import (
	"bytes"
	"errors"
	"slices"
	"strings"
)

const (
	msdpVar = iota + 1
	msdpVal
	msdpTableOpen
	msdpTableClose
	msdpArrayOpen
	msdpArrayClose
)

// mudVariables is an MSDP or MSSP body.
type mudVariables struct {
	Variables []mudVariable `json:"variables"`
	role      Role
}

type mudVariable struct {
	Name   string     `json:"name"`
	Values []mudValue `json:"values"`
}

// mudValue has one of its three fields set.
type mudValue struct {
	Text  *string       `json:"text,omitempty"`
	Table []mudVariable `json:"table,omitzero"`
	Array []mudValue    `json:"array,omitzero"`
}

func (m *mudVariables) Sender() Role { return m.role }
func (m *mudVariables) String() string {
	return strings.Join(each(m.Variables, mudVariable.String), " ")
}

func (v mudVariable) String() string {
	return Word(v.Name) + "=" + strings.Join(each(v.Values, mudValue.String), ",")
}

func (v mudValue) String() string {
	switch {
	case v.Text != nil:
		return Quote(*v.Text)
	case v.Table != nil:
		return "{" + strings.Join(each(v.Table, mudVariable.String), " ") + "}"
	}
	return "[" + strings.Join(each(v.Array, mudValue.String), ", ") + "]"
}

// mudReader reads the grammar of MSDP, of which MSSP's is the flat part.
type mudReader struct {
	rest []byte
	// lastMarker is the highest byte that is a marker and not text.
	lastMarker byte
}

func (r *mudReader) skip(marker byte) bool {
	if marker > r.lastMarker || len(r.rest) == 0 || r.rest[0] != marker {
		return false
	}
	r.rest = r.rest[1:]
	return true
}

func (r *mudReader) text() string {
	end := slices.IndexFunc(r.rest, func(b byte) bool { return b <= r.lastMarker })
	if end < 0 {
		end = len(r.rest)
	}
	text := string(r.rest[:end])
	r.rest = r.rest[end:]
	return text
}

func (r *mudReader) variables(depth int) ([]mudVariable, error) {
	variables := []mudVariable{}
	for r.skip(msdpVar) {
		name := r.text()
		values, err := r.values(depth)
		if err != nil {
			return nil, err
		}
		if len(values) == 0 {
			return nil, errors.New("a VAR has no VAL")
		}
		variables = append(variables, mudVariable{name, values})
	}
	return variables, nil
}

func (r *mudReader) values(depth int) ([]mudValue, error) {
	if depth > maxNesting {
		return nil, ErrTooDeep
	}
	values := []mudValue{}
	for r.skip(msdpVal) {
		var value mudValue
		var err error
		switch {
		case r.skip(msdpTableOpen):
			if value.Table, err = r.variables(depth + 1); err == nil && !r.skip(msdpTableClose) {
				err = errors.New("a table is not closed")
			}
		case r.skip(msdpArrayOpen):
			if value.Array, err = r.values(depth + 1); err == nil && !r.skip(msdpArrayClose) {
				err = errors.New("an array is not closed")
			}
		default:
			value.Text = new(r.text())
		}
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

func (r *mudReader) body(role Role) (Body, error) {
	variables, err := r.variables(0)
	if err != nil {
		return nil, err
	}
	if len(r.rest) > 0 {
		return nil, errors.New("something other than VAR stands where a variable should start")
	}
	return &mudVariables{variables, role}, nil
}

func parseMSDP(body []byte) (Body, error) {
	return (&mudReader{body, msdpArrayClose}).body(EitherSide)
}

func parseMSSP(body []byte) (Body, error) { return (&mudReader{body, msdpVal}).body(WillSide) }

// redactMSDP hides the values of a variable that is named like a secret.
func redactMSDP(body []byte) []byte {
	if !namesSecret(body) {
		return nil
	}
	hidden := false
	variables := bytes.Split(body, []byte{msdpVar})
	for i, variable := range variables {
		if name, _, found := bytes.Cut(variable, []byte{msdpVal}); found && namesSecret(name) {
			variables[i], hidden = slices.Concat(name, []byte{msdpVal}, []byte(mask)), true
		}
	}
	if !hidden {
		return nil
	}
	return bytes.Join(variables, []byte{msdpVar})
}
