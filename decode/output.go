package decode

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// OutputFormat is a body of options 8 to 16, which settle who formats the
// output and how (RFC 652 to 658). The DO side sends the data.
type OutputFormat struct {
	// Command is DS, from the data sender, or DR, from the data receiver.
	Command string `json:"command"`
	Values  []int  `json:"values"`
	Meaning string `json:"meaning"`
}

// Sender says that DS comes from the DO side and DR from the WILL side.
func (o *OutputFormat) Sender() Role {
	if o.Command == "DS" {
		return DoSide
	}
	return WillSide
}

func (o *OutputFormat) String() string { return o.Command + " " + o.Meaning }

// parseOutputFormat reads the shared grammar. explain gives the meaning of
// values other than 0 and 255, or "" for one that the option forbids.
func parseOutputFormat(body []byte, several bool, explain func(value int) string) (Body, error) {
	command, rest, err := subcommand([]string{"DR", "DS"}, body)
	if err != nil {
		return nil, err
	}
	if !several || len(rest) == 0 {
		if err := wantLength(command, rest, 1); err != nil {
			return nil, err
		}
	}
	format := &OutputFormat{Command: command}
	var meanings []string
	for _, b := range rest {
		meaning := explain(int(b))
		switch {
		case len(rest) > 1 && (b == 0 || b > 250):
			return nil, errors.New("a list of tab stops may hold only 1 to 250")
		case b == 0:
			meaning = "0 (I will handle it)"
		case b == 255:
			meaning = "255 (you handle it)"
		case meaning == "":
			return nil, fmt.Errorf("the option does not allow the value %d", b)
		}
		format.Values, meanings = append(format.Values, int(b)), append(meanings, meaning)
	}
	format.Meaning = list(meanings)
	return format, nil
}

func parseOutputSize(body []byte) (Body, error) { return parseOutputFormat(body, false, strconv.Itoa) }

func parseTabStops(body []byte) (Body, error) {
	return parseOutputFormat(body, true, func(value int) string {
		if value > 250 {
			return ""
		}
		return "stop at " + strconv.Itoa(value)
	})
}

func parseDisposition(forbidden ...int) func([]byte) (Body, error) {
	actions := []string{"replace", "discard", "simulate", "wait for a character"}
	return func(body []byte) (Body, error) {
		return parseOutputFormat(body, false, func(value int) string {
			switch {
			case slices.Contains(forbidden, value) || value == 255:
				return ""
			case value > 250:
				return fmt.Sprintf("%d (%s)", value, actions[value-251])
			}
			return fmt.Sprintf("%d (delay)", value)
		})
	}
}
