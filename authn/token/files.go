package token

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

const secretFile = "token.secret"

// processSecret serves where none can be kept. It is one for the process, so that tokens survive a reload.
var processSecret = sync.OnceValue(newSecret)

func newSecret() string { return rand.Text() + rand.Text() }

// keptSecret returns the secret in dir, making it on the first call.
func keptSecret(dir string, log *slog.Logger) (string, error) {
	if dir == "" {
		return processSecret(), nil
	}
	path := filepath.Join(dir, secretFile)
	if secret, err := readSecret(path); !errors.Is(err, fs.ErrNotExist) {
		return secret, err
	}
	// A link fails if the name exists, so gateways that start together in one home end up with the same secret.
	if err := writeWhole(path, []byte(newSecret()+"\n"), os.Link); err != nil && !errors.Is(err, fs.ErrExist) {
		log.Info("the secret for tokens cannot be saved, so tokens end when the gateway stops", "error", err)
		return processSecret(), nil
	}
	return readSecret(path)
}

// CheckKeptSecret reports a secret in dir that NewSigner could not use. It writes nothing.
func CheckKeptSecret(dir string) error {
	if _, err := readSecret(filepath.Join(dir, secretFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func readSecret(path string) (string, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("reading the secret for tokens: %w", err)
	}
	secret := strings.TrimSpace(string(content))
	if len(secret) < MinSecretBytes {
		return "", fmt.Errorf("%s is too short to sign tokens; remove it to have a new one made", path)
	}
	return secret, nil
}

// writeWhole writes a private file beside path and has place put it there, so that no reader sees half of it.
func writeWhole(path string, content []byte, place func(from, to string) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return place(file.Name(), path)
}
