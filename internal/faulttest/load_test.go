package faulttest

import (
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"

	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/testbed"
)

func (r *rig) startLoad() {
	r.admin = &admin{rig: r, client: r.lasting.As("root", testbed.Password)}
	change := func(method, path, body string) { r.must(r.admin.change(r.admin.client, method, path, body)) }
	change(http.MethodPost, "/admin/roles", `{"rolename": "queryers"}`)
	for _, right := range rights {
		change(http.MethodPut, queryersGrants, permission(right[0], right[1], right[2]))
	}
	for _, name := range []string{"ann", "stan"} {
		change(http.MethodPost, "/admin/users", fmt.Sprintf(`{"username": %q, "password": %q}`, name, testbed.Password))
		change(http.MethodPost, "/admin/users/"+name+"/roles", `{"rolename": "queryers"}`)
	}
	const tom = "uid=tom,ou=people,dc=example,dc=com"
	r.directory.AddPerson(r.t, tom, testbed.Password)
	r.directory.Apply(r.t, "dn: cn=stardogReaders,ou=group,dc=example,dc=com\nchangetype: modify\nadd: member\nmember: "+tom+"\n")

	r.storedUser = &user{rig: r, name: "stan", loan: &r.storedLoan, client: r.withToken("stan")}
	r.declaredUser = &user{rig: r, name: "dora", loan: &r.declaredLoan, client: r.plain.As("dora", testbed.Password)}
	for _, u := range []*user{
		{name: "beth", loan: &r.storedLoan, client: r.handshaking.As("beth", "bethpassword")},
		{name: "tom", loan: &r.storedLoan, client: r.withToken("tom")},
		{name: "hank", loan: &r.declaredLoan, client: r.plain, negotiate: r.kinit("hank")},
		{name: "ann", loan: &r.storedLoan, client: r.lasting.As("ann", testbed.Password)},
		{name: "etl", loan: &r.declaredLoan, client: r.plain.As("etl", testbed.Password)},
	} {
		u.rig = r
		r.startWorker(u.name, u.turn)
	}
	r.startWorker("lender", r.admin.lendOnceWitnessed)
	r.startWorker("granter", r.admin.grantAnother)
	r.startWorker("stranger", r.guess)
}

func (r *rig) withToken(name string) testbed.Client {
	var reply testbed.Reply
	r.eventually("a token for "+name, func() (err error) {
		reply, err = r.send(r.lasting.As(name, testbed.Password), request{method: http.MethodGet, path: "/admin/token", want: []int{http.StatusOK}})
		return err
	})
	var issued struct{ Token string }
	reply.JSON(r.t, &issued)
	client := r.lasting
	client.Authorization = "Bearer " + issued.Token
	return client
}

// kinit returns a maker of headers, which keeps the first ticket that it gets.
func (r *rig) kinit(name string) func() (string, error) {
	keytab := filepath.Join(filepath.Dir(r.kdc.Keytab), "users.keytab")
	initiator, err := kerberos.NewInitiator(kerberos.InitiatorOptions{Keytab: keytab, Principal: name, Conf: r.kdc.Conf}, slog.New(slog.DiscardHandler))
	r.must(err)
	return func() (string, error) {
		offer, err := initiator.Negotiate(r.ctx, service)
		return offer.Header, err
	}
}
