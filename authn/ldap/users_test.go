package ldap

import (
	"errors"
	"slices"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func TestTemplatesAndSearchFindTheSamePeople(t *testing.T) {
	server := testbed.SharedLDAP(t)
	for _, c := range []client{connect(t, server), connect(t, server, searching("(uid={0})"))} {
		c.logsIn("hank", "hankpassword", "hank modelers")
		c.logsIn("beth", "bethpassword", "beth queryers")
		c.logsIn("superuser", "superpassword", "superuser (superuser)")
		c.fails("hank", "bethpassword", authn.ErrWrong, "Invalid Credentials")
		c.fails("nobody", "hankpassword", authn.ErrWrong, "no such user")
		c.finds("beth", "beth queryers")
		c.finds("nobody", "nobody")

		for _, spelling := range []string{"HANK", " hank", "hank ", "ｈａｎｋ", "han\u212a"} {
			c.logsIn(spelling, "hankpassword", "hank modelers")
			c.finds(spelling, "hank modelers")
		}
		for _, name := range []string{"", " ", "*", "han*", "hank)(uid=*", "hank,ou=people", "hank\x00", "\xff", `\68ank`, "#", "hank+cn=hank"} {
			c.fails(name, "hankpassword", authn.ErrWrong, "")
		}
	}
}

func TestEmptyPasswordNeverReachesABind(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Global: "allow bind_anon_dn"})
	c := connect(t, server)
	c.fails("hank", "", authn.ErrWrong, "empty")
	c.fails("hank", "\x00", authn.ErrWrong, "not text")
	if binds := server.Binds(t, hankDN); binds != 0 {
		t.Errorf("%d binds", binds)
	}
}

func TestNamesAreEscapedForDNsAndForFilters(t *testing.T) {
	const name, dn = `doe, j (x)*`, `uid=doe\, j (x)*` + people
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.AddPerson(t, dn, "pässword")
	server.Replace(t, modelersDN, "member", dn)
	for _, c := range []client{connect(t, server), connect(t, server, searching("(uid={0})"))} {
		c.logsIn(name, "pässword", name+" modelers")
		c.finds(name, name+" modelers")
	}
}

func TestNameUnderTwoTemplatesBelongsToTheFirst(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.AddPerson(t, "uid=Hank"+contractors, "otherpassword")
	server.Replace(t, readersDN, "member", "uid=hank"+contractors)

	c := connect(t, server)
	c.logsIn("hank", "hankpassword", "hank modelers")
	c.fails("Hank", "otherpassword", authn.ErrWrong, "uid=Hank"+contractors+" has the same name")
	if !c.finds("hank", "hank modelers").HasNamesake || c.finds("beth", "beth").HasNamesake {
		t.Error("only hank has a namesake")
	}

	// A search has no order, so the name is nobody's.
	c = connect(t, server, searching("(uid={0})"))
	c.fails("hank", "hankpassword", authn.ErrWrong, "have this name")
	c.lookupFails("hank", authn.ErrWrong)
}

func TestAnEntryCannotClaimAnotherPersonsName(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.Replace(t, hankDN, "mail", "hank@example.com")
	server.AddPerson(t, "uid=mal"+contractors, "malpassword", "uid: superuser", "uid: mal", "mail: mal@example.com")
	byMail := func(o *Options) { o.NameAttribute = "MAIL" }

	for _, c := range []client{connect(t, server, byMail), connect(t, server, byMail, searching("(|(uid={0})(mail={0}))"))} {
		server.Replace(t, "uid=mal"+contractors, "mail", "mal@example.com")
		c.logsIn("hank", "hankpassword", "hank@example.com modelers")
		c.finds("hank@example.com", "hank@example.com modelers")
		c.finds("hank", "nobody")
		c.fails("beth", "bethpassword", authn.ErrWrong, "exactly one name")

		server.Replace(t, "uid=mal"+contractors, "mail", "HANK@example.com")
		c.fails("mal", "malpassword", authn.ErrWrong, "have this name")
	}

	// Of several values, the one in the DN is the name.
	connect(t, server).logsIn("mal", "malpassword", "mal")
	c := connect(t, server, searching("(uid={0})"))
	c.logsIn("mal", "malpassword", "mal")
	c.fails("superuser", "malpassword", authn.ErrWrong, "")
}

func TestFiltersDecideWhoIsAUser(t *testing.T) {
	server := testbed.SharedLDAP(t)
	for _, c := range []client{
		connect(t, server, func(o *Options) { o.UserFilter = must(ParseFilter("sn=hank")) }),
		connect(t, server, searching("(&(sn=hank)(uid={0}))")),
	} {
		c.logsIn("hank", "hankpassword", "hank modelers")
		c.fails("beth", "bethpassword", authn.ErrWrong, "no such user")
		c.lookupFails("beth", authn.ErrWrong)
		c.lookupFails("BETH", authn.ErrWrong)
		c.finds("stranger", "nobody")
	}
}

func TestTemplateWithTextAroundTheName(t *testing.T) {
	c := connect(t, testbed.SharedLDAP(t), func(o *Options) { o.Templates = must(ParseTemplates("UID=H{0}K" + people)) })
	c.logsIn("AN", "hankpassword", "an modelers")
}

func TestReferralsAreNotFollowed(t *testing.T) {
	elsewhere, server := testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.StartLDAP(t, testbed.LDAPSetup{})
	elsewhere.AddPerson(t, "uid=away"+people, "awaypassword")
	server.Apply(t, "dn: uid=away"+people+"\nobjectClass: referral\nobjectClass: extensibleObject\nuid: away\nref: "+elsewhere.URL+"/uid=away"+people+"\n")
	for _, c := range []client{connect(t, server), connect(t, server, searching("(uid={0})"))} {
		c.logsIn("hank", "hankpassword", "hank modelers")
		c.fails("away", "awaypassword", authn.ErrWrong, "no such user")
	}
}

func TestVersionFollowsThePassword(t *testing.T) {
	const policyDN = "ou=people," + base
	for name, setup := range map[string]testbed.LDAPSetup{
		"plain":           {},
		"password policy": {Global: "moduleload ppolicy", Database: "overlay ppolicy\nppolicy_default " + policyDN},
	} {
		t.Run(name, func(t *testing.T) {
			server := testbed.StartLDAP(t, setup)
			if setup.Global != "" {
				server.Apply(t, "dn: "+policyDN+"\nchangetype: modify\nadd: objectClass\nobjectClass: pwdPolicy\n-\n"+
					"add: pwdAttribute\npwdAttribute: userPassword\n-\nadd: pwdLockout\npwdLockout: TRUE\n-\nadd: pwdMaxFailure\npwdMaxFailure: 2\n")
			}
			c := connect(t, server)
			first := c.logsIn("hank", "hankpassword", "hank modelers").Version
			c.fails("hank", "guess one", authn.ErrWrong, "")
			c.fails("hank", "guess two", authn.ErrWrong, "")
			if c.finds("hank", "hank modelers").Version != first {
				t.Error("a stranger's guesses changed the version")
			}
			server.Replace(t, hankDN, "userPassword", "newpassword")
			if c.logsIn("hank", "newpassword", "hank modelers").Version == first {
				t.Error("a new password kept the version")
			}
			if setup.Global != "" {
				server.Replace(t, hankDN, "pwdAccountLockedTime", "000001010000Z")
				c.lookupFails("hank", authn.ErrWrong)
			}
		})
	}
}

// These values are as Active Directory and 389 Directory Server are reported to send them.
func TestOtherServersDialects(t *testing.T) {
	for _, test := range []struct {
		attribute, value string
		disabled         bool
	}{{"userAccountControl", "514", true}, {"userAccountControl", "66048", false}, {"nsaccountlock", "TRUE", true}} {
		u := user{Entry: ldap.NewEntry(hankDN, map[string][]string{test.attribute: {test.value}})}
		if u.disabled() != test.disabled {
			t.Errorf("%+v: got the opposite", test)
		}
	}
	locked := errors.New("80090308: LdapErr: DSID-0C09044E, comment: AcceptSecurityContext error, data 775, v2580\x00")
	if got := refusalReason(locked); got != "the account is locked" {
		t.Errorf("got %q", got)
	}
}

func TestADirectoryThatShowsNobodyIsAnOutage(t *testing.T) {
	server := testbed.SharedLDAP(t)
	// hank may read only his own entry, so as the service account he sees no base.
	blind := connect(t, server, func(o *Options) { o.ServiceDN, o.ServicePassword = "uid=hank"+people, "hankpassword" })
	blind.fails("beth", "bethpassword", authn.ErrUnavailable, "may not see it")
	blind.lookupFails("beth", authn.ErrUnavailable)
}

func TestOneHiddenParentIsAnOutageForWhoeverMayBeBelowIt(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Database: `access to dn.subtree="` + contractors[1:] + `" by * none`})
	c := connect(t, server)
	c.fails("beth", "bethpassword", authn.ErrUnavailable, contractors[1:])
	c.lookupFails("beth", authn.ErrUnavailable)
	c.logsIn("hank", "hankpassword", "hank modelers")

	// The name must not pass to a namesake under a later template.
	server.AddPerson(t, "uid=beth"+people, "otherpassword")
	c = connect(t, server, func(o *Options) { slices.Reverse(o.Templates) })
	c.fails("beth", "otherpassword", authn.ErrUnavailable, contractors[1:])
}
