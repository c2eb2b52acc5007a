package config

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/ldap"
	"sparqlgate/authn/oidc"
	"sparqlgate/authn/token"
	"sparqlgate/internal/password"
)

// Logins holds the settings of the login realms.
type Logins struct {
	Options       authn.Options // without the realms and callbacks themselves
	PasswordRules password.Rules
	LDAP          *ldap.Options // nil if no login uses a directory
	Tokens        token.Options
	KeyTime       time.Duration // the longest that an API key may last, or zero if they are off
	OIDC          *oidc.Options // nil without a provider
	SignIn        *oidc.Client  // nil if the console does not use the provider
}

func readLogins(s *source) Logins {
	realms := parsed(s, "security.realms", "stardog",
		"Who checks passwords: `stardog` (or `local`) for the gateway's own accounts, `ldap`, or both with a comma", parseRealms)
	l := Logins{
		Options: authn.Options{
			LocalPasswords:     realms.local,
			DirectoryPasswords: realms.ldap,
			Anonymous:          s.Bool("security.anonymous", false, "Let a request without credentials in as the user `anonymous`"),
			AnonymousHosts: parsed(s, "security.anonymous.hosts", "",
				"Hosts, with or without a port, under which that holds. Under any other, a request without credentials gets 401. Without it, all", parseHosts),
			CertificateName: authn.CertificateField(s.Choice("security.certificate.name", string(authn.CommonName),
				"The field of a client certificate that names its user: `cn`, `email`, `dns` or `uri`",
				string(authn.CommonName), string(authn.EmailAddress), string(authn.DNSName), string(authn.URI))),
			FreeFailures: s.Int("security.login.failures", 5, 1, "Failed logins, for one name from one address, after which it has to wait"),
			CacheSize:    s.Int("security.login.cache.size", 10_000, 1, "Logins that are remembered, so that not every request costs a hash or a call to the directory"),
			HashesAtOnce: s.Int("security.login.hashes", 0, 0, "Password hashes that may be computed at once. `0` means half the cores"),
		},
		PasswordRules: readPasswordRules(s),
	}
	l.Options.NoBearerTokens = s.Bool("jwt.disable", false, "Neither issue nor accept bearer tokens, the OIDC provider's included. The console's sessions still work")
	l.Tokens, l.KeyTime = readTokens(s), readKeyTime(s, l.Options.NoBearerTokens)
	readProvider(s, &l)
	l.LDAP = readDirectory(s, realms.ldap, l.Options.IssuerUsesDirectory)
	l.Options.EntryRequired = s.Bool("ldap.user.required", false, "Refuse a ticket or a certificate whose name has no entry in the directory")
	if l.Options.EntryRequired {
		s.Require("ldap.provider.url", "ldap.user.required asks for an entry there")
	}
	if l.LDAP != nil {
		l.LDAP.CacheSize = l.Options.CacheSize
	}
	if len(l.Options.AnonymousHosts) > 0 && !l.Options.Anonymous {
		s.Warn("security.anonymous.hosts", "has no effect until security.anonymous is true")
	}
	return l
}

type passwordRealms struct{ local, ldap bool }

func parseRealms(text string) (passwordRealms, error) {
	var realms passwordRealms
	for _, name := range splitList(text) {
		switch strings.ToLower(name) {
		case "stardog", "local":
			realms.local = true
		case "ldap":
			realms.ldap = true
		default:
			return realms, fmt.Errorf("%q is not stardog, local or ldap; Kerberos is turned on by krb5.keytab, and OIDC by oidc.issuer", name)
		}
	}
	if realms == (passwordRealms{}) {
		return realms, fmt.Errorf("%q names no realm; write stardog, ldap, or both with a comma", text)
	}
	return realms, nil
}

var hostAndPort = regexp.MustCompile(`^([\w.-]+|\[[\da-fA-F:.]+\])(:\d+)?$`)

func parseHosts(text string) ([]string, error) {
	hosts := splitList(text)
	for _, host := range hosts {
		if !hostAndPort.MatchString(host) {
			return nil, fmt.Errorf("%q is not a host such as data.example.com or data.example.com:5820; put commas between hosts", host)
		}
	}
	return hosts, nil
}

func readPasswordRules(s *source) password.Rules {
	rules := password.Rules{
		Min:     s.Int("password.length.min", 8, 1, "Fewest characters in a password, when one is set"),
		Max:     s.Int("password.length.max", 1024, 1, "Most characters in a password, when one is set"),
		Pattern: parsed(s, "password.regex", "", "Regular expression (RE2) that the whole of a password must match, when one is set", parsePasswordPattern),
	}
	if rules.Min > rules.Max {
		s.Fail("password.length.min", "is above password.length.max, which is %d, so no password could be set", rules.Max)
	}
	return rules
}

// javaIntersection compiles in Go too, where it means something else.
var javaIntersection = regexp.MustCompile(`\[[^\]]*&&\[`)

func parsePasswordPattern(text string) (*regexp.Regexp, error) {
	if text == "" {
		return nil, nil
	}
	pattern, err := regexp.Compile(text)
	if err != nil {
		return nil, fmt.Errorf("%w; Java's look-ahead and back-references are not supported, and a backslash is written twice", err)
	}
	if javaIntersection.MatchString(text) {
		return nil, fmt.Errorf("%s intersects character classes with &&, which is not supported; list the characters", text)
	}
	return pattern, nil
}

func readKeyTime(s *source, noTokens bool) time.Duration {
	enabled := s.Bool("security.keys.enabled", true, "Let users create API keys, and log in with them. `jwt.disable` turns them off too, unless this is set")
	longest := s.Duration("security.keys.max.time", "366d", "The longest that a new API key may last")
	if longest < time.Minute {
		s.Fail("security.keys.max.time", "must be at least 1m; to turn keys off, set security.keys.enabled = false")
	}
	if !enabled || noTokens && !s.IsSet("security.keys.enabled") {
		return 0
	}
	return longest
}

func readTokens(s *source) token.Options {
	options := token.Options{
		Secret:          s.Secret("jwt.secret", "Signs the gateway's tokens. Replicas need the same one, of at least 32 characters. Without it one is made and kept in the home"),
		Lifetime:        s.Duration("jwt.token.time", "1h", "How long one token lasts"),
		SessionLifetime: s.Duration("jwt.session.time", "12h", "How long after a login its tokens can last, however often they are renewed"),
	}
	if options.Secret != "" && len(options.Secret) < token.MinSecretBytes {
		s.Fail("jwt.secret", "has fewer than %d characters; make one with `openssl rand -base64 32`", token.MinSecretBytes)
	}
	if options.Lifetime.Seconds() < 1 {
		s.Fail("jwt.token.time", "must be at least 1s; to turn tokens off, set jwt.disable = true")
	}
	if options.SessionLifetime.Seconds() < 1 {
		s.Fail("jwt.session.time", "must be at least 1s; to turn tokens off, set jwt.disable = true")
	}
	if options.Lifetime > options.SessionLifetime && s.IsSet("jwt.token.time") {
		s.Warn("jwt.token.time", "is longer than jwt.session.time, which ends every token first; raise that too")
	}
	if options.Secret == "" && s.IsSet("pack.peers") {
		s.Warn("pack.peers", "replicas do not accept each other's tokens until all have the same jwt.secret")
	}
	return options
}
