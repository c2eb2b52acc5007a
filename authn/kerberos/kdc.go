package kerberos

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/iana/nametype"
	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/types"

	"sparqlgate/internal/krb5conf"
)

// ticket is what the KDC gave us for one service.
type ticket struct {
	sealed           messages.Ticket
	sessionKey       types.EncryptionKey
	refresh, expires time.Time
}

// loadConf reads a krb5.conf, which must say how to reach the KDC of realm.
func loadConf(path, realm string) (*config.Config, error) {
	conf, err := krb5conf.Load(path)
	if err != nil {
		return nil, err
	}
	listed := slices.ContainsFunc(conf.Realms, func(r config.Realm) bool { return r.Realm == realm && len(r.KDC) > 0 })
	if !listed && !conf.LibDefaults.DNSLookupKDC {
		return nil, fmt.Errorf(`%s names none for %s; add a kdc line under [realms], or "dns_lookup_kdc = true" (included files are not read)`, path, realm)
	}
	return conf, nil
}

// fetch logs in afresh and asks for a ticket. The library's sessions would save
// a round trip every few minutes, at the price of goroutines and a stale keytab.
func (i *Initiator) fetch(service string) (t ticket, err error) {
	defer func() {
		if recover() != nil {
			t, err = ticket{}, errors.New("the KDC's response is malformed")
		}
	}()
	kdc, err := i.newClient()
	if err != nil {
		return t, err
	}
	defer kdc.Destroy()
	login, err := messages.NewASReqForTGT(i.self.realm, kdc.Config, kdc.Credentials.CName())
	if err != nil {
		return t, err
	}
	granted, err := kdc.ASExchange(i.self.realm, login, 0)
	if err != nil {
		return t, err
	}
	held := granted.KDCRepFields
	ask := func(realm string, name ...string) error {
		wanted := types.PrincipalName{NameType: nametype.KRB_NT_PRINCIPAL, NameString: name}
		_, reply, err := kdc.TGSREQGenerateAndExchange(wanted, realm, held.Ticket, held.DecryptedEncPart.Key, false)
		held = reply.KDCRepFields
		return err
	}
	target := i.locate(service)
	if target.realm != i.self.realm {
		if err := ask(i.self.realm, "krbtgt", target.realm); err != nil {
			return t, err
		}
	}
	if err := ask(target.realm, target.parts...); err != nil {
		return t, err
	}
	return ticket{sealed: held.Ticket, sessionKey: held.DecryptedEncPart.Key, expires: held.DecryptedEncPart.EndTime}, nil
}

// locate finds a service's realm: as written, by [domain_realm], or else our own.
func (i *Initiator) locate(service string) principal {
	target := parsePrincipal(service, "")
	if target.realm == "" {
		target.realm = i.conf.ResolveRealm(target.parts[len(target.parts)-1])
	}
	if target.realm == "" {
		target.realm = i.self.realm
	}
	return target
}

// newClient keeps only the newest keys, and asks the KDC for their types first. Left
// to itself, the library picks a key by timestamp and prefers types that it has no key for.
func (i *Initiator) newClient() (*client.Client, error) {
	keys, err := loadKeyring(i.keytab, i.self.String())
	if err != nil {
		return nil, err
	}
	newest := slices.MaxFunc(keys, func(a, b key) int { return a.version - b.version }).version
	keys = keys.where(func(k key) bool { return k.version == newest })

	conf := *i.conf
	conf.Realms = slices.Clone(conf.Realms)
	for n := range conf.Realms {
		conf.Realms[n].KDC = slices.Clone(conf.Realms[n].KDC) // the library shuffles it in place
	}
	conf.LibDefaults.DefaultTktEnctypeIDs = nil
	table := keytab.New()
	table.Entries = slices.Grow(table.Entries, len(keys))[:len(keys)] // the entry type is not exported
	for n, k := range keys {
		entry := &table.Entries[n]
		entry.Principal.Realm, entry.Principal.Components = k.owner.realm, k.owner.parts
		entry.Key, entry.KVNO, entry.Timestamp = k.secret, uint32(k.version), time.Now()
		conf.LibDefaults.DefaultTktEnctypeIDs = append(conf.LibDefaults.DefaultTktEnctypeIDs, k.secret.KeyType)
	}
	// The rest are for the session key, whose type the KDC's own key limits.
	for _, cipher := range i.conf.LibDefaults.DefaultTktEnctypeIDs {
		if !slices.Contains(conf.LibDefaults.DefaultTktEnctypeIDs, cipher) {
			conf.LibDefaults.DefaultTktEnctypeIDs = append(conf.LibDefaults.DefaultTktEnctypeIDs, cipher)
		}
	}
	// Active Directory does not respond to FAST negotiation as the library expects.
	return client.NewWithKeytab(i.self.name(), i.self.realm, table, &conf, client.DisablePAFXFAST(true)), nil
}
