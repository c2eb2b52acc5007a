package tls

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"sparqlgate/internal/watch"
)

// These errors tell which field of a Source is at fault. Any other error is
// about the certificate file or the keystore itself.
var (
	ErrPassword    = errors.New("wrong password")
	ErrKeyPassword = errors.New("wrong key password")
	ErrAlias       = errors.New("cannot choose a key")
	ErrKeyFile     = errors.New("no usable private key")
)

// Source says where a key pair is kept: in a keystore if Keystore is set, and
// otherwise in PEM files.
type Source struct {
	CertFile string // the certificate and its issuers, in any order
	KeyFile  string // empty if the key is in CertFile

	Keystore    string // JKS or PKCS#12
	Password    string
	KeyPassword string // empty if it is the keystore's password
	Alias       string // needed only if the keystore holds several keys
}

func (s Source) files() []string {
	if s.Keystore != "" {
		return []string{s.Keystore}
	}
	if s.KeyFile == "" {
		return []string{s.CertFile}
	}
	return []string{s.CertFile, s.KeyFile}
}

func (s Source) load() (*tls.Certificate, error) {
	if s.Keystore != "" {
		return loadKeystore(s)
	}
	return loadPEM(s)
}

// KeyPair is a private key with its certificate chain, safe for concurrent use.
type KeyPair struct {
	source  Source
	current atomic.Pointer[tls.Certificate]
}

// LoadKeyPair reads a key pair. It refuses a certificate that is not valid now,
// since nobody would accept it.
func LoadKeyPair(source Source) (*KeyPair, error) {
	pair := &KeyPair{source: source}
	if _, err := pair.reload(); err != nil {
		return nil, err
	}
	return pair, nil
}

// Leaf returns the certificate in use. The caller must not change it.
func (p *KeyPair) Leaf() *x509.Certificate {
	return p.current.Load().Leaf
}

// Watch takes up renewed files until ctx ends. Open connections are untouched,
// and files that cannot be used leave the present pair in place. observe, unless
// nil, hears how each attempt ended.
func (p *KeyPair) Watch(ctx context.Context, log *slog.Logger, observe func(error)) {
	watch.Files(ctx, p.source.files(), func() {
		changed, err := p.reload()
		if observe != nil {
			observe(err)
		}
		switch {
		case err != nil:
			log.Error("the renewed certificate cannot be used; keeping the previous one", "error", err, "expires", p.Leaf().NotAfter)
		case changed:
			log.Info("certificate renewed", "subject", p.Leaf().Subject.String(), "expires", p.Leaf().NotAfter)
		}
	})
}

func (p *KeyPair) reload() (changed bool, err error) {
	next, err := p.source.load()
	if err != nil {
		return false, err
	}
	if err := checkDates(next.Leaf, time.Now()); err != nil {
		return false, fmt.Errorf("%s: %w", p.source.files()[0], err)
	}
	previous := p.current.Swap(next)
	return previous == nil || !slices.EqualFunc(previous.Certificate, next.Certificate, slices.Equal), nil
}

// issuerClockLead is how far the clock of an issuer may run ahead of ours
// before a certificate fresh from it counts as not yet valid.
const issuerClockLead = 5 * time.Minute

func checkDates(leaf *x509.Certificate, now time.Time) error {
	switch {
	case now.After(leaf.NotAfter):
		return fmt.Errorf("the certificate of %q expired on %s; renew it", leaf.Subject, leaf.NotAfter.Format(time.RFC3339))
	case now.Add(issuerClockLead).Before(leaf.NotBefore):
		return fmt.Errorf("the certificate of %q is not valid before %s; check this machine's clock", leaf.Subject, leaf.NotBefore.Format(time.RFC3339))
	}
	return nil
}
