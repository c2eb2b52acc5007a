package config

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

// specimen is an area with one property of each kind, so that these tests depend on no real one.
type specimen struct {
	Text, Secret, Path, Choice string
	On                         bool
	Count                      int
	Size                       int64
	Time                       time.Duration
	List                       []string
	URL                        *url.URL
	Databases                  map[string][2]string
}

func readSpecimen(s *source) specimen {
	v := specimen{
		Text: s.String("ldap.text", "plain", ""), Secret: s.Secret("ldap.secret", ""), Path: s.Path("ldap.path", ""),
		Choice: s.Choice("ldap.choice", "union", "", "union", "separate"), On: s.Bool("security.named.graphs", false, ""),
		Count: s.Int("pack.count", 3, 1, ""), Size: s.Size("limits.size", "1MiB", ""), Time: s.Duration("limits.time", "24h", ""),
		List: s.List("limits.list", "", ""), URL: s.URL("upstream.url", ""), Databases: map[string][2]string{},
	}
	for _, name := range s.DatabaseNames() {
		v.Databases[name] = [2]string{s.Secret("db."+name+".password", ""), s.String("db."+name+".key.password", "", "")}
	}
	return v
}

// loadSpecimen works in a folder of its own, whose file is p and which holds the secret file s.
func loadSpecimen(t *testing.T, text string, environ ...string) (specimen, *source) {
	t.Helper()
	t.Chdir(t.TempDir())
	testbed.WriteFile(t, "p", text)
	testbed.WriteFile(t, "s", "\ufeffhunter2\r\n")
	dry := newSource("", nil)
	dry.declaring = true
	readSpecimen(dry)

	s := newSource("/home", dry.declared)
	if err := s.loadFile("p"); err != nil {
		t.Fatal(err)
	}
	s.loadEnvironment(gatewayVariables(environ))
	return readSpecimen(s), s
}

func TestValuesAreReadAsMeant(t *testing.T) {
	for _, c := range []struct{ file, variables, field, want string }{
		{"", "", "Text", "plain"},
		{"ldap.text = pa${HOME}ss${x", "", "Text", "pa${HOME}ss${x"},
		{"\ufeffldap.text: a, \\\r\n    b\r\n", "", "Text", "a, b"},
		{"ldap.text = a, \\  \n  #b", "", "Text", "a, #b"},
		{"# ends in \\\n  ldap.text   a \t", "", "Text", "a"},
		{"ldap.text = a\\\\\nsecurity.named.graphs = true", "", "Text", `a\`},
		{"ldap.text = a\\", "", "Text", "a"},
		{"ldap.text\u00a0=\u00a0J\\u00f6rg \\ud83d\\ude00 \\\\ud83d", "", "Text", `Jörg 😀 \ud83d`},
		{"ldap.text = J\xf6rg", "", "Text", "Jörg"},
		{"ldap.text = =a=b # c", "", "Text", "=a=b # c"},
		{"ldap.text =", "", "Text", ""},
		{"ldap.text = file", `SPARQLGATE_LDAP_TEXT=a\b=c`, "Text", `a\b=c`},
		{"security.named.graphs = TRUE  ", "", "On", "true"},
		{"ldap.choice = Separate", "", "Choice", "separate"},
		{"limits.size = 64 MiB", "", "Size", "67108864"},
		{"limits.size = 2MB", "", "Size", "2000000"},
		{"limits.time = 0ms", "", "Time", "0s"},
		{"limits.time = 2D", "", "Time", "48h0m0s"},
		{"limits.list = a, b ,,c,", "", "List", "[a b c]"},
		{"upstream.url = https://[::1]:8/x?y=z", "", "URL", "https://[::1]:8/x?y=z"},
		{"ldap.secret.file = s ", "", "Secret", "hunter2"},
		{"ldap.secret = old", "SPARQLGATE_LDAP_SECRET_FILE=s", "Secret", "hunter2"},
		{"ldap.secret.file = absent", "SPARQLGATE_LDAP_SECRET=new", "Secret", "new"},
		{"db.my-Db.password = a", "SPARQLGATE_DB_MY_DB_KEY_PASSWORD=b", "Databases", "map[my-Db:[a b]]"},
		{"", "SPARQLGATE_DB_MY_DB_PASSWORD_FILE=s", "Databases", "map[my_db:[hunter2 ]]"},
		{"", "SPARQLGATE_DB_MYDB_PASSWORD=a SPARQLGATE_DB_myDb_KEY_PASSWORD=b", "Databases", "map[myDb:[a b]]"},
		{"", "SPARQLGATE=x SPARQLGATE_PORT=tcp://10.0.0.1:5820 SPARQLGATE_SERVICE_HOST=x SPARQLGATE_LDAP_PORT_389_TCP_ADDR=x " +
			"SPARQLGATE_DB_SERVICE_PORT_SQL=1 SPARQLGATE_HOME=x SPARQLGATE_PASSWORD=x", "Databases", "map[]"},
	} {
		v, s := loadSpecimen(t, c.file, strings.Fields(c.variables)...)
		if got := fmt.Sprint(reflect.ValueOf(v).FieldByName(c.field)); got != c.want || s.problems != nil || s.warnings != nil {
			t.Errorf("%q %s: got %q, want %q; %v %v", c.file, c.variables, got, c.want, s.problems, s.warnings)
		}
	}
}

func TestEachProblemNamesItsPlaceAndCause(t *testing.T) {
	for _, c := range []struct{ file, variable, want string }{
		{"\n# c\nldap.text = a\\\n b\nldap.txet = x", "", "p:5: ldap.txet: is not a known property; the nearest is ldap.text"},
		{"secuirty.named.graphs = true", "", "the nearest is security.named.graphs"},
		{"SECURITY_NAMED_GRAPHS=true", "", "the nearest is security.named.graphs"},
		{"security.graphs.are.named = true", "", "is not a known property"},
		{"db.myDb.pasword = hunter2", "", "the nearest is db.myDb.password"},
		{"pack.cuont = 1", "", "the nearest is pack.count"},
		{"ldap.text.file = s", "", "is not a known property"},
		{"", "SPARQLGATE_SECURITY_NAMED_GRAPH=true", "the nearest is SPARQLGATE_SECURITY_NAMED_GRAPHS"},
		{"security.named.graphs = true", "SPARQLGATE_SECURITY_NAMED_GRAPHS=", `SPARQLGATE_SECURITY_NAMED_GRAPHS: security.named.graphs: "" is neither`},
		{"security.named.graphs = true # on", "", "a comment needs a line of its own"},
		{`security.named.graphs = "true"`, "", "quotation marks"},
		{"ldap.secret =\nhunter2", "", `p:2: the line is not "key = value"`},
		{"[ldap]", "", `p:1: the line is not "key = value"`},
		{`ldap.secret = hunter2\users`, "", `p:1: ldap.secret: \u must be followed`},
		{`ldap.path = C:\new`, "", "control character"},
		{"ldap.secret = hunter2\nldap.secret.file = s", "", "p:2: ldap.secret.file: ldap.secret is set too (p:1)"},
		{"ldap.secret.file = absent", "", "p:1: ldap.secret.file: open "},
		{"limits.time = 30", "", "not a duration"},
		{"limits.time = -1s", "", "not a duration"},
		{"limits.time = 999999999999h", "", "not a duration"},
		{"limits.size = 1,5MB", "", "not a size"},
		{"pack.count = 0", "", "from 1 to"},
		{"ldap.choice = both", "", "not one of union, separate"},
		{"upstream.url = localhost:3030", "", "not an http:// or https:// URL"},
		{"upstream.url = http://me:hunter2@store/", "", "holds a login"},
		{"upstream.url = http://me:a b/hunter2@store/", "", "not an http://"},
	} {
		_, s := loadSpecimen(t, c.file, c.variable)
		got := fmt.Sprint(errors.Join(s.problems...))
		if len(s.problems) != 1 || !strings.Contains(got, c.want) || strings.Contains(got+fmt.Sprint(s.listing()), "hunter2") {
			t.Errorf("%q %s: got %q, want %q and no secret", c.file, c.variable, got, c.want)
		}
	}
}

func TestDoubtsAreWarningsAndStardogsKeysNotices(t *testing.T) {
	for _, c := range []struct{ file, warning, notice string }{
		{"ldap.text = a\nldap.text = b", "p:2: ldap.text: is also set at p:1", ""},
		{`ldap.text = (\w+)`, `a single \ in the value is dropped`, ""},
		{"ldap.secret = hunter2 ", "ends with white space", ""},
		{"security.properties.sensitive = urn:salary", "does not mask values", ""},
		{"ldap.consistency.scheduler.expression = 0 0 0 * * ?", "", "is ignored"},
		{"pack.zookeeper.address = zk:2181", "", "is ignored"},
		{`spatial.use.jts = \users`, "", "is ignored"},
	} {
		_, s := loadSpecimen(t, c.file)
		if s.problems != nil || len(s.warnings)+len(s.notices) != 1 ||
			!strings.Contains(fmt.Sprint(s.warnings), c.warning) || !strings.Contains(fmt.Sprint(s.notices), c.notice) {
			t.Errorf("%q: problems %v, warnings %q, notices %q", c.file, s.problems, s.warnings, s.notices)
		}
	}
}

func TestTheListingShowsOriginsAndHidesSecrets(t *testing.T) {
	_, s := loadSpecimen(t, "ldap.secret.file = s\nldap.text = x", "SPARQLGATE_DB_A_PASSWORD=hunter2")
	got := fmt.Sprint(s.listing())
	for _, want := range []string{"{ldap.secret ******** p:1}", "{ldap.text x p:2}", "{limits.time 24h }", "{db.a.password ******** SPARQLGATE_DB_A_PASSWORD}"} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is missing from %s", want, got)
		}
	}
}

func TestLoadFindsItsFileAndStartsPathsThere(t *testing.T) {
	home, elsewhere := t.TempDir(), t.TempDir()
	want := func(file, audit string) {
		t.Helper()
		c, err := Load("", file, []string{"SPARQLGATE_HOME=" + home})
		if err != nil || c.Audit.File != audit || c.Home != home {
			t.Fatalf("got %+v, %v; want the audit file %q", c, err, audit)
		}
	}
	want("", "")
	testbed.WriteFile(t, filepath.Join(home, "stardog.properties"), "audit.file = a")
	want("", filepath.Join(home, "a"))
	testbed.WriteFile(t, filepath.Join(home, "sparqlgate.properties"), "audit.file = b")
	want("", filepath.Join(home, "b"))
	testbed.WriteFile(t, filepath.Join(elsewhere, "x"), "audit.file = c")
	want(filepath.Join(elsewhere, "x"), filepath.Join(elsewhere, "c"))
	if _, err := Load(home, filepath.Join(elsewhere, "absent"), nil); err == nil {
		t.Error("a file that was asked for by name may not be missing")
	}
}

func TestNoTwoKeysShareAVariable(t *testing.T) {
	s := newSource("", catalog())
	for _, key := range s.keys("myDb") {
		if got := s.keyOfVariable(variableName(key), []string{"myDb"}); got != key {
			t.Errorf("%s sets %q, not %s", variableName(key), got, key)
		}
	}
}
