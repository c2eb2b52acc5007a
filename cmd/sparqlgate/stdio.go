package main

import (
	"encoding/json"
	"io"

	"sparqlgate/internal/textfile"
)

// readFileOrInput takes - for standard input.
func readFileOrInput(path string, stdin io.Reader) (string, error) {
	if path != "-" {
		return textfile.Read(path)
	}
	data, err := io.ReadAll(stdin)
	if err != nil {
		return "", err
	}
	return textfile.Decode(data)
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
