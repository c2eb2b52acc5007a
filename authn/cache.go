package authn

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"net/netip"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"sparqlgate/internal/names"
)

// login is a password that a realm has accepted. It does not change once it is cached.
type login struct {
	identity Identity
	// entry is nil for a local account.
	entry    *Entry
	folded   string
	attempts attemptsKey
}

// loginKey is a keyed hash of a client's address, name and password. The address is part of it
// so that a stranger who has been told to wait cannot go on guessing against the cache.
type loginKey [sha256.Size]byte

// loginCache remembers accepted passwords without holding them.
type loginCache struct {
	entries *lru.Cache[loginKey, *login]
	hashers sync.Pool
}

type hasher struct {
	mac     hash.Hash
	scratch []byte
}

func newLoginCache(size int) *loginCache {
	secret := []byte(rand.Text())
	c := &loginCache{entries: newLRU[loginKey, *login](size)}
	c.hashers.New = func() any { return &hasher{mac: hmac.New(sha256.New, secret)} }
	return c
}

// key hashes a name and its password, or no name and the undecoded value of a Basic header.
func (c *loginCache) key(client netip.Addr, name, secret string) (key loginKey) {
	h := c.hashers.Get().(*hasher)
	defer c.hashers.Put(h)
	network := networkOf(client)
	text := h.scratch[:0]
	text = append(text, network[:]...)
	text = binary.BigEndian.AppendUint32(text, uint32(len(name)))
	text = append(append(text, name...), secret...)
	h.mac.Reset()
	h.mac.Write(text)
	clear(text)
	h.scratch = h.mac.Sum(text[:0])
	return loginKey(h.scratch)
}

// forget drops the logins of one name, or all if name is empty.
func (c *loginCache) forget(name string) {
	if name == "" {
		c.entries.Purge()
		return
	}
	folded := names.Fold(name)
	for _, key := range c.entries.Keys() {
		if known, ok := c.entries.Peek(key); ok && known.folded == folded {
			c.entries.Remove(key)
		}
	}
}

func newLRU[K comparable, V any](size int) *lru.Cache[K, V] {
	cache, _ := lru.New[K, V](max(size, 1)) // fails only for a size below one
	return cache
}
