package tls

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

var (
	errNoKey         = errors.New(`it holds no private key, so it may be a trust store; "keytool -list" must show a PrivateKeyEntry`)
	errStorePassword = fmt.Errorf("%w; give the one that keytool got as -storepass", ErrPassword)
)

func loadKeystore(source Source) (*tls.Certificate, error) {
	data, err := os.ReadFile(source.Keystore)
	if err != nil {
		return nil, err
	}
	var pair *tls.Certificate
	switch formatOf(data) {
	case formatJKS:
		pair, err = jksKeyPair(data, source)
	case formatPKCS12:
		pair, err = pkcs12KeyPair(data, source)
	case formatJCEKS:
		err = errJCEKS
	case formatDER, formatOther:
		err = errors.New("this is neither a JKS nor a PKCS#12 keystore; if it is PEM, give it as the certificate file instead")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source.Keystore, err)
	}
	return pair, nil
}

// chooseAlias returns the index of the wanted key among a keystore's keys. As
// in Java, letter case does not matter.
func chooseAlias(aliases []string, wanted string) (int, error) {
	switch {
	case len(aliases) == 0:
		return 0, errNoKey
	case wanted == "" && len(aliases) == 1:
		return 0, nil
	case wanted == "":
		return 0, fmt.Errorf("%w: there are several; name one of the aliases %q", ErrAlias, aliases)
	}
	i := slices.IndexFunc(aliases, func(alias string) bool { return strings.EqualFold(alias, wanted) })
	if i < 0 {
		return 0, fmt.Errorf("%w: none has the alias %q; name one of %q", ErrAlias, wanted, aliases)
	}
	return i, nil
}
