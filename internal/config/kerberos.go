package config

import (
	"sparqlgate/authn/kerberos"
)

// Kerberos holds the settings of Kerberos logins, which are on when Options.Keytab is set.
type Kerberos struct {
	Options kerberos.Options
	Conf    string // the krb5.conf for the gateway's own logins, or "" for the system's
}

func readKerberos(s *source) Kerberos {
	k := Kerberos{
		Options: kerberos.Options{
			Keytab:         s.Path("krb5.keytab", "Keytab with the keys of the gateway's `HTTP/host` principal. Setting it turns Kerberos logins on"),
			Principal:      s.String("krb5.principal", "", "The one principal of the keytab whose tickets are accepted. Without it, any"),
			AdminPrincipal: s.String("krb5.admin.principal", "", "Principal that logs in as the user `admin`. Without a realm, it is in the keytab's"),
			Realms:         s.List("krb5.realms", "", "Realms whose users may log in, besides the keytab's own"),
			Translation: parsed(s, "krb5.user.translation.regex", "/:-",
				"`pattern:replacement` that turns a principal into a user name, as Java's `replaceAll` does", kerberos.ParseTranslation),
			Debug: s.Bool("krb5.debug", false, "Log the particulars of every Kerberos token. Keys are never logged"),
		},
		Conf: s.Path("krb5.conf", "The `krb5.conf` with which the gateway logs in to stores and replicas. Without it, `$KRB5_CONFIG` or `/etc/krb5.conf`"),
	}
	for _, key := range []string{"krb5.principal", "krb5.admin.principal", "krb5.realms", "krb5.user.translation.regex"} {
		if s.IsSet(key) && !s.IsSet("krb5.keytab") {
			s.Warn(key, "has no effect, since Kerberos logins are off; set krb5.keytab to turn them on")
		}
	}
	return k
}
