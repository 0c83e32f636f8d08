package decode

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// ZMP is a ZMP command.
type ZMP struct {
	fromEither
	Command    string   `json:"command"`
	Parameters []string `json:"parameters"`
}

func (z *ZMP) String() string {
	return words(z.Command, strings.Join(each(z.Parameters, Quote), " "))
}

var zmpName = regexp.MustCompile(`^[A-Za-z0-9-]([A-Za-z0-9.-]*[A-Za-z0-9-])?$`)

func parseZMP(body []byte) (Body, error) {
	text, ended := strings.CutSuffix(string(body), "\x00")
	if !ended {
		return nil, errors.New("it does not end with NUL")
	}
	parts := strings.Split(text, "\x00")
	if !zmpName.MatchString(parts[0]) {
		return nil, errors.New("the command's name is not letters, digits, hyphens and inner dots")
	}
	return &ZMP{Command: parts[0], Parameters: parts[1:]}, nil
}

// redactZMP hides zmp.input, which carries typing, and commands named like a login.
func redactZMP(body []byte) []byte {
	name, parameters, _ := bytes.Cut(body, []byte{0})
	secret := string(name) == "zmp.input" || bytes.Contains(name, []byte("login")) || namesSecret(name)
	if !secret || len(parameters) == 0 {
		return nil
	}
	return slices.Concat(name, []byte("\x00"+mask+"\x00"))
}
