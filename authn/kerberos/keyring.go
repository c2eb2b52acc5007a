package kerberos

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/jcmturner/gokrb5/v8/iana/etypeID"
	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/types"
)

// ciphers names the encryption types that gokrb5 can use.
var ciphers = map[int32]string{
	etypeID.AES128_CTS_HMAC_SHA1_96:    "aes128-sha1",
	etypeID.AES256_CTS_HMAC_SHA1_96:    "aes256-sha1",
	etypeID.AES128_CTS_HMAC_SHA256_128: "aes128-sha2",
	etypeID.AES256_CTS_HMAC_SHA384_192: "aes256-sha2",
	etypeID.DES3_CBC_SHA1_KD:           "des3-cbc-sha1",
	etypeID.RC4_HMAC:                   "arcfour-hmac",
}

type key struct {
	owner   principal
	version int
	secret  types.EncryptionKey
}

// String leaves out the secret.
func (k key) String() string {
	cipher, known := ciphers[k.secret.KeyType]
	if !known {
		cipher = fmt.Sprintf("unsupported enctype %d", k.secret.KeyType)
	}
	return fmt.Sprintf("%s kvno %d %s", k.owner, k.version, cipher)
}

// keyring holds the usable keys of a keytab: at least one, and all of one realm.
type keyring []key

func (r keyring) realm() string { return r[0].owner.realm }

func (r keyring) String() string {
	names := make([]string, len(r))
	for i, k := range r {
		names[i] = k.String()
	}
	return strings.Join(names, ", ")
}

func (r keyring) where(keep func(key) bool) keyring {
	return slices.DeleteFunc(slices.Clone(r), func(k key) bool { return !keep(k) })
}

func (r keyring) weak() keyring {
	return r.where(func(k key) bool {
		return k.secret.KeyType == etypeID.RC4_HMAC || k.secret.KeyType == etypeID.DES3_CBC_SHA1_KD
	})
}

// loadKeyring reads the keys of owner, or everyone's if that is empty.
func loadKeyring(path, owner string) (keyring, error) {
	all, err := readKeytab(path)
	if err != nil {
		return nil, err
	}
	owned := all.where(func(k key) bool { return owner == "" || k.owner.matches(owner) })
	if len(owned) == 0 {
		return nil, fmt.Errorf("%w: %s has no key for %q; name one that it has: %s", ErrPrincipal, path, owner, all)
	}
	if slices.ContainsFunc(owned, func(k key) bool { return k.owner.realm != owned.realm() }) {
		return nil, fmt.Errorf("%w: %s has keys of several realms; name one principal with its realm: %s", ErrPrincipal, path, owned)
	}
	usable := owned.where(func(k key) bool { return ciphers[k.secret.KeyType] != "" })
	if len(usable) == 0 {
		return nil, fmt.Errorf("%s has no AES key, only %s; export it again with aes256-cts-hmac-sha1-96", path, owned)
	}
	return usable, nil
}

var errNotKeytab = errors.New(`not a keytab, or a damaged one; check it with "klist -k", and copy it in binary mode`)

// endsInALength reports whether a keytab breaks off within the four bytes that
// begin an entry, which the library takes for its proper end.
func endsInALength(data []byte) bool {
	const bigEndianVersion = 2
	rest := data[2:]
	for data[1] == bigEndianVersion && len(rest) >= 4 {
		size := int64(int32(binary.BigEndian.Uint32(rest)))
		size = max(size, -size) // a negative one marks a removed entry
		if size == 0 || size > int64(len(rest)-4) {
			return false
		}
		rest = rest[4+size:]
	}
	return 0 < len(rest) && len(rest) < 4
}

func readKeytab(path string) (keys keyring, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if recover() != nil {
			keys, err = nil, fmt.Errorf("%s: %w", path, errNotKeytab)
		}
	}()
	table := keytab.New()
	if table.Unmarshal(data) != nil || endsInALength(data) { // the library's message quotes the file, keys included
		return nil, fmt.Errorf("%s: %w", path, errNotKeytab)
	}
	for _, entry := range table.Entries {
		keys = append(keys, key{principal{entry.Principal.Components, entry.Principal.Realm}, int(entry.KVNO), entry.Key})
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf(`%s holds no keys; add some with "kadmin ktadd"`, path)
	}
	return keys, nil
}
