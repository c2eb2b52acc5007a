package ldap

import (
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func TestRoleEndsWithTheCacheTimeUnderSteadyTraffic(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	c := connect(t, server, caching)
	now := time.Now()
	c.cache.now = func() time.Time { return now }
	login := c.logsIn("hank", "hankpassword", "hank modelers")
	server.Replace(t, modelersDN, "member", serviceDN)
	for range 59 {
		now = now.Add(time.Minute)
		if c.finds("hank", "hank modelers"); !login.Current() {
			t.Fatal("the login ended early")
		}
	}
	now = now.Add(time.Minute)
	if login.Current() {
		t.Error("the login outlived the cache time")
	}
	c.finds("hank", "hank")
}

func TestZeroCacheTimeKeepsNothing(t *testing.T) {
	c := connect(t, testbed.SharedLDAP(t))
	if c.logsIn("hank", "hankpassword", "hank modelers").Current() || c.cache.results.Len() != 0 {
		t.Error("the login was kept")
	}
}

func TestWhatEndsACachedLogin(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	c := connect(t, server, caching, func(o *Options) { o.CacheSize = 2 })
	password := "hankpassword"
	for _, step := range []struct {
		name  string
		ends  bool
		event func()
	}{
		{"the same login again", false, func() { c.logsIn("HANK", password, "hank modelers") }},
		{"a wrong password", false, func() { c.fails("hank", "wrong", authn.ErrWrong, "") }},
		{"a flush of someone else", false, func() { c.Forget("beth") }},
		{"a flush in another spelling", true, func() { c.Forget("HANK ") }},
		{"a flush of all", true, func() { c.Forget("") }},
		{"a full cache", true, func() { c.finds("a", "nobody"); c.finds("b", "nobody") }},
		{"a login with a new password", true, func() {
			password = "newpassword"
			server.Replace(t, hankDN, "userPassword", password)
			c.logsIn("hank", password, "hank modelers")
		}},
	} {
		login := c.logsIn("hank", password, "hank modelers")
		if step.event(); login.Current() == step.ends {
			t.Errorf("after %s, Current is %v", step.name, login.Current())
		}
	}
}

func TestSlowResultDoesNotReplaceANewerOne(t *testing.T) {
	cache := must(newResultCache(10, time.Hour))
	slow := func() *lookupResult {
		return &lookupResult{asked: time.Now().Add(-time.Second), entry: &authn.Entry{Roles: []string{"old"}}}
	}
	cache.put("hank", &lookupResult{asked: time.Now(), entry: &authn.Entry{}})
	overtaken := slow()
	cache.put("hank", overtaken)
	if overtaken.entry.Current() || len(cache.get("hank", time.Time{}).entry.Roles) != 0 {
		t.Error("an older result replaced a newer one")
	}
	cache.forget("beth")
	flushed := slow()
	cache.put("beth", flushed)
	if flushed.entry.Current() || cache.get("beth", time.Time{}) != nil {
		t.Error("a result from before a flush was kept")
	}
}
