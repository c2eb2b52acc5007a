package faulttest

import (
	"fmt"
	"net/http"
	"strings"
	"sync"

	"sparqlgate/internal/testbed"
)

const queryersGrants = "/admin/permissions/role/queryers"

// admin changes the stored policy.
type admin struct {
	*rig
	client  testbed.Client
	lending sync.Mutex

	granted      int
	acknowledged []string
}

func permission(action, kind, name string) string {
	return fmt.Sprintf(`{"action": %q, "resource_type": %q, "resource": [%q]}`, action, kind, name)
}

// change returns nil once the change is known to be stored.
func (a *admin) change(client testbed.Client, method, path, body string) error {
	want := []int{http.StatusOK, http.StatusCreated, http.StatusNoContent}
	return a.insist(func() error {
		_, err := a.send(client, request{method, path, "application/json", body, want})
		// An attempt that failed may still have been stored.
		want = append(want[:3], http.StatusConflict, http.StatusNotFound)
		return err
	})
}

// lend grants the stored role its loan, or takes that back. The caller holds lending.
func (a *admin) lend(client testbed.Client) (err error) {
	grant := permission("read", "named-graph", `db\`+a.storedLoan.graph)
	a.storedLoan.flip(func(to bool) bool {
		if to {
			err = a.change(client, http.MethodPut, queryersGrants, grant)
		} else {
			err = a.change(client, http.MethodPost, queryersGrants+"/delete", grant)
		}
		return err == nil
	})
	return err
}

// lendOnceWitnessed lets no state of the loan pass unchecked.
func (a *admin) lendOnceWitnessed() error {
	return a.insist(func() error {
		a.lending.Lock()
		defer a.lending.Unlock()
		if !a.storedLoan.wasWitnessed() {
			return errOutage
		}
		return a.lend(a.client)
	})
}

// revoke takes the loan back through client, after granting it if need be.
func (a *admin) revoke(client testbed.Client) error {
	a.lending.Lock()
	defer a.lending.Unlock()
	if !a.storedLoan.holds() {
		if err := a.lend(a.client); err != nil {
			return err
		}
	}
	return a.lend(client)
}

// grantAnother adds a grant that is never taken back, and looks for all that were acknowledged.
func (a *admin) grantAnother() error {
	const path = "/admin/permissions/role/reader"
	a.granted++
	name := fmt.Sprint("kept", a.granted)
	_, err := a.send(a.client, request{http.MethodPut, path, "application/json", permission("write", "db", name), []int{http.StatusCreated}})
	if err != nil {
		return err
	}
	a.acknowledged = append(a.acknowledged, name)
	reply, err := a.send(a.client, request{method: http.MethodGet, path: path, want: []int{http.StatusOK}})
	if err != nil {
		return err
	}
	for _, name := range a.acknowledged {
		if !strings.Contains(reply.Body, `"`+name+`"`) {
			return fmt.Errorf("the grant on %s was acknowledged, and is gone", name)
		}
	}
	return nil
}
