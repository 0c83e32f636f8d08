package proxy

import (
	"fmt"
	"time"

	"github.com/telnetscope/telnetscope/decode"
)

// Edits are changes to make in every session. They combine. The zero value
// changes nothing.
type Edits struct {
	// TerminalTypes, Speed, Window and Env replace what the client says, and are
	// given in its place if it refuses the option.
	TerminalTypes []string
	Speed         string
	Window        *decode.WindowSize
	Env           []decode.Variable
	// Refuse lists options that are refused to both sides, and hidden from both.
	Refuse []decode.Option
	// Newline replaces each line end from the client, outside binary mode.
	Newline string
	// Inject is sent at the start of the session.
	Inject []Injection
	// Split is the most bytes in one segment, and Delay is a pause before each.
	Split int
	Delay time.Duration
}

// An Injection is something sent in one side's name: a chunk of data or a
// close, after a pause.
type Injection struct {
	decode.Chunk
	Wait time.Duration
}

func (e *Edits) changesSomething() bool {
	return e.changesOptions() || e.Newline != "" || len(e.Inject) > 0 || e.Split > 0 || e.Delay > 0
}

func (e *Edits) changesOptions() bool {
	return len(e.TerminalTypes) > 0 || e.Speed != "" || e.Window != nil || len(e.Env) > 0 || len(e.Refuse) > 0
}

// optionEditors returns an editor for each option that one session's edits touch.
func (e *Edits) optionEditors() map[decode.Option]optionEditor {
	editors := map[decode.Option]optionEditor{}
	if len(e.TerminalTypes) > 0 {
		editors[decode.OptTerminalType] = &standIn{reason: "--ttype", value: &nameCycle{names: e.TerminalTypes}}
	}
	if e.Speed != "" {
		editors[decode.OptTerminalSpeed] = &standIn{reason: "--tspeed", value: fixedValue("\x00" + e.Speed)}
	}
	if w := e.Window; w != nil {
		size := fixedValue{byte(w.Width >> 8), byte(w.Width), byte(w.Height >> 8), byte(w.Height)}
		editors[decode.OptNAWS] = &standIn{reason: "--naws", value: size, unasked: true}
	}
	if len(e.Env) > 0 {
		editors[decode.OptNewEnviron] = &standIn{reason: "--env", value: environment(e.Env)}
	}

	// A compressed direction cannot be edited, so compression is refused there.
	const reason = "refused, since a compressed stream cannot be edited"
	edited := [2]bool{decode.Client: e.changesOptions() || e.Newline != "", decode.Server: e.changesOptions()}
	late := false
	for _, injection := range e.Inject {
		late = late || injection.Wait > 0
		edited[injection.From] = edited[injection.From] || late && len(injection.Data) > 0
	}
	if edited[decode.Client] {
		editors[decode.OptMCCP3] = refusal(reason)
	}
	if edited[decode.Server] {
		editors[decode.OptMCCP1], editors[decode.OptMCCP2] = refusal(reason), refusal(reason)
	}
	for _, option := range e.Refuse {
		editors[option] = refusal("--refuse")
	}
	return editors
}

// pacing describes the edits that change no byte, or is empty.
func (e *Edits) pacing() string {
	switch {
	case e.Split > 0 && e.Delay > 0:
		return fmt.Sprintf("--split, --delay: both directions go in %d-byte segments, %s apart", e.Split, e.Delay)
	case e.Split > 0:
		return fmt.Sprintf("--split: both directions go in %d-byte segments", e.Split)
	case e.Delay > 0:
		return fmt.Sprintf("--delay: each segment waits %s", e.Delay)
	}
	return ""
}
