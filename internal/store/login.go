package store

import (
	"context"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
)

// login is the gateway's own login at the store.
type login struct {
	username, password string
	fixed              string // the header of Basic or Bearer
	negotiate          func(ctx context.Context, host string) (string, error)

	byDigest bool
	digest   atomic.Pointer[digest]
}

func newLogin(options Options) *login {
	l := &login{username: options.Username, password: options.Password, negotiate: options.Negotiate}
	switch {
	case options.Token != "":
		l.fixed = "Bearer " + options.Token
	case options.Username == "" || options.Negotiate != nil:
	case options.Digest:
		l.byDigest = true
	default:
		l.fixed = "Basic " + base64.StdEncoding.EncodeToString([]byte(options.Username+":"+options.Password))
	}
	return l
}

// header returns the value of Authorization for one request. A login by Digest has none until it has met a challenge.
func (l *login) header(ctx context.Context, method, target string, endpoint *Endpoint) (string, error) {
	if l.negotiate != nil {
		return l.negotiate(ctx, endpoint.origin.hostname())
	}
	if digest := l.digest.Load(); digest != nil {
		return digest.authorization(l.username, l.password, method, target), nil
	}
	return l.fixed, nil
}

// learn takes up the response's Digest challenge, and reports whether it had one.
func (l *login) learn(response *http.Response) bool {
	digest := findDigest(response.Header.Values("WWW-Authenticate"))
	if digest != nil {
		l.digest.Store(digest)
	}
	return digest != nil
}

func findDigest(challenges []string) *digest {
	for _, challenge := range challenges {
		if digest := parseDigest(challenge); digest != nil {
			return digest
		}
	}
	return nil
}

// digest is a challenge of RFC 7616, which Virtuoso's authenticated endpoints send.
type digest struct {
	params  map[string]string
	newHash func() hash.Hash
	uses    atomic.Uint32
}

var challengeParam = regexp.MustCompile(`([\w-]+)\s*=\s*(?:"([^"\\]*)"|([^\s,"]+))`)

// parseDigest returns nil for a challenge of another scheme, or with an algorithm or protection that is not built.
func parseDigest(challenge string) *digest {
	scheme, rest, _ := strings.Cut(challenge, " ")
	if !strings.EqualFold(scheme, "Digest") {
		return nil
	}
	params := map[string]string{}
	for _, match := range challengeParam.FindAllStringSubmatch(rest, -1) {
		params[strings.ToLower(match[1])] = match[2] + match[3]
	}
	newHash := map[string]func() hash.Hash{"": md5.New, "MD5": md5.New, "SHA-256": sha256.New}[strings.ToUpper(params["algorithm"])]
	protections := strings.Split(strings.ReplaceAll(params["qop"], " ", ""), ",")
	if newHash == nil || !slices.Contains(protections, "auth") {
		return nil
	}
	return &digest{params: params, newHash: newHash}
}

func (d *digest) authorization(username, password, method, target string) string {
	sum := func(parts ...string) string {
		h := d.newHash()
		h.Write([]byte(strings.Join(parts, ":")))
		return hex.EncodeToString(h.Sum(nil))
	}
	realm, nonce := d.params["realm"], d.params["nonce"]
	count, clientNonce := fmt.Sprintf("%08x", d.uses.Add(1)), rand.Text()
	proof := sum(sum(username, realm, password), nonce, count, clientNonce, "auth", sum(method, target))

	header := fmt.Sprintf(`Digest username=%q, realm=%q, nonce=%q, uri=%q, qop=auth, nc=%s, cnonce=%q, response=%q`,
		username, realm, nonce, target, count, clientNonce, proof)
	if opaque, ok := d.params["opaque"]; ok {
		header += fmt.Sprintf(", opaque=%q", opaque)
	}
	if algorithm, ok := d.params["algorithm"]; ok {
		header += ", algorithm=" + algorithm
	}
	return header
}
