package e2e

import (
	"encoding/base64"
	"testing"

	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/iana/adtype"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"github.com/jcmturner/gokrb5/v8/types"

	"sparqlgate/internal/testbed"
)

// largeNegotiate is a header of hank's that is as large as that of an Active Directory user in
// a thousand groups. MIT's KDC issues no such ticket, so the bulk goes into the authenticator.
func largeNegotiate(t *testing.T, kdc *testbed.KDC) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	conf, err := config.Load(kdc.Conf)
	must(err)
	hank := client.NewWithPassword("hank", "EXAMPLE.COM", "hankpassword", conf, client.DisablePAFXFAST(true))
	defer hank.Destroy()
	ticket, key, err := hank.GetServiceTicket(httpPrincipal)
	must(err)
	token, err := spnego.NewKRB5TokenAPREQ(hank, ticket, key, nil, nil)
	must(err)
	must(token.APReq.DecryptAuthenticator(key))
	authenticator := token.APReq.Authenticator
	authenticator.AuthorizationData = types.AuthorizationData{{ADType: adtype.ADIfRelevant, ADData: make([]byte, 48<<10)}}
	token.APReq, err = messages.NewAPReq(ticket, key, authenticator)
	must(err)
	encoded, err := token.Marshal()
	must(err)
	return "Negotiate " + base64.StdEncoding.EncodeToString(encoded)
}
