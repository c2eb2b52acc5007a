package ldap

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func groupOfNames(name string, members ...string) string {
	return "dn: cn=" + name + groups + "\nobjectClass: groupOfNames\nmember: " + strings.Join(members, "\nmember: ") + "\n\n"
}

func TestKindsOfGroups(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.AddPerson(t, "uid=mal"+people, "malpassword", "uid: hank", "uid: mal")
	server.Apply(t, groupOfNames("spelt", "UID=Hank, OU=People, DC=Example, DC=com")+
		"dn: cn=unique"+groups+"\nobjectClass: groupOfUniqueNames\nuniqueMember: "+hankDN+"\n\n"+
		"dn: cn=posix"+groups+"\nobjectClass: posixGroup\ngidNumber: 1\nmemberUid: hank\n")
	mapped := func(o *Options) {
		o.MemberAttributes = []string{"MEMBER", "uniquemember", "memberuid", "unknownToTheServer"}
		o.Roles = map[string][]string{
			"posix": {"cn=posix" + groups}, "unique": {"cn=unique" + groups},
			"spelt": {"CN=Spelt , OU=GROUP,  dc=example,dc=com", modelersDN},
		}
	}
	c := connect(t, server, mapped)
	c.logsIn("HANK", "hankpassword", "hank posix spelt unique")
	c.logsIn("mal", "malpassword", "mal")
	connect(t, server, mapped, func(o *Options) { o.GroupFilter = "(cn=spelt)" }).finds("hank", "hank spelt")
}

func TestNestedGroups(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	ldif := groupOfNames("g0", hankDN, "cn=g2"+groups) // g2 closes a circle
	for i := 1; i < maxNesting; i++ {
		ldif += groupOfNames(fmt.Sprint("g", i), fmt.Sprint("cn=g", i-1, groups))
	}
	server.Apply(t, ldif)
	farthest := fmt.Sprint("cn=g", maxNesting-1, groups)
	mapped := func(o *Options) {
		o.Roles = map[string][]string{"direct": {"cn=g0" + groups}, "nested": {"cn=g2" + groups}, "farthest": {farthest}}
	}
	connect(t, server, mapped).finds("hank", "hank direct")
	c := connect(t, server, mapped, func(o *Options) { o.NestedGroupsBase = base })
	c.finds("hank", "hank direct farthest nested")
	c.finds("beth", "beth")

	server.Apply(t, groupOfNames("too-far", farthest))
	c.fails("hank", "hankpassword", authn.ErrUnavailable, "nested more than")
}

func selecting(pattern string) func(*Options) {
	return func(o *Options) {
		o.GroupPattern, o.GroupPatternBase = must(authn.ParseGroupPattern(pattern)), groups[1:]
	}
}

func TestGroupsThatAPatternSelects(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.Apply(t, groupOfNames("project-apollo", hankDN)+groupOfNames(`project-r\2Cd`, hankDN)+
		groupOfNames("old-project-mercury", hankDN)+groupOfNames("project-gemini", modelersDN)+
		"dn: cn=project-elsewhere"+people+"\nobjectClass: groupOfNames\nmember: "+hankDN+"\n")
	c := connect(t, server, selecting("project-(.*)"))
	c.logsIn("hank", "hankpassword", "hank modelers {apollo} {r,d}")
	c.finds("beth", "beth queryers")
	c = connect(t, server, selecting("project-(.*)"), func(o *Options) { o.NestedGroupsBase = base })
	c.finds("hank", "hank modelers {apollo} {gemini} {r,d}")
	c = connect(t, server, selecting("(.*)"), func(o *Options) { o.GroupPatternBase = "ou=gone," + base })
	c.lookupFails("hank", authn.ErrUnavailable)
}

func TestPartialResultsAreNeverUsed(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Global: "sizelimit 1"})
	crowd := []string{hankDN}
	for i := range 2000 {
		crowd = append(crowd, fmt.Sprint("uid=u", i, people))
	}
	server.Apply(t, groupOfNames("crowd", crowd...))
	mapped := func(o *Options) { o.Roles["crowd"] = []string{"cn=crowd" + groups} }
	connect(t, server, mapped).logsIn("hank", "hankpassword", "hank crowd modelers")
	connect(t, server, mapped, func(o *Options) { o.NestedGroupsBase = base }).fails("hank", "hankpassword", authn.ErrUnavailable, "size limit")
	connect(t, server, selecting("(.*)")).fails("hank", "hankpassword", authn.ErrUnavailable, "size limit")
}

func TestMissingAndHiddenGroupsAreReported(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Database: `access to dn.exact="` + modelersDN + `" by * none`})
	c := connect(t, server, func(o *Options) {
		o.Roles["typo"], o.Roles["not-a-group"] = []string{"cn=typo" + groups}, []string{hankDN}
		o.Templates = append(o.Templates, must(ParseTemplates("uid={0},ou=gone,"+base))...)
	})
	c.logsIn("hank", "hankpassword", "hank")
	c.logsIn("beth", "bethpassword", "beth queryers")
	for _, dn := range []string{modelersDN, "cn=typo" + groups} {
		if log := c.logged.text.String(); strings.Count(log, dn) != 1 {
			t.Errorf("the log should name %s once:\n%s", dn, log)
		}
	}
	var blamed []string
	for _, fault := range must(c.Faults(t.Context())) {
		dn, _, _ := strings.Cut(fault, ": ")
		blamed = append(blamed, dn)
	}
	if want := []string{"ou=gone," + base, modelersDN, hankDN, "cn=typo" + groups}; !slices.Equal(blamed, want) {
		t.Errorf("faults with %q, want %q", blamed, want)
	}
}

func (c client) doubts(name string, want ...string) {
	c.t.Helper()
	if got := must(c.Lookup(c.t.Context(), name, time.Time{})).UnknownRoles; !slices.Equal(got, want) {
		c.t.Errorf("the unknown roles of %s are %q, want %q", name, got, want)
	}
	for _, person := range must(c.Roster(c.t.Context(), name)).People {
		if person.Name == name && !slices.Equal(person.UnknownRoles, want) {
			c.t.Errorf("the roster gives %s the unknown roles %q, want %q", name, person.UnknownRoles, want)
		}
	}
}

func TestHiddenMembersAreNotTakenForNone(t *testing.T) {
	hide := func(dn, attribute string) string {
		return `access to dn.exact="` + dn + `" attrs=` + attribute + " by * none\n"
	}
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Database: hide(modelersDN, "member") + hide(readersDN, "uniqueMember,cn")})
	server.Apply(t, "dn: cn=empty"+groups+"\nobjectClass: posixGroup\ngidNumber: 1\n")
	mapped := func(o *Options) {
		o.MemberAttributes, o.Roles["empty"] = []string{"member", "uniqueMember", "memberUid"}, []string{"cn=empty" + groups}
	}
	c := connect(t, server, mapped)
	c.doubts("hank", "modelers")
	if gaps := must(c.Roster(t.Context(), "")).Gaps; len(gaps) != 1 || !strings.Contains(gaps[0], modelersDN) {
		t.Errorf("the roster's gaps are %q", gaps)
	}
	connect(t, server, mapped, func(o *Options) { o.GroupFilter = "(cn=stardog*)" }).doubts("beth", "modelers", "queryers")
}

func TestPOSIXGroupsOfSomebodyWithTwoUIDs(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.AddPerson(t, "cn=someone"+people, "secret", "uid: sam", "uid: samuel", "mail: sam@example.com")
	server.Apply(t, "dn: cn=posix"+groups+"\nobjectClass: posixGroup\ngidNumber: 1\nmemberUid: sam\n")
	posix := func(o *Options) {
		o.MemberAttributes, o.Roles = []string{"memberUid"}, map[string][]string{"posix": {"cn=posix" + groups}}
	}
	c := connect(t, server, searching("(mail={0})"), posix)
	c.lookupFails("sam@example.com", authn.ErrUnavailable)
	if listed := must(c.Roster(t.Context(), "")).People; len(listed) != 1 || !strings.Contains(listed[0].Refusal, "uid") {
		t.Errorf("the roster has %+v", listed)
	}
	connect(t, server, searching("(mail={0})")).finds("sam@example.com", "sam@example.com")
}
