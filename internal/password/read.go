package password

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"sparqlgate/internal/textfile"
)

const maxInputBytes = 64 << 10

// ReadNew asks for a new password. On a terminal it asks twice and shows nothing. Any other input must be that one line.
func ReadNew(in io.Reader, prompts io.Writer) (string, error) {
	terminal, ok := in.(*os.File)
	if !ok || !term.IsTerminal(int(terminal.Fd())) {
		return readLine(in)
	}
	var typed [2]string
	for i, prompt := range []string{"New password: ", "The same again: "} {
		fmt.Fprint(prompts, prompt)
		line, err := term.ReadPassword(int(terminal.Fd()))
		fmt.Fprintln(prompts)
		if err != nil {
			return "", fmt.Errorf("reading the password: %w", err)
		}
		typed[i] = string(line)
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}

func readLine(in io.Reader) (string, error) {
	input, err := io.ReadAll(io.LimitReader(in, maxInputBytes+1))
	if err != nil {
		return "", fmt.Errorf("reading the password: %w", err)
	}
	text, err := textfile.Decode(input)
	if text = strings.TrimRight(text, "\n"); err != nil || len(input) > maxInputBytes || strings.Contains(text, "\n") {
		return "", errors.New("the input must be the password alone, as one line of text")
	}
	return text, nil
}
