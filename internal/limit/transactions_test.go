package limit

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestTransactionsAreBoundedAndExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var open Transactions
		limits := &Limits{UserTransactions: Limit[int]{Max: 2}, TransactionTime: Limit[time.Duration]{Max: time.Hour}}
		a, b, c := Transaction{"db", "a"}, Transaction{"db", "b"}, Transaction{"db", "c"}
		begin := func(tx Transaction, user string, want bool) {
			t.Helper()
			room, ok := open.Reserve(Owner{User: user}, limits)
			defer open.Release(room)
			if got := ok && open.Assign(room, tx); got != want || got && open.Owner(tx).User != user {
				t.Fatalf("%s begins %v: got %t, and the owner is %q", user, tx, got, open.Owner(tx))
			}
		}
		begin(a, "ann", true)
		begin(a, "bob", false)
		begin(b, "ann", true)
		begin(c, "ann", false)
		begin(c, "bob", true)

		time.Sleep(40 * time.Minute)
		open.Renew(a, limits)
		time.Sleep(40 * time.Minute)
		open.Renew(b, limits)
		if used, idle := open.Owner(a).User, open.Owner(b).User; used != "ann" || idle != "" {
			t.Errorf("the used transaction is %q's and the idle one %q's", used, idle)
		}
		begin(c, "ann", true)
		if len(open.open) != 2 {
			t.Errorf("%d owners are kept, want 2", len(open.open))
		}
	})
}
