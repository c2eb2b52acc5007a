package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// A Prompter asks for passwords: on a terminal without echo, and otherwise as lines of standard input.
type Prompter struct {
	terminal int // its descriptor, or -1
	lines    *bufio.Reader
	out      io.Writer
}

// NewPrompter returns the Prompter of a command's input.
func NewPrompter(command *cobra.Command) *Prompter {
	p := &Prompter{terminal: -1, lines: bufio.NewReader(command.InOrStdin()), out: command.ErrOrStderr()}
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
		line, _ := p.lines.ReadString('\n') // the last line may have no end
		password = strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\ufeff")
	}
	if err == nil && password == "" {
		return "", fail(exitUsage, "%s: nothing was given; type it, or send it as a line of standard input", prompt)
	}
	return password, err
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
