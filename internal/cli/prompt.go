package cli

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"sparqlgate/internal/textfile"
)

// A Prompter asks for passwords: on a terminal without echo, and otherwise as lines of standard input.
type Prompter struct {
	terminal int // its descriptor, or -1
	in       io.Reader
	lines    []string // what is left of in, once it has been read
	out      io.Writer
}

// NewPrompter returns the Prompter of a command's input.
func NewPrompter(command *cobra.Command) *Prompter {
	p := &Prompter{terminal: -1, in: command.InOrStdin(), out: command.ErrOrStderr()}
	if file, ok := command.InOrStdin().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = int(file.Fd())
	}
	return p
}

func (p *Prompter) interactive() bool { return p.terminal >= 0 }

// NewPassword asks for a user's new password, twice on a terminal.
func (p *Prompter) NewPassword(user string) (string, error) {
	password, err := p.password("New password for " + user)
	if err != nil || !p.interactive() {
		return password, err
	}
	again, err := p.password("Repeat it")
	if err == nil && again != password {
		return "", fail(exitUsage, "the two passwords differ; nothing was changed")
	}
	return password, err
}

func (p *Prompter) password(prompt string) (password string, err error) {
	if p.interactive() {
		password, err = p.readUnseen(prompt)
	} else {
		password, err = p.readLine()
	}
	if err == nil && password == "" {
		return "", fail(exitUsage, "%s: nothing was given; type it, or send it as a line of standard input", prompt)
	}
	return password, err
}

func (p *Prompter) readLine() (string, error) {
	if p.lines == nil {
		input, err := io.ReadAll(io.LimitReader(p.in, 1<<20))
		if err != nil {
			return "", err
		}
		text, err := textfile.Decode(input)
		if err != nil {
			return "", fail(exitUsage, "standard input: %w", err)
		}
		p.lines = strings.Split(text, "\n")
	}
	if len(p.lines) == 0 {
		return "", nil
	}
	line := p.lines[0]
	p.lines = p.lines[1:]
	return line, nil
}

// readUnseen turns the echo back on after Ctrl-C too.
func (p *Prompter) readUnseen(prompt string) (string, error) {
	before, err := term.GetState(p.terminal)
	if err != nil {
		return "", err
	}
	interrupted := make(chan os.Signal, 1)
	signal.Notify(interrupted, os.Interrupt)
	defer signal.Stop(interrupted)

	fmt.Fprint(p.out, prompt+": ")
	defer fmt.Fprintln(p.out)
	var typed []byte
	done := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(p.terminal)
		done <- err
	}()
	select {
	case err := <-done:
		return string(typed), err
	case <-interrupted:
		_ = term.Restore(p.terminal, before)
		return "", fail(exitInterrupted, "interrupted; nothing was changed")
	}
}
