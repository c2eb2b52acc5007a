package kerberos

import (
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

type translationCase struct{ expression, name, want string }

var translations = []translationCase{
	{`/:-`, "stardog/admin", "stardog-admin"},
	{`/:-`, "a/b/c@EXAMPLE.COM", "a-b-c@EXAMPLE.COM"},
	{`(?i)\Q@example.com\E$:`, "hank@EXAMPLE.COM", "hank"},
	{`(?i)\Q@example.com:`, "jörg@EXAMPLE.COM", "jörg"},
	{`(?:/admin)$:`, "stardog/admin", "stardog"},
	{`(?<u>[^/]+)/.*:${u}`, "stardog/admin", "stardog"},
	{`^(\w+)/(\w+)$:$2_$1`, "stardog/admin", "admin_stardog"},
	{`(.+)/admin:$1x`, "stardog/admin", "stardogx"},
	{`(.+)/admin:$10`, "stardog/admin", "stardog0"},
	{`(.)(.)(.)(.)(.)(.)(.)(.)(.)(.).*:$10$11`, "stardog/admin", "ds1"},
	{`/:\$`, "stardog/admin", "stardog$admin"},
	{`/:\\`, "stardog/admin", `stardog\admin`},
	{`(.*):u_$1`, "hank", "u_hanku_"},
	{`a*:-`, "baac", "-b--c-"},
	{`^a:-`, "aaa", "-aa"},
	{`(x)?a:<$1$0>`, "bar", "b<a>r"},
	{`:·`, "jö", "·j·ö·"},
	{`\p{Lu}:_`, "Ölaf", "_laf"},
	{`[]\[&]:_`, "[a&b]", "_a_b_"},
}

func TestTranslation(t *testing.T) {
	for _, tc := range translations {
		translation, err := ParseTranslation(tc.expression)
		check(t, err)
		if got, err := translation.apply(tc.name); got != tc.want || err != nil {
			t.Errorf("%s on %s: got %q (%v), want %q", tc.expression, tc.name, got, err, tc.want)
		}
	}
}

var refusedExpressions = map[string]string{
	`/`:                 "pattern:replacement",
	`(.+)/admin:$2`:     "no group 2",
	`(.+)/admin:${1}`:   `no group named "1"`,
	`(?<u>.+):${u`:      "no group named",
	`/:$$`:              "dollar sign",
	`/:\`:               "last backslash",
	"/:\n":              "unprintable",
	`[a-z&&[^aeiou]]:_`: "&&",
	`[a[b]]:_`:          "nested classes",
	`[[:alpha:]]:_`:     "nested classes",
	`/(?=admin):-`:      "look-ahead",
	`(?<!a)/:-`:         "look-behind",
	`(.)\1:$1`:          "back-references",
	`[a-z]++/:`:         "possessive",
	`\p{Upper}:_`:       `\p{Upper}`,
	`\p{Punct}:_`:       `\p{Punct}`,
	`[\p{Digit}]:_`:     `\p{Digit}`,
	`(?U)\w+:_`:         "(?U)",
	`(?P<u>.):_`:        "(?<name>...)",
	`(?<u>.)(?<u>.):_`:  "same name",
	`\0101:_`:           `\xHH`,
	`\badmin:_`:         `\b`,
	`a{,3}:_`:           "{0,n}",
	`(?i)ä:_`:           "only ASCII",
	`a(?i)*:_`:          "cannot be repeated",
	`a{01}:_`:           "{0,n}",
	`(a*)*:$1`:          "can be empty",
}

func TestRefusedExpressions(t *testing.T) {
	for expression, cause := range refusedExpressions {
		t.Run(expression, func(t *testing.T) {
			_, err := ParseTranslation(expression)
			wantError(t, err, cause)
		})
	}
}

func TestUntranslatableNames(t *testing.T) {
	for _, tc := range []translationCase{{`.*:`, "hank", "leaves nothing"}, {`(?i)hank:hank`, "han\u212a", "look-alike"}} {
		translation, err := ParseTranslation(tc.expression)
		check(t, err)
		_, err = translation.apply(tc.name)
		wantError(t, err, tc.want)
	}
}

// randomTranslations strings together pieces of syntax, and keeps the expressions that are accepted.
func randomTranslations(count int) []translationCase {
	random := rand.New(rand.NewPCG(4559, 4178))
	join := func(most int, pieces string) (text string) {
		choices := strings.Fields(pieces)
		for range 1 + random.IntN(most) {
			text += choices[random.IntN(len(choices))]
		}
		return text
	}
	var cases []translationCase
	for len(cases) < count {
		pattern := join(7, `a a b B / ö . . ( ( ) ) ) (?: (?<n> (?i) (?-i) (?i: (?m) (?s) | | * * + ? *? +? ?? {2} {0,2} {1,} ^ $ \A \z
			[ [^ ] ] - & \w \W \d \s \Q \E \. \x61 \p{L} \PL [a-b] [^/] (a) (.) (a|ab) (b?) } \v \a`)
		expression := pattern + ":" + join(3, `- - x $0 $1 $1 $2 ${n} 0 \$ \x ü`)
		if _, err := ParseTranslation(expression); err == nil {
			cases = append(cases, translationCase{expression: expression, name: join(7, `a a a b b A B / ö Ö 1 - . ]`)})
		}
	}
	return cases
}

func TestTranslationAgreesWithJava(t *testing.T) {
	t.Parallel()
	cases := append(randomTranslations(10_000), translations...)
	var input strings.Builder
	for _, tc := range cases {
		input.WriteString(tc.expression + "\t" + tc.name + "\n")
	}
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	testbed.WriteFile(t, in, input.String())
	if output, status := testbed.Run(t, exec.Command("java", "-XX:TieredStopAtLevel=1", "testdata/ReplaceAll.java", in, out)); status != 0 {
		t.Fatal(output)
	}
	results := strings.Split(testbed.ReadFile(t, out), "\n")
	for i, tc := range cases {
		translation, err := ParseTranslation(tc.expression)
		check(t, err)
		if got, _ := translation.apply(tc.name); got != results[i] {
			t.Errorf("%s on %s: got %q, and Java %q", tc.expression, tc.name, got, results[i])
		}
	}
}

// FuzzTranslation holds that a name stays printable, and that replacing each match with itself changes nothing.
func FuzzTranslation(f *testing.F) {
	for _, tc := range translations {
		f.Add(tc.expression, tc.name)
	}
	for expression := range refusedExpressions {
		f.Add(expression, "stardog/admin")
	}
	f.Fuzz(func(t *testing.T, expression, name string) {
		translation, err := ParseTranslation(expression)
		if err != nil || !printable(name) || len(name) > 256 {
			return
		}
		if got, err := translation.apply(name); err == nil && !printable(got) {
			t.Errorf("got %q", got)
		}
		translation.replacement = []piece{{group: 0}}
		if got, err := translation.apply(name); err == nil && got != name {
			t.Errorf("$0 gave %q", got)
		}
	})
}
