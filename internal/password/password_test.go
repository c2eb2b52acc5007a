package password

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

const (
	// From the tests of the Argon2 reference implementation, for "password".
	referenceArgon = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	// In the form that htpasswd -B writes, for "checkpassword".
	htpasswdBcrypt = "$2y$04$B/5lfEr4mIYh5Mk6fk3IeOI5kICt.P2AANRCprY9cjn4C0E6mRZlO"
)

func TestOnlyThePasswordMatchesItsHash(t *testing.T) {
	own, err := Hash("pässword: 1")
	if again, _ := Hash("pässword: 1"); err != nil || again == own {
		t.Fatalf("two hashes of one password: %q, %q, %v", own, again, err)
	}
	for hash, plain := range map[string]string{own: "pässword: 1", referenceArgon: "password", htpasswdBcrypt: "checkpassword"} {
		if err := CheckHash(hash); err != nil || !Verify(hash, plain) {
			t.Errorf("%s does not match %q: %v", hash, plain, err)
		}
		for _, wrong := range []string{"", plain + " ", strings.ToUpper(plain), hash} {
			if Verify(hash, wrong) {
				t.Errorf("%s matches %q", hash, wrong)
			}
		}
	}
}

func TestAnAccentMatchesComposedOrNot(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	for _, set := range []string{composed, decomposed} {
		if hash, _ := Hash(set); !Verify(hash, composed) || !Verify(hash, decomposed) || Verify(hash, "cafe") {
			t.Errorf("the hash of %+q does not match just its two forms", set)
		}
	}
	if foreign, _ := bcrypt.GenerateFromPassword([]byte(decomposed), bcrypt.MinCost); !Verify(string(foreign), decomposed) {
		t.Error("another program's hash does not match the bytes that it was made of")
	}
}

func TestBadHashesAreNamedAndMatchNothing(t *testing.T) {
	argon := func(from, to string) string { return strings.Replace(referenceArgon, from, to, 1) }
	for hash, want := range map[string]string{
		"password":                    "sparqlgate user hash",
		argon("argon2id", "argon2i"):  "not an argon2id",
		argon("v=19", "v=16"):         "damaged",
		argon("t=2", "t=0"):           "damaged",
		argon("p=1", "p=0"):           "damaged",
		argon("p=1", "p=1x"):          "damaged",
		argon("m=256", "m=4000000"):   "costs too much",
		referenceArgon[:42]:           "damaged",
		htpasswdBcrypt[:59]:           "damaged",
		"$2y$31" + htpasswdBcrypt[6:]: "cost 31",
	} {
		err := CheckHash(hash)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), hash) {
			t.Errorf("%s: got %v, want %q", hash, err, want)
		}
		if Verify(hash, "password") || Verify(hash, "checkpassword") {
			t.Errorf("%s matches", hash)
		}
	}
}

func TestRules(t *testing.T) {
	rules := Rules{Min: 4, Max: 8, Pattern: regexp.MustCompile(`ab|[a-zä]+?`)}
	for plain, want := range map[string]string{
		"abcd": "", "ääääääää": "", "": "empty", "äää": "password.length.min", "abcdefghi": "password.length.max",
		"abcd1": "password.regex", "1abcd": "password.regex", "abc\nd": "control", "abcd\xff": "UTF-8",
	} {
		if err := rules.Check(plain); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", plain, err, want)
		}
	}
}
