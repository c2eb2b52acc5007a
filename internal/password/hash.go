// Package password makes and checks password hashes, and holds the rules that a new password must meet.
//
// New hashes are argon2id in the PHC string format. bcrypt hashes, as htpasswd writes them, are accepted too.
// A password is hashed in Unicode's composed form (NFC), which the Basic challenge asks clients to send (RFC 7617, section 2.1).
package password

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/unicode/norm"
)

// The cost of a new hash, as OWASP recommends it.
const (
	newMemoryKiB = 19 * 1024
	newPasses    = 2
	newSaltBytes = 16
	newKeyBytes  = 32
)

// The most that a stored hash may ask for, since any stranger can make the gateway compute it.
const (
	maxMemoryKiB  = 256 * 1024
	maxPasses     = 16
	maxBcryptCost = 16
)

const (
	argonPrefix = "$argon2id$"
	argonCosts  = "m=%d,t=%d,p=%d"
)

var bcryptForm = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

// Hash returns a salted argon2id hash of plain.
func Hash(plain string) (string, error) {
	if plain == "" {
		return "", errEmpty
	}
	salt := make([]byte, newSaltBytes)
	if _, err := rand.Read(salt); err != nil {
		return "", fmt.Errorf("making a salt: %w", err)
	}
	return hashWith(salt, plain), nil
}

// RepeatableHash is Hash with a fixed salt. It is for a password that the process holds anyway, and must never be stored.
func RepeatableHash(plain string) string { return hashWith([]byte("sparqlgate fixed"), plain) }

func hashWith(salt []byte, plain string) string {
	h := argonHash{memory: newMemoryKiB, passes: newPasses, lanes: 1, salt: salt}
	h.key = h.derive(norm.NFC.String(plain), newKeyBytes)
	return h.String()
}

// Verify reports whether plain is the password behind hash. Nothing matches a hash that CheckHash refuses,
// and the empty password matches no hash.
func Verify(hash, plain string) bool {
	// Another program's hash may be of a password that was not composed.
	composed := norm.NFC.String(plain)
	return plain != "" && (matches(hash, composed) || composed != plain && matches(hash, plain))
}

func matches(hash, plain string) bool {
	if !strings.HasPrefix(hash, argonPrefix) {
		return checkBcrypt(hash) == nil && bcrypt.CompareHashAndPassword([]byte(hash), []byte(plain)) == nil
	}
	h, err := parseArgon(hash)
	return err == nil && subtle.ConstantTimeCompare(h.key, h.derive(plain, len(h.key))) == 1
}

// CheckHash says what is wrong with a stored hash. The error never repeats it: it may be a password in the clear.
func CheckHash(hash string) error {
	switch {
	case strings.HasPrefix(hash, argonPrefix):
		_, err := parseArgon(hash)
		return err
	case strings.HasPrefix(hash, "$2"):
		return checkBcrypt(hash)
	default:
		return errors.New("not an argon2id or bcrypt hash; make one with `sparqlgate user hash`")
	}
}

func checkBcrypt(hash string) error {
	cost, err := bcrypt.Cost([]byte(hash))
	if err != nil || !bcryptForm.MatchString(hash) {
		return errors.New("the bcrypt hash is damaged; make a new hash with `sparqlgate user hash`")
	}
	if cost > maxBcryptCost {
		return fmt.Errorf("the bcrypt hash has cost %d, and the most allowed is %d", cost, maxBcryptCost)
	}
	return nil
}

type argonHash struct {
	memory, passes uint32
	lanes          uint8
	salt, key      []byte
}

func (h argonHash) derive(plain string, size int) []byte {
	return argon2.IDKey([]byte(plain), h.salt, h.passes, h.memory, h.lanes, uint32(size))
}

func (h argonHash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(argonPrefix+"v=%d$"+argonCosts+"$%s$%s", argon2.Version, h.memory, h.passes, h.lanes, encode(h.salt), encode(h.key))
}

func parseArgon(hash string) (argonHash, error) {
	damaged := errors.New("the argon2id hash is damaged; make a new one with `sparqlgate user hash`")
	var h argonHash
	parts := strings.Split(strings.TrimPrefix(hash, argonPrefix), "$")
	if len(parts) != 4 {
		return h, damaged
	}
	var saltErr, keyErr error
	_, costErr := fmt.Sscanf(parts[1], argonCosts, &h.memory, &h.passes, &h.lanes)
	h.salt, saltErr = base64.RawStdEncoding.DecodeString(parts[2])
	h.key, keyErr = base64.RawStdEncoding.DecodeString(parts[3])
	// Writing it back catches another version and stray characters.
	if errors.Join(costErr, saltErr, keyErr) != nil || h.String() != hash {
		return h, damaged
	}
	if h.passes == 0 || h.lanes == 0 || h.memory < 8*uint32(h.lanes) || len(h.salt) < 8 || len(h.key) < 16 {
		return h, damaged
	}
	if h.memory > maxMemoryKiB || h.passes > maxPasses {
		return h, fmt.Errorf("the argon2id hash costs too much; the most allowed is m=%d,t=%d", maxMemoryKiB, maxPasses)
	}
	return h, nil
}
